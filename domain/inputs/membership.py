"""Members that fail and merge. All of this is our convention."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from domain.inputs.rows import Event, EventKind
from domain.money import Cents
from domain.quarter import Quarter


@dataclass(frozen=True)
class Membership:
    events: tuple[tuple[Quarter, Event], ...] = ()
    keeps_insolvents_apart: bool = True  # False under version 1 of the rules.

    @cached_property
    def payees(self) -> dict[str, str]:
        """Who pays and is paid for each merged carrier: the end of its chain of successors.

        The chain ends at a carrier that had failed by the time it merged, since its balance is its estate's.
        """
        return {carrier: payee for carrier in self._mergers if (payee := self._last_successor(carrier)) != carrier}

    def payee(self, carrier: str) -> str:
        return self.payees.get(carrier, carrier)

    def paid_for_by(self, payee: str) -> set[str]:
        """Itself, and the carriers that have merged into it."""
        return {payee, *(carrier for carrier, other in self.payees.items() if other == payee)}

    def by_payee(self, amounts: Mapping[str, Cents]) -> Counter[str]:
        totals = Counter(amounts)
        for payee, cents in [(payee, totals.pop(code)) for code, payee in self.payees.items() if code in totals]:
            totals[payee] += cents
        return totals

    @cached_property
    def insolvent(self) -> dict[str, Quarter]:
        """The quarter from which each carrier's positions stand still.

        A carrier that merged into an insolvent one is included, since nobody else would pay for it.
        """
        failed = self._failed
        since = dict(failed)
        for carrier in self._mergers:
            for merged, successor in self._chain(carrier):
                if successor in failed:
                    quarter = max(merged, failed[successor])
                    since[carrier] = min(since.get(carrier, quarter), quarter)
        return since

    def loop(self) -> list[str]:
        """Carriers that each merged into the next and back to the first, if there are any."""
        for carrier in self._mergers:
            successors = [successor for _, successor in self._chain(carrier)]
            if carrier in successors:
                return [carrier, *successors]
        return []

    @cached_property
    def _failed(self) -> dict[str, Quarter]:
        return {event.carrier: quarter for quarter, event in self.events if event.event is EventKind.INSOLVENT}

    def _last_successor(self, carrier: str) -> str:
        for merged, successor in self._chain(carrier):
            if self.keeps_insolvents_apart and self._failed.get(carrier, merged.next) <= merged:
                break
            carrier = successor
        return carrier

    @cached_property
    def _mergers(self) -> dict[str, tuple[Quarter, str]]:
        return {e.carrier: (quarter, e.successor) for quarter, e in self.events if e.event is EventKind.MERGED}

    def _chain(self, carrier: str) -> Iterator[tuple[Quarter, str]]:
        """Each successor in turn, with the quarter from which it answers for the carrier."""
        seen, since = set(), self._mergers[carrier][0]
        while carrier in self._mergers and carrier not in seen:
            seen.add(carrier)
            merged, carrier = self._mergers[carrier]
            since = max(since, merged)
            yield since, carrier
