"""Which entries of the pay runs a line surely is: their debit, or their return."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import product

from adapters.database.bank.pay_runs import PayRun, RunAction
from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents
from worker.cash.invoices import OpenInvoices
from worker.cash.run_entries import EntryStanding, RunEntries

_SHOWN_WITHIN = timedelta(days=10)  # Of a cancelled run's date, or of a return's, for a line that names no entry.
_SENT_WITHIN = timedelta(days=45)  # How long a fetched file may wait to be given to the bank.
_REJECTED_WITHIN = timedelta(days=3)  # How long after its return an entry may still be debited.
_RETURNED_WITHIN = timedelta(days=60)

Reading = tuple[EntryStanding, ...]  # Entries that together could be a line.


class RunLines:
    """For lines of one direction."""

    def __init__(
        self, runs: RunEntries, invoices: OpenInvoices, direction: Direction, with_unfetched: bool = False
    ) -> None:
        """A run that was never fetched can be at the bank only after a restore, so only a person may choose it."""
        self._with_unfetched = with_unfetched
        self._runs, self._invoices, self._is_debit = runs, invoices, direction is Direction.PAID
        self._by_amount: dict[Cents, list[Reading]] = defaultdict(list)
        for reading in dict.fromkeys(self._readings()):
            self._by_amount[self._total(reading)].append(reading)

    def to_come(self, standing: EntryStanding) -> Cents:
        return self._runs.debit_to_come(standing) if self._is_debit else self._runs.credit_to_come(standing)

    def could_be(self, line: BankLine, left: Cents) -> list[Reading]:
        """By amount and date alone."""
        return [
            reading
            for reading in self._by_amount.get(left, ())
            if self._total(reading) == left and line.day >= self._runs.approved_on(reading[0].run)
        ]

    def rivals(self, line: BankLine, reading: Reading) -> Iterator[Reading]:
        """Other sets of entries that have the same total as this reading of a debit.

        A reading may leave out an entry that came back. Unless it came back before the debit, the bank may have
        debited it after all. The bank then rejected others of the same total, and has yet to say so.
        """
        if not self._is_debit:
            return
        came_back = filter(self.to_come, self._returned_by_run[reading[0].run.id])
        later = tuple(each for each in came_back if each not in reading and not _was_rejected(each, line.day))
        for debited, rejected in product(_each_and_all(later), _each_and_all(reading)):
            if self._total(debited) == self._total(rejected):
                rival = (*debited, *(each for each in reading if each not in rejected))
                # A single entry is a reading of its own.
                if len(rival) > 1:
                    yield rival

    def surely(self, line: BankLine, left: Cents, unnamed: Counter[tuple[date, Cents]]) -> Reading:
        """Empty if it is not sure. `unnamed` counts the open lines that name nothing, by day and amount."""
        fitting = [reading for reading in self.could_be(line, left) if self._fits(line, reading)]
        readings = _without_the_unlikely(fitting, line.day) if self._is_debit else _told_first(fitting, line.day)
        # Equal entries of one run cannot be told apart, and need not be if each has a line.
        are_alike = all(len(each) == 1 and each[0].run is readings[0][0].run for each in readings)
        if not readings or self._may_return_another(line, left, readings):
            return ()
        if self._has_only_its_amount(line, readings[0], unnamed):
            return ()
        if any(self._fits(line, rival) for rival in self.rivals(line, readings[0])):
            return ()
        return readings[0] if len(readings) == 1 or (are_alike and unnamed[line.day, left] >= len(readings)) else ()

    @cached_property
    def _returned_by_run(self) -> dict[int, list[EntryStanding]]:
        """Found once, since a run may have a line for each of its entries."""
        runs = self._runs
        return {number: [each for each in runs.of_run(run) if each.returned] for number, run in runs.runs.items()}

    def _total(self, reading: Reading) -> Cents:
        return sum(map(self.to_come, reading))

    def _has_only_its_amount(self, line: BankLine, reading: Reading, unnamed: Counter[tuple[date, Cents]]) -> bool:
        """A late debit may be anything. So may a lone one, since a bank debits all of a run's entries together."""
        first = reading[0]
        if not self._is_debit or line.entries_named or line.quotes:
            return False
        if line.day > self._sent_on(first.run) + _SENT_WITHIN:
            return True
        if len(reading) > 1 or any(
            map(line.mentions, [*first.entry.payout.members, *first.entry.payout.name.split()[:1]])
        ):
            return False
        others = [each for each in self._runs.of_run(first.run) if each is not first and not each.returned]
        days = [line.day + timedelta(shift) for shift in range(-_SHOWN_WITHIN.days, _SHOWN_WITHIN.days + 1)]

        def is_debited(other: EntryStanding) -> bool:
            lines = sum(unnamed[day, other.amount] for day in days)
            return self.to_come(other) < other.amount or lines > (1 if other.amount == first.amount else 0)

        return bool(others) and not any(map(is_debited, others))

    def _may_return_another(self, line: BankLine, left: Cents, readings: Sequence[Reading]) -> bool:
        """A credit that names nothing may be the return of an equal entry whose own debit has yet to be linked."""
        if self._is_debit or line.entries_named or line.quotes or _was_told(readings[0], line.day):
            return False
        # An entry that replaces one which is known to have come back is no rival to it.
        replaced = {each.entry.payout.members for each in readings[0] if each.returned}
        unpaid = (each for each in self._runs.entries.values() if each.unpaid)
        unpaid = (each for each in unpaid if each.entry.payout.members not in replaced)
        return any(each.may_have_reached_the_bank and each.amount == left for each in unpaid)

    def _readings(self) -> Iterator[Reading]:
        """Each entry, and each set that a bank shows as one line: a run, a run less its rejects, or a day's returns."""
        by_day = defaultdict(list)
        for run in self._runs.runs.values():
            is_sent = (
                run.is_fetched
                or not self._is_debit
                or (self._with_unfetched and run.effective and not run.is_cancelled)
            )
            waiting = tuple(filter(self.to_come, self._runs.of_run(run))) if is_sent else ()
            yield from ((each,) for each in waiting)
            if self._is_debit:
                yield from filter(None, [waiting, tuple(each for each in waiting if not each.returned)])
            for each in waiting:
                if each.returned and not self._is_debit:
                    by_day[each.returned.day].append(each)
        yield from map(tuple, by_day.values())

    def _fits(self, line: BankLine, reading: Reading) -> bool:
        if not self._is_debit and any(each.was_sent_twice and not each.returned for each in reading):
            return False
        if named := line.entries_named:
            return named <= {each.entry.id for each in reading} and len(named) in (1, len(reading))
        if not line.may_be_ach or line.has_a_fees_code:
            return False
        quoted = {invoice.number for invoice in self._invoices.named_in(line)}
        if line.quotes and quoted != {each.entry.payout.invoice for each in reading}:
            return False
        if self._is_debit:
            return all(line.day <= self._last_debit_day(each) for each in reading)
        return all(self._may_come_back(line, each) for each in reading)

    def _last_debit_day(self, standing: EntryStanding) -> date:
        """An entry that was rejected or cancelled may never be debited. A later debit is then another payment."""
        sent = self._sent_on(standing.run)
        if standing.returned:
            return max(standing.returned.day, sent) + _REJECTED_WITHIN
        return sent + _SHOWN_WITHIN if standing.run.is_cancelled else date.max

    def _may_come_back(self, line: BankLine, standing: EntryStanding) -> bool:
        if standing.returned:
            return abs(standing.returned.day - line.day) <= _SHOWN_WITHIN
        return line.speaks_of_a_return and line.day <= self._sent_on(standing.run) + _RETURNED_WITHIN

    def _sent_on(self, run: PayRun) -> date:
        fetch = run.events.get(RunAction.FETCH)
        fetched_on = self._runs.books.settings.day_of(fetch.at) if fetch else date.min
        return max(fetched_on, run.effective or date.min)


def count_alike(lines: Mapping[int, BankLine], left: Mapping[int, Cents]) -> Counter[tuple[date, Cents]]:
    """Of the lines that name nothing and may be ACH, by day and amount."""
    plain = (number for number, line in lines.items() if line.may_be_ach and not (line.quotes or line.entries_named))
    return Counter((lines[number].day, left[number]) for number in plain)


def _without_the_unlikely(readings: Sequence[Reading], day: date) -> Sequence[Reading]:
    """A run that was cancelled, or rejected before this day, gives way to one that pays the same members the same."""

    def payouts(reading: Reading) -> list[tuple[str, Cents]]:
        return sorted((each.entry.payout.carrier, each.amount) for each in reading)

    def is_dead(reading: Reading) -> bool:
        return all(_was_rejected(each, day) or (each.run.is_cancelled and not each.paid) for each in reading)

    live = [payouts(reading) for reading in readings if not is_dead(reading)]
    return [reading for reading in readings if not (is_dead(reading) and payouts(reading) in live)]


def _was_rejected(standing: EntryStanding, day: date) -> bool:
    """Whether it came back before this day, and was never booked as paid. Any other may have been debited."""
    return standing.returned is not None and standing.returned.day < day and not standing.paid


def _each_and_all(entries: Reading) -> list[Reading]:
    """Each entry by itself, and then all of them together."""
    alone: list[Reading] = [(each,) for each in entries]
    return [*alone, entries] if len(entries) > 1 else alone


def _told_first(readings: Sequence[Reading], day: date) -> Sequence[Reading]:
    """A return file of the same day says which of several equal entries came back."""
    return [reading for reading in readings if _was_told(reading, day)] or readings


def _was_told(reading: Reading, day: date) -> bool:
    return all(each.returned and each.returned.day == day for each in reading)
