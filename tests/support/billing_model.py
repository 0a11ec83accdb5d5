"""The promises of docs/promises.md about accounts and invoices, as a small model. A and B are group 7."""

from collections import Counter
from datetime import date

from tests.support.model import split
from tests.support.settlement_model import Settlements, by_carrier


class Model(Settlements):
    def __init__(self, has_opening):
        super().__init__(has_opening)
        self.booked, self.invoiced, self.booking_order, self.invoices = set(), set(), [], {}

    def payee(self, carrier, quarter):
        facts = self.settled.get(quarter, {})
        merger, failure = facts.get(("merged", carrier)), facts.get(("insolvent", carrier))
        return "B" if merger and not (failure and failure.quarter <= merger.quarter) else carrier

    def is_insolvent(self, carrier):
        is_reported = any(fact.carrier == carrier for fact in self.live("insolvent"))
        return is_reported or carrier in by_carrier(self.settled.get(self.latest, {}), "insolvent")

    def counting(self):
        """The payments and opening balances that belong in the accounts."""
        brought = {fact.carrier: fact for fact in self.live("opening")}
        early = {fact for fact in self.live("payment") if self.has_opening and fact.quarter <= 1}
        return {*brought.values(), *(f for f in self.live("payment") if f not in early or f.carrier in brought)}

    def balances(self, quarter, day=date.max):
        """All charges through the quarter, less every booked payment dated by the day."""
        amounts = self._charges(quarter)
        for fact, shares in self._shares().items():
            amounts.update(shares if fact.day <= day else {})
        totals = Counter()
        for carrier, cents in amounts.items():
            totals[self.payee(carrier, quarter)] += cents
        return {carrier: cents for carrier, cents in totals.items() if cents}

    def _charges(self, quarter):
        amounts = Counter(self.positions.get(quarter, {}))
        amounts.subtract(self.positions.get(1, {}) if self.has_opening else {})
        amounts.update(self.servicing.get(quarter, {}))
        return amounts

    def _shares(self):
        """A group's payment clears the same part of what each member had left, given the payments dated before it."""
        shares, paid = {}, Counter()
        booked = filter(self.booked.__contains__, self.booking_order)
        for fact in sorted(booked, key=lambda fact: (fact.kind != "opening", fact.day)):
            shares[fact], sign = Counter({fact.carrier: fact.cents}), 1 if fact.cents > 0 else -1
            owed, charges = Counter(), self._charges(fact.group_invoice)
            for carrier in "ABCD" if fact.group_invoice else "":
                owed[self.payee(carrier, fact.group_invoice)] -= sign * (charges[carrier] + paid[carrier])
            owed = {member: cents for member, cents in owed.items() if cents and member in "AB"}
            if (covered := min(abs(fact.cents), sum(owed.values()))) > 0:
                shares[fact][fact.carrier] -= sign * covered
                shares[fact].update({member: sign * c for member, c in split(covered, owed).items()})
            paid.update(shares[fact])
        return shares

    def close(self, quarter, day):
        self.closed = quarter
        self.invoiced |= {fact for fact in self.booked if fact.day <= day}
        for carrier, cents in self.balances(quarter, day).items():
            is_apart = self.is_insolvent(carrier) or ("insolvent", carrier) in self.settled[quarter]
            if not is_apart:
                self.invoices[f"2026Q{quarter}-{carrier}"] = cents, day
