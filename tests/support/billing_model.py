"""The promises of docs/promises.md as a small model. It shares no code with the product.

Quarters are 1 to 4, of 2026. A, B and C have 50%, 30% and 20% of one policy year, and A and B are group 7. Only C fails
or merges, into B. Amounts are dollars that divide without rounding. Whether a control trips is not modelled: the model
is told what was posted and what is held, and says what every figure must then be.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from tests.support.model import split


@dataclass(eq=False)
class Fact:
    """One row, with each delivery that brought it."""

    kind: str  # results, insolvent, merged, payment or opening.
    quarter: int
    dollars: int = 0
    senders: dict = field(default_factory=dict)  # By delivery.
    withdrawers: dict = field(default_factory=dict)
    carrier: str = "C"
    reference: str = ""
    day: date | None = None
    invoice: str = ""
    group_invoice: int | None = None  # The quarter that a group's payment is for.
    is_void: bool = False

    @property
    def is_live(self):
        return bool(self.senders.keys() - self.withdrawers.keys()) and not self.is_void

    @property
    def order(self):
        return self.quarter, min(self.senders)

    @property
    def arrival(self):
        """When it would have come, had no withdrawn delivery."""
        return min(self.senders.keys() - self.withdrawers.keys())

    def corrects_copy(self, other):
        return self.quarter == other.quarter and self.order > other.order and self.arrival < other.arrival


class Model:
    def __init__(self, has_opening):
        self.has_opening = has_opening
        self.facts, self.booked, self.invoiced = [], set(), set()
        self.booking_order = []
        self.settled, self.positions, self.next_began = {}, {}, {}
        self.closed, self.invoices = 0, {}

    def live(self, *kinds):
        return [fact for fact in self.facts if fact.kind in kinds and fact.is_live]

    def in_force(self, quarter):
        dated = (fact for fact in self.live("results", "insolvent", "merged") if fact.quarter <= quarter)
        return {fact.kind: fact for fact in sorted(dated, key=lambda fact: fact.order)}

    @property
    def latest(self):
        return max(self.settled, default=0)

    def next_run(self):
        """Its quarter, and whether it is a reversal."""
        latest, reported = self.latest, {fact.quarter for fact in self.live("results")}
        if latest > self.closed:
            if latest not in reported:
                return latest, True
            if (self.in_force(latest), self._positions(latest)) != (self.settled[latest], self.positions[latest]):
                return latest, False
        upcoming = latest + 1 if latest or self.has_opening else min(reported, default=0)
        return (upcoming, False) if upcoming in reported else None

    def post(self, quarter, is_reversal):
        if is_reversal:
            del self.settled[quarter], self.positions[quarter]
            self.next_began.pop(quarter - 1, None)
            return
        self.settled[quarter], self.positions[quarter] = self.in_force(quarter), self._positions(quarter)
        self.next_began.setdefault(quarter - 1, max(fact.arrival for fact in self.settled[quarter].values()))

    def _positions(self, quarter):
        facts = self.in_force(quarter)
        pool, failure = facts["results"].dollars, facts.get("insolvent")
        stop = failure and max(failure.quarter - 1, int(self.has_opening))
        own = self._stopped(stop) if failure and stop < quarter else pool // 5
        return {"A": (pool - own) * 5 // 8, "B": (pool - own) * 3 // 8, "C": own}

    def _stopped(self, quarter):
        """C's position after that quarter, without whatever has been withdrawn since."""
        if quarter not in self.settled:
            return 0
        live = sorted((fact for fact in self.live("results") if fact.quarter <= quarter), key=lambda fact: fact.order)
        dated = [fact for fact in live if not any(other.corrects_copy(fact) for other in live)]
        if self.settled[quarter]["results"] in dated:
            return self.settled[quarter]["results"].dollars // 5
        own = [fact for fact in dated if fact.quarter == quarter]
        in_time = [fact for fact in own if fact.arrival <= self.next_began.get(quarter, fact.arrival)]
        stand_in = in_time[-1:] or own[:1] or dated[-1:]
        return stand_in[0].dollars // 5 if stand_in else 0

    def payee(self, carrier, quarter):
        facts = self.settled.get(quarter, {})
        merger, failure = facts.get("merged"), facts.get("insolvent")
        return "B" if carrier == "C" and merger and not (failure and failure.quarter <= merger.quarter) else carrier

    def is_insolvent(self, carrier):
        return carrier == "C" and bool(self.live("insolvent") or "insolvent" in self.settled.get(self.latest, {}))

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
        for carrier, dollars in amounts.items():
            totals[self.payee(carrier, quarter)] += dollars
        return {carrier: dollars for carrier, dollars in totals.items() if dollars}

    def _charges(self, quarter):
        amounts = Counter(self.positions.get(quarter, {}))
        amounts.subtract(self.positions.get(1, {}) if self.has_opening else {})
        return amounts

    def _shares(self):
        """A group's payment clears the same part of what each member had left, given the payments dated before it."""
        shares, paid = {}, Counter()
        booked = filter(self.booked.__contains__, self.booking_order)
        for fact in sorted(booked, key=lambda fact: (fact.kind != "opening", fact.day)):
            shares[fact], sign = Counter({fact.carrier: fact.dollars}), 1 if fact.dollars > 0 else -1
            owed, charges = Counter(), self._charges(fact.group_invoice)
            for carrier in "ABC" if fact.group_invoice else "":
                owed[self.payee(carrier, fact.group_invoice)] -= int(100 * sign * (charges[carrier] + paid[carrier]))
            owed = {member: cents for member, cents in owed.items() if cents and member != "C"}
            if (covered := min(100 * abs(fact.dollars), sum(owed.values()))) > 0:
                shares[fact][fact.carrier] -= Fraction(sign * covered, 100)
                shares[fact].update({member: Fraction(sign * c, 100) for member, c in split(covered, owed).items()})
            paid.update(shares[fact])
        return shares

    def is_stale(self, quarter):
        """Whether it was settled on anything since withdrawn or replaced."""
        now = self.in_force(quarter)
        return any(now.get(kind) is not fact for kind, fact in self.settled[quarter].items())

    def close(self, quarter, day):
        self.closed = quarter
        self.invoiced |= {fact for fact in self.booked if fact.day <= day}
        for carrier, dollars in self.balances(quarter, day).items():
            is_apart = self.is_insolvent(carrier) or (carrier == "C" and "insolvent" in self.settled[quarter])
            if not is_apart:
                self.invoices[f"2026Q{quarter}-{carrier}"] = dollars, day
