"""What each run must leave in the ledger, for the state machine. It shares no code with the product.

Quarters are 1 to 4, of 2026, and there is one policy year. A and C are its servicing carriers. C or D may fail, C may
merge into B, and B or D may commute. Whether a control trips is not modelled: the model is told what was posted.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tests.support.model import split

SHARES = {"A": 40, "B": 25, "C": 20, "D": 15}
SERVICERS = "AC"
PREMIUM = 4_000_000_00  # In every row of results, whose losses are what makes its cash.
CLOSEOUTS = ("commutation", "write_off", "recovery")
RESULTS = ("results", "report")


@dataclass(eq=False)
class Fact:
    """One row, with each delivery that brought it."""

    kind: str  # One of those above, or insolvent, merged, payment or opening.
    quarter: int
    cents: int = 0
    senders: dict = field(default_factory=dict)  # By delivery.
    withdrawers: dict = field(default_factory=dict)
    carrier: str = ""
    reference: str = ""
    day: date | None = None
    invoice: str = ""
    waives: int = 0  # The quarter whose interest a memo gives up.
    is_from_the_bank: bool = False
    group_invoice: int | None = None  # The quarter that a group's payment is for.
    is_void: bool = False

    @property
    def key(self):
        return self if self.kind in CLOSEOUTS else (self.kind, self.carrier)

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
        is_rival = (self.key, self.quarter) == (other.key, other.quarter)
        return is_rival and self.order > other.order and self.arrival < other.arrival


def of_kind(facts, *kinds):
    return [fact for fact in facts.values() if fact.kind in kinds]


def by_carrier(facts, kind):
    return {fact.carrier: fact for fact in of_kind(facts, kind)}


def used(facts):
    """A control total is no part of a quarter's figures."""
    return [fact for fact in facts.values() if fact.kind != "results" or not of_kind(facts, "report")]


def closeouts(facts):
    found = of_kind(facts, *CLOSEOUTS)
    return sorted(found, key=lambda fact: (fact.quarter, CLOSEOUTS.index(fact.kind), fact.carrier, fact.cents))


def is_impossible(facts):
    left, failed = Counter(), by_carrier(facts, "insolvent")
    for fact in closeouts(facts):
        left[fact.carrier] += {"write_off": fact.cents, "recovery": -fact.cents}.get(fact.kind, 0)
        is_solvent = fact.carrier not in failed or failed[fact.carrier].quarter > fact.quarter
        if left[fact.carrier] < 0 or (fact.kind == "write_off" and is_solvent):
            return True
    return False


def waits(facts):
    newest = max((fact.quarter for fact in of_kind(facts, *RESULTS)), default=0)
    on_time = [fact for fact in of_kind(facts, "report") if fact.quarter == newest]
    return is_impossible(facts) or bool(of_kind(facts, "report") and len(on_time) < len(SERVICERS))


def carried(positions, stopped, others):
    """Each item's gaps from the stopped positions go to the others, by their shares."""
    result = Counter(positions)
    for item in ("premium", "losses") if stopped else ():
        gap = sum(positions[code, item] - held[code, item] for code, held in stopped.items())
        result.update({(code, item): part for code, part in split(gap, {c: SHARES[c] for c in others}).items()})
        for code, held in stopped.items():
            result[code, item] = held[code, item]
    return result


class Settlements:
    def __init__(self, has_opening):
        self.has_opening, self.facts, self.closed = has_opening, [], 0
        self.settled, self.arrivals, self.began_on, self.next_began = {}, {}, {}, {}
        self.positions, self.opened, self.servicing = {}, {}, {}
        self.stopped_on, self.opened_on = {}, {}

    def live(self, *kinds):
        return [fact for fact in self.facts if fact.kind in kinds and fact.is_live]

    def in_force(self, quarter):
        dated = (fact for fact in self.live(*RESULTS, *CLOSEOUTS, "insolvent", "merged") if fact.quarter <= quarter)
        return {fact.key: fact for fact in sorted(dated, key=lambda fact: fact.order)}

    @property
    def latest(self):
        return max(self.settled, default=0)

    def next_run(self):
        """Its quarter, and whether it is a reversal."""
        latest, reported = self.latest, {fact.quarter for fact in self.live(*RESULTS)}
        if latest > self.closed:
            facts = self.in_force(latest)
            is_stuck = self.rests_on_withdrawn(latest - 1) and is_impossible(self.in_force(latest - 1))
            if latest not in reported or (self.rests_on_withdrawn(latest) and waits(facts) and not is_stuck):
                return latest, True
            posted = self.settled[latest], self.positions[latest], self.opened[latest]
            if not waits(facts) and (facts, self._positions(latest, facts), self._opened(latest, facts)) != posted:
                return latest, False
        upcoming = latest + 1 if latest or self.has_opening else min(reported, default=0)
        return (upcoming, False) if upcoming in reported and not waits(self.in_force(upcoming)) else None

    def rests_on_withdrawn(self, quarter):
        return any(delivery in fact.withdrawers for fact, delivery in self.arrivals.get(quarter, {}).items())

    def post(self, quarter, is_reversal):
        if is_reversal:
            for each in (self.settled, self.arrivals, self.began_on, self.positions, self.opened, self.servicing):
                del each[quarter]
            self.next_began.pop(quarter - 1, None)
            return
        facts = self.in_force(quarter)
        self.positions[quarter], self.opened[quarter] = self._positions(quarter, facts), self._opened(quarter, facts)
        reports = by_carrier(facts, "report")
        self.servicing[quarter] = {code: self.opened[quarter][code] - reports[code].cents for code in reports}
        self.settled[quarter], self.arrivals[quarter] = facts, {fact: fact.arrival for fact in facts.values()}
        self.stopped_on[quarter], self.opened_on[quarter] = (
            self._stopped_on(quarter, facts),
            self._openings(quarter, facts),
        )
        self.began_on.setdefault(quarter, facts)
        self.next_began.setdefault(quarter - 1, max(self.arrivals[quarter].values()))

    def _opened(self, quarter, facts):
        """The part of each servicing carrier's cash that it is never billed for."""
        reports = by_carrier(facts, "report")
        if self.has_opening and reports and (quarter == 1 or of_kind(self.settled[1], "report")):
            return {
                code: fact.cents
                for code, fact in (reports if quarter == 1 else by_carrier(self.settled[1], "report")).items()
            }
        opening = {fact.carrier: fact.cents for fact in self._openings(quarter, facts)}
        return {code: opening.get(code, 0) for code in reports}

    def _openings(self, quarter, facts):
        """The reports that are openings, in a pool that has switched from results."""
        reports, switched = by_carrier(facts, "report"), quarter
        while of_kind(self.settled.get(switched - 1, {}), "report"):
            switched -= 1
        first, then = self.began_on.get(switched), facts if switched == quarter else self.settled[switched]
        was_on_results = first and not of_kind(first, "report") and of_kind(then, "results")
        if (self.has_opening and switched == 1) or not (switched - 1 in self.settled or was_on_results):
            return set()
        earlier, opening = (by_carrier(self.in_force(each), "report") for each in (switched - 1, switched))
        opening |= {code: fact for code, fact in earlier.items() if fact.quarter == switched - 1}
        return {opening[code] for code in reports if code in opening}

    def _stopped_on(self, quarter, facts):
        """What the earlier quarters stood on, where a position stopped or a write-off was shared."""
        stops = {max(fact.quarter - 1, int(self.has_opening)) for fact in of_kind(facts, "insolvent", "commutation")}
        for fact in of_kind(facts, "write_off"):
            stops.add(next((q for q in range(1, quarter) if fact in self.settled.get(q, {})), 0))
        earlier = [stop for stop in stops if stop in self.settled and stop != quarter]
        return {fact for stop in earlier for fact in (*used(self._restated(stop)), *self._openings_kept(stop))}

    def _openings_kept(self, quarter):
        """A quarter that is restated has none of its own."""
        return () if self.rests_on_withdrawn(quarter) else self.opened_on[quarter]

    def _positions(self, quarter, facts):
        held, borne = self._held(quarter, facts)[1], {"C": Counter(), "D": Counter()}
        positions = Counter({code: held[code, "premium"] - held[code, "losses"] for code in SHARES})
        for fact in (fact for fact in closeouts(facts) if fact.kind != "commutation"):
            if fact.kind == "write_off":
                first = next((q for q in range(1, quarter) if fact in self.settled.get(q, {})), None)
                then = self._restated(first) if first else facts
                left = {
                    each.carrier
                    for each in of_kind(facts, "insolvent", "commutation")
                    if each.quarter <= (first or quarter)
                }
                parts = split(fact.cents, {code: SHARES[code] for code in self._remaining(then) if code not in left})
            else:
                parts = split(-fact.cents, borne[fact.carrier])
            borne[fact.carrier].update(parts)
            positions.subtract(parts)
            positions[fact.carrier] += sum(parts.values())
        return dict(positions)

    def _remaining(self, facts):
        return [
            code for code in SHARES if code not in by_carrier(facts, "insolvent") | by_carrier(facts, "commutation")
        ]

    def _held(self, quarter, facts):
        """Each carrier's items: as if nobody had commuted, and as they really are."""
        rows = of_kind(facts, "report") or of_kind(facts, "results")
        pool = {"premium": PREMIUM * len(rows), "losses": sum(PREMIUM - fact.cents for fact in rows)}
        shares = Counter({(c, item): part for item, total in pool.items() for c, part in split(total, SHARES).items()})
        failed, commuted = by_carrier(facts, "insolvent"), by_carrier(facts, "commutation")
        is_opening = self.has_opening and quarter == 1

        def stop(since):
            last = max(since - 1, int(self.has_opening))
            if is_opening or last not in self.settled:
                return (shares, shares, {}) if is_opening else (Counter(), Counter(), {})
            then = self._restated(last)
            return *self._held(last, then), by_carrier(then, "commutation")

        solvent = [code for code in SHARES if code not in failed]
        uncommuted = carried(shares, {code: stop(fact.quarter)[0] for code, fact in failed.items()}, solvent)
        stopped = {}
        for code in failed | commuted if commuted else ():
            _, held, already = stop(min(each[code].quarter for each in (failed, commuted) if code in each))
            price = commuted[code].cents if code in commuted and code not in already else 0
            stopped[code] = Counter(held)
            stopped[code][code, "losses"] += price
        return uncommuted, carried(uncommuted, stopped, self._remaining(facts))

    def _restated(self, quarter):
        """What that quarter stood on, without whatever has been withdrawn since."""
        facts = {}
        for key, old in self.settled[quarter].items():
            live = sorted(
                (f for f in self.live(old.kind) if f.key == key and f.quarter <= quarter), key=lambda f: f.order
            )
            dated = [fact for fact in live if not any(other.corrects_copy(fact) for other in live)]
            in_time = [fact for fact in dated if fact.arrival <= self.next_began.get(quarter, fact.arrival)]
            own = [fact for fact in dated if fact.quarter == quarter]
            if old in dated:
                facts[key] = old
            elif old.kind == "results":
                stand_in = [fact for fact in in_time if fact in own][-1:] or own[:1] or dated[-1:]
                facts |= dict.fromkeys([key], stand_in[0]) if stand_in else {}
            elif in_time:
                facts[key] = in_time[-1]
        return facts

    def is_stale(self, quarter):
        """Whether it rests on anything since withdrawn or replaced, itself or through an earlier quarter."""
        now, facts = self.in_force(quarter), self.settled[quarter]
        return (
            any(now.get(fact.key) is not fact for fact in used(facts))
            or not all(fact.is_live for fact in self.stopped_on[quarter])
            or not self.opened_on[quarter] <= self._openings(quarter, facts)
        )
