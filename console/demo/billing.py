"""Gives the settled sample a billing history: closed quarters, paid invoices, an overdue member and a held run."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

from adapters.database.books import Books
from adapters.exports.tabular import Row
from console.demo import market
from console.demo.files import QUARTERS, servicing_files
from domain.book.accounts import by_carrier
from domain.inputs.rows import CloseoutKind, Direction
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts import estates
from worker.accounts.carrier_balances import CarrierBalances
from worker.accounts.member_accounts import MemberAccounts, on_accounts

FIRST_INVOICED = QUARTERS[-2]  # The quarters before it close with it, since drawing each one's statements takes time.
_LAST_SETTLED_BY_THE_INSOLVENT = Quarter(2018, 4)


def issue_day(quarter: Quarter) -> date:
    return quarter.last_day + timedelta(days=60)


def estate_payments(books: Books) -> Iterator[Row]:
    """The member that fails had settled all but its last quarter."""
    charged = by_carrier(CarrierBalances(books).charged(_LAST_SETTLED_BY_THE_INSOLVENT))
    for code in MemberAccounts(books).insolvent():
        yield _payment(_LAST_SETTLED_BY_THE_INSOLVENT, code, charged[code])


def closeouts(books: Books) -> Iterator[Row]:
    """The estate's whole debt is written off, and it then pays two fifths of it."""
    members = MemberAccounts(books)
    for code in members.insolvent():
        debt = estates.debt_today(members, code)
        for year, cents in estates.proposed_write_off(members, code, debt).items():
            row = {"quarter": QUARTERS[-1], "policy_year": year, "carrier": code}
            yield row | {"kind": CloseoutKind.WRITE_OFF, "amount": cents}
            yield row | {"kind": CloseoutKind.RECOVERY, "amount": cents * 2 // 5}


def payments(books: Books) -> Iterator[Row]:
    """Each member clears the early years at once, and then pays each quarter. One leaves its last invoice unpaid."""
    members, last = MemberAccounts(books), QUARTERS[-1]
    balances, insolvent = CarrierBalances(books), members.insolvent()
    nets: dict[Quarter, Counter[str]] = {}
    for quarter in QUARTERS[-4:]:
        nets[quarter] = by_carrier(on_accounts(members.places(), balances.charged(quarter)))
        if quarter != QUARTERS[-4]:
            nets[quarter].subtract(by_carrier(on_accounts(members.places(), balances.charged(quarter.previous))))
    slow_payer = min(sorted(nets[last]), key=lambda carrier: abs(nets[last][carrier] + 25_000_00))
    for quarter, due in nets.items():
        for carrier, cents in sorted(due.items()):
            if cents and carrier not in insolvent and (quarter, carrier) != (last, slow_payer):
                yield _payment(quarter, carrier, cents)
    yield from (_payment(QUARTERS[-2], code, members.balances()[code].net) for code in insolvent)


def _payment(quarter: Quarter, carrier: str, cents: Cents) -> Row:
    return {
        "date": issue_day(quarter) + timedelta(days=15),
        "reference": f"W{quarter}-{carrier}",
        "carrier": carrier,
        "direction": Direction.PAID if cents > 0 else Direction.RECEIVED,
        "amount": abs(cents),
    }


def mistyped_results() -> Iterator[Row]:
    """The next quarter's, with a digit too many in one carrier's paid losses for one year."""
    for carrier, rows in servicing_files(QUARTERS[-1].next).items():
        for row in rows:
            is_slip = (carrier, row["policy_year"]) == (market.SERVICERS[1].code, 2020)
            yield {**row, "losses_paid": row["losses_paid"] * 10} if is_slip else row
