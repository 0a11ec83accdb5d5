"""What has become of each entry of a pay run, from the stored links."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property

from adapters.database.bank.links import BankLinks
from adapters.database.bank.pay_runs import PayEntry, PayRun, PayRuns, Return, RunAction
from adapters.database.bank.payment_links import PaymentLinks, Verdict
from adapters.database.books import Books
from domain.bank.returns import Meaning, meaning_of
from domain.money import Cents

_LOOKED_BACK = timedelta(days=90)  # A line that is further from its run must name its entry.


class EntryState(StrEnum):
    PROPOSED = "proposed"
    ON_ITS_WAY = "on its way"
    PAID = "paid"
    RETURNED = "returned"
    CANCELLED = "cancelled"

    @property
    def is_live(self) -> bool:
        return self in (EntryState.PROPOSED, EntryState.ON_ITS_WAY)


@dataclass(eq=False)
class EntryStanding:
    """Each payment goes by its number, and each amount is above zero."""

    entry: PayEntry
    run: PayRun
    paid: dict[int, Cents] = field(default_factory=dict)
    back: dict[int, Cents] = field(default_factory=dict)  # The payments that brought it back.
    asked: set[int] = field(default_factory=set)  # Recorded payments that may be it, or its return.
    separate: set[int] = field(default_factory=set)  # Those that have been said not to be.
    told: list[Return] = field(default_factory=list)

    @property
    def amount(self) -> Cents:
        return self.entry.payout.amount

    @property
    def unpaid(self) -> Cents:
        """What no payment has booked yet."""
        return self.amount - sum(self.paid.values())

    @property
    def not_yet_back(self) -> Cents:
        return sum(self.paid.values()) - sum(self.back.values())

    @property
    def returned(self) -> Return | None:
        """None too if only a statement or a person has told of its return."""
        return next((each for each in self.told if meaning_of(each.code).brings_cash_back), None)

    @property
    def was_sent_twice(self) -> bool:
        return any(meaning_of(each.code) is Meaning.DUPLICATE for each in self.told)

    @property
    def state(self) -> EntryState:
        if self.returned or self.back:
            return EntryState.RETURNED
        if not self.unpaid:
            return EntryState.PAID
        if self.run.is_cancelled:
            return EntryState.CANCELLED
        return EntryState.ON_ITS_WAY if self.run.effective else EntryState.PROPOSED

    @property
    def may_have_reached_the_bank(self) -> bool:
        """A file that was never fetched may have, if the pool was restored since."""
        return self.run.is_fetched or bool(self.run.effective and not self.run.is_cancelled)


class RunEntries:
    """Of some pay runs, or else of all."""

    def __init__(self, books: Books, numbers: Collection[int] | None = None) -> None:
        self.books = books
        self.runs = books.open(PayRuns).all(numbers)

    @staticmethod
    def holding(books: Books, entries: Collection[int]) -> "RunEntries":
        return RunEntries(books, books.open(PayRuns).holding(entries))

    @staticmethod
    def around(books: Books, days: Collection[date], named: Collection[int] = ()) -> "RunEntries":
        """The runs that lines of these days could belong to, and those that hold the named entries."""
        store = books.open(PayRuns)
        near = store.effective_between(min(days) - _LOOKED_BACK, max(days) + _LOOKED_BACK)
        return RunEntries(books, near | store.holding(named))

    @cached_property
    def entries(self) -> dict[int, EntryStanding]:
        found = {entry.id: EntryStanding(entry, run) for run in self.runs.values() for entry in run.entries}
        for link in self.books.open(PaymentLinks).of_entries(found):
            standing = found[link.entry]
            if link.verdict is Verdict.SAME:
                (standing.back if link.cents > 0 else standing.paid)[link.payment] = abs(link.cents)
            else:
                (standing.asked if link.is_open else standing.separate).add(link.payment)
        for told in self.books.open(PayRuns).returns() if found else ():
            if told.entry in found:
                found[told.entry].told.append(told)
        return found

    def of_run(self, run: PayRun) -> list[EntryStanding]:
        return [self.entries[entry.id] for entry in run.entries]

    @cached_property
    def on_statements(self) -> Counter[int]:
        """How much of each of the entries' payments is linked to lines."""
        numbers = [number for each in self.entries.values() for number in (*each.paid, *each.back)]
        return self.books.open(BankLinks).on_statements(numbers)

    def debit_to_come(self, standing: EntryStanding) -> Cents:
        """What no statement has shown going out."""
        return standing.amount - sum(self.on_statements[number] for number in standing.paid)

    def has_a_debit(self, run: PayRun) -> bool:
        """Whether a statement has shown any of it going out."""
        return any(self.debit_to_come(each) < each.amount for each in self.of_run(run))

    def credit_to_come(self, standing: EntryStanding) -> Cents:
        """What has been paid, and no statement has shown coming back."""
        return sum(standing.paid.values()) - sum(self.on_statements[number] for number in standing.back)

    def approved_on(self, run: PayRun) -> date:
        approval = run.events.get(RunAction.APPROVE)
        return self.books.settings.day_of(approval.at) if approval else date.max
