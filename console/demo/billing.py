"""Gives the settled sample a billing history: closed quarters, paid invoices, an overdue member and a held run."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from adapters.database.books import Books
from adapters.exports.tabular import Row
from console.demo import market
from console.demo.files import QUARTERS, servicing_files
from domain.inputs.rows import Direction
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts

FIRST_INVOICED = QUARTERS[-2]  # The quarters before it close with it, since drawing each one's statements takes time.
_BEFORE_THE_FAILURE = Quarter(2018, 4)


def issue_day(quarter: Quarter) -> date:
    return quarter.last_day + timedelta(days=60)


def payments(books: Books) -> Iterator[Row]:
    """Each member clears the early years at once, and then pays each quarter. One leaves its last invoice unpaid."""
    members, last = MemberAccounts(books), QUARTERS[-1]
    accounts, insolvent = members.accounts, members.insolvent()
    nets: dict[Quarter, Mapping[str, Cents]] = {QUARTERS[-4]: accounts.charged_through(QUARTERS[-4])}
    nets |= {quarter: accounts.adjustments[quarter] for quarter in QUARTERS[-3:]}
    slow_payer = min(sorted(nets[last]), key=lambda carrier: abs(nets[last][carrier] + 25_000_00))
    nets[_BEFORE_THE_FAILURE] = {code: accounts.charged_through(_BEFORE_THE_FAILURE)[code] for code in insolvent}
    for quarter, due in nets.items():
        for carrier, cents in members.membership().by_payee(due).items():
            if (
                cents
                and (carrier in insolvent) == (quarter == _BEFORE_THE_FAILURE)
                and (quarter, carrier) != (last, slow_payer)
            ):
                yield {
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
