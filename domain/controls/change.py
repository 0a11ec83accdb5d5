"""What a run would change against the posted ledger. This is what the controls on runs look at."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from domain.controls.control import ControlFailure, Limits
from domain.controls.movements import PastMovements
from domain.inputs.membership import Membership
from domain.inputs.rows import RESULTS_TABLES, Premium, Results, Table
from domain.inputs.versions import InForce, Version, precedence
from domain.money import ONE, Cents, apportion
from domain.settlement.history import Settlement
from domain.settlement.ledger import Reason
from domain.settlement.positions import Positions, amount
from domain.settlement.schedule import Schedule
from domain.settlement.servicing import ServicingPositions
from domain.settlement.workings import Workings
from domain.settlement.year_positions import YearPositions
from domain.shares.terms import Basis, FixedTerms, PolicyYear, Terms, bases


class NewBasis(NamedTuple):
    old: Basis  # The posted premiums of the same year, or else those of the year before.
    new: Basis


@dataclass(frozen=True)
class Change:
    """Only posted figures are compared with, so that a mistake sent twice cannot vouch for itself."""

    schedule: Schedule
    settlement: Settlement
    limits: Limits
    approvals_taken_back: frozenset[int] = frozenset()  # Deliveries withdrawn by the person who approved them.
    earlier_failures: Sequence[ControlFailure] = ()  # Of a hold that only a withdrawal has answered.
    withdrawn_beneath: Sequence[Version] = ()  # Withdrawn with no effect, while what is now withdrawn stood over it.
    opening_balance: Callable[[str], Cents] = lambda _: 0
    estate_credit: Callable[[str], Cents] | None = None  # What an estate has paid that no recovery has passed on.
    servicing_carrier: str = ""  # Whose results are looked at, if not the whole pool's.
    _new: dict[Table, list[Version]] = field(default_factory=dict, init=False)
    _premiums: dict[Basis, dict[str, Premium]] = field(default_factory=dict, init=False)
    _moved: dict[tuple[Basis, Basis], Counter[str]] = field(default_factory=dict, init=False)

    @property
    def workings(self) -> Workings:
        return self.schedule.workings

    @cached_property
    def previous(self) -> Settlement | None:
        """The last run of the quarter before."""
        return self.schedule.history.at(self.settlement.quarter.previous)

    @cached_property
    def posted(self) -> Settlement | None:
        """The run that the ledger now stands on."""
        return self.schedule.history.at(self.settlement.quarter) or self.previous

    @property
    def is_correction(self) -> bool:
        return self.posted is not self.previous

    @cached_property
    def posted_inputs(self) -> InForce:
        return self.posted.inputs if self.posted else InForce([])

    @cached_property
    def posted_years(self) -> dict[int, PolicyYear]:
        return self.posted.years if self.posted else {}

    @cached_property
    def membership(self) -> Membership:
        return self.workings.membership(self.settlement.inputs)

    @cached_property
    def past(self) -> PastMovements:
        return PastMovements(self.schedule, self.settlement.quarter, self.servicing_carrier)

    def new(self, table: Table) -> list[Version]:
        if table not in self._new:
            every = self.settlement.inputs.of(table)
            self._new[table] = [v for v in every if v != self.posted_inputs.get(table, v.key)]
        return self._new[table]

    @cached_property
    def by_servicing_carrier(self) -> list["Change"]:
        codes = {version.servicing_carrier for version in self.settlement.inputs.of(Table.SERVICING_RESULTS)}
        return [replace(self, servicing_carrier=code) for code in sorted(codes)]

    def results_in(self, run: Settlement | None) -> dict[int, Version]:
        return run.inputs.results_of(self.servicing_carrier) if run else {}

    @cached_property
    def new_results(self) -> list[Version]:
        posted = self.results_in(self.posted)
        return [version for year, version in self.results_in(self.settlement).items() if version != posted.get(year)]

    def switches(self, year: int) -> bool:
        return self.schedule.history.switches(self.settlement, year)

    @cached_property
    def _stops(self) -> list[tuple[Settlement, Settlement]]:
        """Each quarter that the run restates for an insolvent: as the ledger now has it, and as the run would."""
        pairs = ((self.schedule.history.stopped_on(self.posted, new.quarter), new) for new in self.settlement.restated)
        return [(old, new) for old, new in pairs if old]

    @property
    def newly_restated(self) -> list[Version]:
        return [version for old, new in self._stops for version in new.inputs if version not in old.inputs]

    @cached_property
    def withdrawn(self) -> list[Version]:
        """The withdrawn data that the ledger stands on, unless a copy takes its place."""
        pairs = [(self.posted, self.settlement), *self._stops] if self.posted and self.schedule.withdrawn else []
        lost = set()
        for old, _ in pairs:
            if gone := [version for version in old.used if not self.schedule.all_count([version])]:
                copies = {version.data for version in InForce(self.schedule.all_versions(), old.quarter)}
                lost |= {version for version in (*gone, *self.withdrawn_beneath) if version.data not in copies}
        return sorted(lost)

    @cached_property
    def moved(self) -> dict[str, Cents]:
        """What the whole run moves for each carrier."""
        target, moves = self.previous if self.settlement.reversal else self.settlement, Counter[str]()
        is_cash = not (self.is_correction and self.posted and self.posted.opening)
        for year in {*self.posted_years, *self.settlement.years} if is_cash else ():
            positions = YearPositions(self.workings, self.schedule.history, year)
            change = positions.held(target) - positions.held(self.posted)
            moves.update(change.nets)
        billed = self._servicing_moved if is_cash else {}
        # A carrier's two sides may offset each other, and each is at stake.
        return {code: max(moves[code], billed.get(code, 0), key=abs) for code in {*moves, *billed}}

    @property
    def _servicing_moved(self) -> Counter[str]:
        moves = Counter[str]()
        for year in {*self.posted_years, *self.settlement.years}:
            servicing = ServicingPositions(self.workings, self.schedule.history, year)
            for run, add in ((self.settlement, moves.update), (self.is_correction and self.posted, moves.subtract)):
                if run:
                    add(dict(servicing.moves(run)).get(Reason.SERVICING, Positions()).nets)
        return moves

    def replaced_by(self, version: Version) -> list[Version]:
        """The posted version of its key or, if there is none, the unposted ones before it, newest first."""
        if version.table in RESULTS_TABLES:
            posted = self.results_in(self.posted).get(version.year)
        else:
            posted = self.posted_inputs.get(version.table, version.key)
        if posted:
            return [posted]
        same_key = (v for v in self.schedule.versions if (v.table, v.key) == (version.table, version.key))
        return sorted(
            (v for v in same_key if precedence(v) < precedence(version) and not v.amends), key=precedence, reverse=True
        )

    def results(self, run: Settlement | None, year: int) -> Results | None:
        version = self.results_in(run).get(year)
        return self.workings.results(version) if version else None

    @cached_property
    def new_terms(self) -> dict[int, Terms | FixedTerms]:
        posted = {year: inputs.terms for year, inputs in self.posted_years.items()}
        return {year: terms for year, (terms, _) in self.settlement.years.items() if terms != posted.get(year)}

    @cached_property
    def bases(self) -> dict[int, Basis]:
        return bases(self.settlement.inputs)

    @cached_property
    def posted_bases(self) -> dict[int, Basis]:
        return bases(self.posted_inputs)

    @cached_property
    def changed_bases(self) -> list[Basis]:
        return [basis for year, basis in self.bases.items() if basis != self.posted_bases.get(year)]

    def basis_before(self, basis: Basis) -> Basis | None:
        return self.posted_bases.get(basis.year) or self._year_before(basis)

    def _year_before(self, basis: Basis) -> Basis | None:
        return next((self.bases[year] for year in reversed(self.bases) if year < basis.year), None)

    @cached_property
    def new_bases(self) -> list[NewBasis]:
        return [NewBasis(old, new) for new in self.changed_bases if (old := self.basis_before(new))]

    @cached_property
    def bases_coming_into_use(self) -> list[NewBasis]:
        """Premiums have no cash at stake until a policy year is shared on them, so size is judged then."""
        used = {terms.basis.year: terms.basis for terms, _ in self.posted_years.values() if isinstance(terms, Terms)}
        fresh = {terms.basis for terms in self.new_terms.values() if isinstance(terms, Terms)} - {*used.values()}
        pairs = ((used.get(new.year) or self._year_before(new), new) for new in fresh)
        return sorted((NewBasis(old, new) for old, new in pairs if old), key=lambda pair: pair.new.year)

    def premiums(self, basis: Basis) -> dict[str, Premium]:
        if basis not in self._premiums:
            self._premiums[basis] = {row.carrier: row for row in self.workings.premiums(basis)}
        return self._premiums[basis]

    def terms_on(self, basis: Basis) -> Iterator[tuple[int, Terms]]:
        for year, (terms, _) in self.settlement.years.items():
            if isinstance(terms, Terms) and terms.basis == basis:
                yield year, terms

    def cash(self, year: int) -> Cents:
        """The policy year's net cash, inception to date. A change of ratio shares all of it again."""
        results = self.results(self.settlement, year)
        return amount(results.cash) if results else 0

    def shared_out(self, year: int, cents: Cents) -> dict[str, Cents]:
        inputs = self.settlement.years.get(year) or self.posted_years[year]
        return apportion(cents, self.workings.participation(inputs.terms).ratios)

    def moved_from(self, year: int, other: Terms | FixedTerms) -> dict[str, Cents]:
        """What each carrier gains by the year's terms, against other ones."""
        inputs = self.settlement.years.get(year)
        if inputs is None or (isinstance(other, Terms) and not self.workings.reapportionment(other).pool_vap):
            return {}
        before, after = (self.workings.participation(terms).ratios for terms in (other, inputs.terms))
        return self.worth(year, {code: after.get(code, 0) - before.get(code, 0) for code in before | after})

    def moved_by_terms(self, *years: int) -> dict[str, Cents]:
        """The same, against their posted terms."""
        moves: Counter[str] = Counter()
        for year in filter(self.posted_years.__contains__, years):
            moves.update(self.moved_from(year, self.posted_years[year].terms))
        return moves

    def moved_by_basis(self, old: Basis, new: Basis) -> dict[str, Cents]:
        if (old, new) not in self._moved:
            self._moved[old, new] = moves = Counter[str]()
            for year, terms in self.terms_on(new):
                moves.update(self.moved_from(year, replace(terms, basis=old)))
        return self._moved[old, new]

    def worth(self, year: int, ratios: Mapping[str, int]) -> dict[str, Cents]:
        cash = self.cash(year)
        return {code: cash * ratio // ONE for code, ratio in ratios.items()}

    def file_of(self, version: Version) -> str:
        return str(self.workings.rows(version if version.reports else version.parts[-1])[0].file)

    @cached_property
    def _names(self) -> dict[str, str]:
        return self.workings.names(self.posted_inputs) | self.workings.names(self.settlement.inputs)

    def name_of(self, carrier: str) -> str:
        return f"{carrier} {self._names.get(carrier, '')}".strip()
