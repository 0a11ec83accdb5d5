"""What each insolvent member's estate owes, and how a write-off or a recovery would be split."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from adapters.database.book.entries import Entries
from adapters.database.settlement.ledger import Ledger
from domain.billing.accounts import Account
from domain.book.accounts import Side, Sides
from domain.book.entries import OF_PAYMENTS, Entry, Kind
from domain.inputs.closeouts import DatedCloseout, totals, unrecovered
from domain.inputs.rows import CloseoutKind
from domain.money import Cents, apportion
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from domain.settlement.ledger import Reason
from worker.accounts.member_accounts import MemberAccounts


class Estate(NamedTuple):
    """One of its two balances. A debt is positive."""

    carrier: str
    since: Quarter
    is_servicing: bool
    paid: Cents  # Since the failure.
    written_off: Cents
    recovered: Cents
    left: Cents

    @property
    def owed(self) -> Cents:
        return self.left + self.paid + self.written_off - self.recovered


def estates(accounts: MemberAccounts, settlement: Settlement, up_to_today: bool) -> Iterator[Estate]:
    """`up_to_today` takes in the payments since the quarter."""
    books, quarter = accounts.books, settlement.quarter
    places, closeouts = accounts.places(quarter), books.workings.closeouts(settlement.inputs)
    failed = {
        code: since
        for code, since in accounts.roster.membership(quarter).insolvent.items()
        if places.payee(code) == code
    }
    if not failed:
        return
    found = accounts.of_quarter(quarter, up_to_today)
    written_off, recovered = totals(CloseoutKind.WRITE_OFF, closeouts), totals(CloseoutKind.RECOVERY, closeouts)
    for code, since in sorted(failed.items()):
        carriers = places.paid_for_by(code)
        entries = books.open(Entries).of_carriers(carriers)
        paid = _paid_since(since, (entry for entry in entries if up_to_today or entry.quarter <= quarter), carriers)
        passed_on = _passed_on((entry for entry in entries if entry.quarter <= quarter), carriers)
        recovered_in_all = sum(recovered[carrier] for carrier in carriers)
        # Whatever was passed back beyond the recoveries is a write-off that was withdrawn.
        passed_back = min(recovered_in_all, -sum(cents for cents in passed_on if cents < 0))
        as_servicer = Estate(
            carrier=code,
            since=since,
            is_servicing=True,
            paid=paid.servicing,
            written_off=sum(passed_on) + passed_back,
            recovered=passed_back,
            left=-found.servicing.get(code, Account()).carried_forward,
        )
        yield Estate(
            carrier=code,
            since=since,
            is_servicing=False,
            paid=paid.member,
            written_off=sum(written_off[carrier] for carrier in carriers) - as_servicer.written_off,
            recovered=recovered_in_all - as_servicer.recovered,
            left=-found.whole.get(code, Account()).carried_forward - as_servicer.left,
        )
        if as_servicer.paid or as_servicer.left or any(passed_on):
            yield as_servicer


def _paid_since(failure: Quarter, entries: Iterable[Entry], carriers: set[str]) -> Sides:
    paid = Counter[tuple[str, Side]]()
    for entry in entries:
        if entry.kind in OF_PAYMENTS and entry.dated and entry.dated >= failure.first_day:
            paid.update(entry.amounts)
    return Sides.of(paid, carriers)


def _passed_on(entries: Iterable[Entry], carriers: set[str]) -> list[Cents]:
    """Each quarter's write-offs of the servicing debt, less its recoveries."""
    by_quarter = Counter[Quarter]()
    for entry in entries:
        if entry.kind is Kind.SERVICING_WRITE_OFF:
            by_quarter[entry.quarter] += Sides.of(entry.amounts, carriers).servicing
    return list(by_quarter.values())


def debt(sides: Sides) -> Cents:
    """A balance in its favor does not lessen the other."""
    return -sum(min(cents, 0) for cents in sides)


def credit(sides: Sides) -> Cents:
    """A debt on one balance does not lessen what it has paid on the other."""
    return sum(max(cents, 0) for cents in sides)


def debt_today(accounts: MemberAccounts, payee: str) -> Cents:
    return debt(accounts.balances().get(payee, Sides()))


def credit_today(accounts: MemberAccounts, carrier: str) -> Cents:
    return credit(accounts.balances().get(accounts.places().payee(carrier), Sides()))


class Position(NamedTuple):
    """Where an estate would stand once every write-off and recovery that has been delivered has posted."""

    carrier: str
    to_write_off: Cents  # What it would still owe.
    written_off: Cents  # Less what has been recovered.
    to_recover: Cents  # What it has paid of that, and the members have yet to get back.


def position(accounts: MemberAccounts, payee: str) -> Position:
    books, carriers = accounts.books, accounts.places().paid_for_by(payee)
    delivered = [each for each in books.workings.closeouts(books.newest) if each.row.carrier in carriers]
    posted = books.workings.closeouts(books.history.latest.inputs) if books.history.latest else []
    written_off = unrecovered(delivered).total()
    to_post = written_off - sum(unrecovered(posted)[carrier] for carrier in carriers)
    sides = accounts.balances().get(payee, Sides())
    return Position(
        carrier=payee,
        to_write_off=max(debt(sides) - max(to_post, 0), 0),
        written_off=written_off,
        to_recover=max(min(credit(sides) + min(to_post, 0), written_off), 0),
    )


def proposed_write_off(accounts: MemberAccounts, carrier: str, amount: Cents) -> dict[int, Cents]:
    """In proportion to each policy year's part of the charges that went unpaid, which are the newest."""
    books = accounts.books
    sides, own = accounts.balances().get(carrier, Sides()), accounts.places().paid_for_by(carrier)
    unpaid = Counter[int]()
    for quarter in reversed(books.history.quarters):
        if unpaid.total() >= debt(sides):
            break
        runs = [run.id for run in books.posted if run.quarter == quarter]
        for year, reason, _, cents in books.open(Ledger).amounts(runs, sorted(own)):
            is_owed = (sides.servicing if reason == Reason.SERVICING else sides.member) < 0
            if is_owed and reason not in (Reason.OPENING, Reason.WRITE_OFF, Reason.RECOVERY):
                unpaid[year] -= cents
    years = books.history.latest.years if books.history.latest else {}
    ratios = {year: books.workings.participation(terms).ratios for year, (terms, _) in years.items()}
    by_ratio = Counter({year: sum(each.get(code, 0) for code in own) for year, each in ratios.items()})
    charged = Counter({year: cents for year, cents in unpaid.items() if year in years})
    return _split(amount, +charged or +by_ratio or dict.fromkeys(years, 1))


def proposed_recovery(closeouts: Collection[DatedCloseout], carrier: str, amount: Cents) -> dict[int, Cents]:
    """In proportion to what stands written off in each policy year."""
    return _split(amount, unrecovered_by_year(closeouts, carrier))


def unrecovered_by_year(closeouts: Collection[DatedCloseout], carrier: str) -> Counter[int]:
    years = {each.row.policy_year for each in closeouts}
    return +Counter({y: unrecovered([c for c in closeouts if c.row.policy_year == y])[carrier] for y in years})


def _split(amount: Cents, weights: Mapping[int, int]) -> dict[int, Cents]:
    parts = apportion(amount, {str(year): weight for year, weight in weights.items()}) if weights else {}
    return {int(year): cents for year, cents in parts.items() if cents}
