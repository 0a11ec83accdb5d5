"""Each carrier's charges through any quarter, and its payments: what a new payment is judged and divided against."""

from bisect import bisect_right
from collections import Counter
from functools import cached_property

from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.book.accounts import Side, by_carrier
from domain.book.entries import OF_MEMOS, OF_PAYMENTS, QUARTERLY, Entry, Kind
from domain.book.totals import Total, owed_by_carrier
from domain.money import Cents
from domain.quarter import Quarter

_CHARGES = (*QUARTERLY, Kind.SERVICING_WRITE_OFF)
# The upgrade only divided earlier payments anew, and its quarter may have yet to settle.
_PAYMENTS = (*OF_PAYMENTS, Kind.OPENING_BALANCE, Kind.UPGRADE)


class CarrierBalances:
    """Posting a payment changes only `paid`, so one of these serves for a whole batch of payments."""

    def __init__(self, books: Books) -> None:
        self._books, self._totals = books, books.open(Totals)
        self._charged: dict[Quarter, Counter[tuple[str, Side]]] = {}
        self._quarters = books.history.quarters
        self._of_quarter: dict[Quarter, list[Total]] = {}
        self._stepping_back: list[
            Counter[tuple[str, Side]]
        ] = []  # Through the latest quarter, the one before, and so on.

    def paid(self) -> Counter[tuple[str, Side]]:
        """With the opening balances. It is the caller's own copy."""
        return owed_by_carrier(self._overall, _PAYMENTS)

    def paid_in_all(self) -> Counter[str]:
        return by_carrier(self.paid())

    def charged(self, through: Quarter) -> Counter[tuple[str, Side]]:
        """A memo counts as a charge of the first invoice that has it, since a payer goes by its invoice."""
        if not self._memos:
            return self._charged_by_quarters(through)
        if through not in self._charged:
            charged = self._charged[through] = self._charged_by_quarters(through).copy()
            last = next((each for each in reversed(self._books.issues) if each.quarter <= through), None)
            for memo in self._memos:
                if memo.quarter <= through or (last and last.cutoff.counts(memo)):
                    charged.update(memo.amounts)
        return self._charged[through]

    @cached_property
    def _memos(self) -> list[Entry]:
        has_any = any(total.kind in OF_MEMOS for total in self._overall)
        return self._books.open(Entries).after_quarter(None, OF_MEMOS) if has_any else []

    def _charged_by_quarters(self, through: Quarter) -> Counter[tuple[str, Side]]:
        """It works back from today, so a recent quarter costs the same at any age."""
        steps = self._stepping_back
        later_quarters = len(self._quarters) - bisect_right(self._quarters, through)
        if not steps:
            steps.append(owed_by_carrier(self._overall, _CHARGES))
        while len(steps) <= later_quarters:
            earlier = steps[-1].copy()
            earlier.subtract(owed_by_carrier(self._totals_of(self._quarters[-len(steps)]), _CHARGES))
            steps.append(earlier)
        return steps[later_quarters]

    @cached_property
    def servicers(self) -> set[str]:
        """The carriers that have ever been billed or paid as servicing carriers."""
        return {total.carrier for total in self._overall if total.kind == Kind.SERVICING and total.carrier}

    def servicing_written_off(self, carriers: set[str], through: Quarter) -> Cents:
        """What stands written off of their servicing debt."""
        overall = owed_by_carrier(self._overall, [Kind.SERVICING_WRITE_OFF])
        for quarter in self._quarters[bisect_right(self._quarters, through) :] if overall else ():
            overall.subtract(owed_by_carrier(self._totals_of(quarter), [Kind.SERVICING_WRITE_OFF]))
        return sum(overall[carrier, Side.SERVICING] for carrier in carriers)

    @cached_property
    def _overall(self) -> list[Total]:
        return self._totals.through()

    def _totals_of(self, quarter: Quarter) -> list[Total]:
        if quarter not in self._of_quarter:
            self._of_quarter[quarter] = self._totals.of(quarter)
        return self._of_quarter[quarter]
