"""Members that fail and merge. All of this is our convention."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from domain.inputs import Event, Happening
from domain.quarter import Quarter


@dataclass(frozen=True)
class Membership:
    events: tuple[tuple[Quarter, Event], ...] = ()

    @cached_property
    def payees(self) -> dict[str, str]:
        """Who pays and is paid for each merged carrier: the end of its chain of successors."""
        return {carrier: [*self._chain(carrier)][-1][1] for carrier in self._mergers}

    @cached_property
    def insolvent(self) -> dict[str, Quarter]:
        """The quarter from which each carrier's positions stand still.

        A carrier that merged into an insolvent one is included, since nobody else would pay for it.
        """
        failed = {event.carrier: quarter for quarter, event in self.events if event.event is Happening.INSOLVENT}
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
    def _mergers(self) -> dict[str, tuple[Quarter, str]]:
        return {e.carrier: (quarter, e.successor) for quarter, e in self.events if e.event is Happening.MERGED}

    def _chain(self, carrier: str) -> Iterator[tuple[Quarter, str]]:
        """Each successor in turn, with the quarter from which it answers for the carrier."""
        seen, since = set(), self._mergers[carrier][0]
        while carrier in self._mergers and carrier not in seen:
            seen.add(carrier)
            merged, carrier = self._mergers[carrier]
            since = max(since, merged)
            yield since, carrier
