"""The sample's members settle each quarter's account in the next, except for one that falls behind."""

from collections.abc import Iterator
from datetime import timedelta

from adapters.database.books import Books
from adapters.exports.tabular import Row
from console.demo import market
from domain.inputs.rows import Direction
from worker.accounts.member_accounts import MemberAccounts

_SLOW_PAYER = market.WRITERS[-3].code


def payments(books: Books) -> Iterator[Row]:
    nets = MemberAccounts(books).accounts.adjustments
    quarters = books.history.quarters
    for quarter in quarters[:-1]:
        for carrier, cents in nets[quarter].items():
            if cents and not (carrier == _SLOW_PAYER and quarter in quarters[-3:]):
                yield {
                    "date": quarter.last_day + timedelta(days=75),
                    "reference": f"W{quarter}-{carrier}",
                    "carrier": carrier,
                    "direction": Direction.PAID if cents > 0 else Direction.RECEIVED,
                    "amount": abs(cents),
                }
