"""What each insolvent member's estate owes, and how a write-off or a recovery would be split."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from adapters.database.settlement.ledger import Ledger
from domain.billing.accounts import Booking, bookings_of, paid_by_carrier
from domain.billing.servicing_balances import Sides
from domain.inputs.closeouts import DatedCloseout, totals, unrecovered
from domain.inputs.membership import Membership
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
    quarter, membership = settlement.quarter, accounts.membership(settlement.quarter)
    closeouts = accounts.books.workings.closeouts(settlement.inputs)
    written, recovered = (
        membership.by_payee(totals(kind, closeouts)) for kind in (CloseoutKind.WRITE_OFF, CloseoutKind.RECOVERY)
    )
    failed = {code: since for code, since in sorted(membership.insolvent.items()) if membership.payee(code) == code}
    whole, own = (
        of(quarter, up_to_today) if failed else {} for of in (accounts.of_quarter, accounts.servicing_of_quarter)
    )

    def is_since(booking: Booking, since: Quarter) -> bool:
        is_counted = (up_to_today or booking.quarter <= quarter) and not booking.is_opening_balance
        return is_counted and booking.payment.date >= since.first_day

    carriers = set(membership.insolvent)
    theirs = [bookings_of(carriers, each.bookings) for each in (accounts.accounts, accounts.servicing) if failed]
    for code, since in failed.items():
        paid, paid_own = (
            membership.by_payee(paid_by_carrier(b for b in bookings if is_since(b, since)))[code] for bookings in theirs
        )
        moved = [membership.by_payee(nets)[code] for q, nets in accounts.servicing.transfers.items() if q <= quarter]
        left, left_own = (-each[code].carried_forward if code in each else 0 for each in (whole, own))
        servicing = paid_own, sum(c for c in moved if c > 0), -sum(c for c in moved if c < 0), left_own
        both = paid, written[code], recovered[code], left
        yield Estate(code, since, False, *(cents - part for cents, part in zip(both, servicing, strict=True)))
        if any(servicing):
            yield Estate(code, since, True, *servicing)


def balances(accounts: MemberAccounts, membership: Membership, payee: str) -> Sides:
    """Today's, after all that has posted and every payment."""
    both, own = (membership.by_payee(each.balances)[payee] for each in (accounts.accounts, accounts.servicing))
    return Sides(both - own, own)


def debt(sides: Sides) -> Cents:
    """A balance in its favor does not lessen the other."""
    return -sum(min(cents, 0) for cents in sides)


def debt_today(accounts: MemberAccounts, payee: str) -> Cents:
    return debt(balances(accounts, accounts.membership(), payee))


def proposed_write_off(accounts: MemberAccounts, carrier: str, amount: Cents) -> dict[int, Cents]:
    """In proportion to each policy year's part of the charges that went unpaid, which are the newest."""
    books, membership = accounts.books, accounts.membership()
    sides, own = balances(accounts, membership, carrier), membership.paid_for_by(carrier)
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
