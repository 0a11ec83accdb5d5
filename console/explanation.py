"""A carrier's working paper. Every figure is taken from the calculation that posts the cash."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from adapters.database.ledger import Selection
from adapters.errors import NotFoundError
from console.reports.definition import View
from console.wording import ITEM_LABELS, LINE_LABELS, REASON_LABELS, direction
from domain.adjustments import Move, moves
from domain.inputs import CASH_ITEMS, PREMIUM_LINES, InputRow, Role, Stage
from domain.money import as_ratio, dollars, round_half_away, ten_decimals
from domain.positions import NO_CASH, amount
from domain.reapportionment import Reapportionment, VdacGroup
from domain.settlement import PolicyYear, Settlement
from domain.terms import Terms
from domain.versions import Version


class Entry(NamedTuple):
    label: str
    figure: str = ""
    working: str = ""
    source: tuple[int, str, int] | None = None  # Delivery, file and row.
    is_result: bool = False


class Section(NamedTuple):
    title: str
    entries: list[Entry]


class Paper(NamedTuple):
    title: str
    sections: list[Section]


def explain(view: View, carrier: str) -> list[Paper]:
    """A summary of the quarter, then one paper for each policy year."""
    if carrier not in view.names and not view.books.ledger.net_by_carrier(Selection(carrier=carrier)):
        raise NotFoundError(f"No premiums know a carrier {carrier}. `quarterday report vap` lists the codes.")
    settlement = view.settlement
    if settlement is None:
        raise NotFoundError(view.notes[-1])
    previous = view.books.history.at(settlement.quarter.previous)
    years = sorted(view.in_year((previous.years if previous else {}) | settlement.years))
    if not years:
        raise NotFoundError(f"{settlement.quarter} has no policy year {view.filters.year}.")
    papers = [_YearPaper(view, settlement, carrier, year) for year in years]
    net = sum(paper.net for paper in papers)
    entries = [Entry(f"Policy year {paper.year}", dollars(paper.net)) for paper in papers]
    entries.append(Entry("Net", dollars(net), direction(net), is_result=True))
    title = f"{carrier} {view.names.get(carrier, '')}".strip()
    return [
        Paper(f"{title}, {settlement.quarter}", [Section("Posted in the quarter", entries)]),
        *(Paper(f"Policy year {paper.year}", list(paper.sections())) for paper in papers),
    ]


@dataclass
class _YearPaper:
    view: View
    settlement: Settlement
    carrier: str
    year: int

    def __post_init__(self) -> None:
        self.workings = self.view.books.workings
        selection = Selection(self.settlement.quarter, year=self.year, carrier=self.carrier)
        self.records = list(self.view.books.ledger.rows(selection))
        self.net = sum(record.amount for record in self.records)

    def sections(self) -> Iterator[Section]:
        if inputs := self.settlement.years.get(self.year):
            yield from self._ratio_sections(inputs.terms)
            yield Section("Position, inception to date", list(self._position(inputs)))
        yield Section(f"Movement in {self.settlement.quarter}", list(self._movement()))
        posted = [Entry(f"Record {r.id}", dollars(r.amount), f"{r.reason}, run {r.run}") for r in self.records]
        yield Section("Posted", [*posted, Entry("Net", dollars(self.net), direction(self.net), is_result=True)])

    def _ratio_sections(self, terms: Terms) -> Iterator[Section]:
        preliminary = "" if terms.basis.year == self.year else f", preliminary until {self.year}'s are in"
        yield Section(f"VAP, on the {terms.basis.year} premiums{preliminary}", list(self._vap(terms)))
        vdacs = self.workings.reapportionment(terms)
        group = next((group for group in vdacs.groups if self.carrier in group.carrier_ratios), None)
        entries = self._vdac(terms, vdacs, group) if group else self._member(terms, vdacs)
        yield Section(f"Participation ratio, at the {terms.stage} stage", list(entries))

    def _vap(self, terms: Terms) -> Iterator[Entry]:
        shares = self.workings.vap(terms.basis)
        premium = next((row for row in self.workings.premiums(terms.basis) if row.carrier == self.carrier), None)
        if premium is None:
            yield Entry("VAP", dollars(0), "these premiums have no row for the carrier", is_result=True)
            return
        share, source = (shares.carriers[self.carrier], _source(terms.basis.premiums, premium))
        for line, sign in PREMIUM_LINES.items():
            yield Entry(LINE_LABELS[line], dollars(sign * getattr(premium, line)), source=source)
        if share.negative_adjustment:
            yield Entry("Adjustment for negative premium", dollars(share.negative_adjustment))
        yield Entry("VAP", dollars(share.vap), is_result=True)
        yield Entry("Group", share.group or "none", source=source)
        yield Entry("All carriers' VAP", dollars(shares.total))
        yield Entry("Quota of the residual market", ten_decimals(share.assignment_ratio), "VAP ÷ all carriers' VAP")

    def _member(self, terms: Terms, vdacs: Reapportionment) -> Iterator[Entry]:
        for row in self.workings.assignments(terms.assignments):
            if row.role is Role.VDAC:
                group = next(group for group in vdacs.groups if row.carrier in group.carrier_ratios)
                working = f"its group's ratio is {ten_decimals(group.ratio)}"
                yield Entry(f"VDAC {row.carrier}", "", working, _source(terms.assignments, row))
        yield Entry("VDAC factor", ten_decimals(vdacs.factor), "1 - the VDACs' ratios")
        yield Entry("VAP outside the VDAC groups", dollars(vdacs.pool_vap))
        yield self._ratio(terms, "factor × VAP ÷ VAP outside the VDAC groups")

    def _vdac(self, terms: Terms, vdacs: Reapportionment, group: VdacGroup) -> Iterator[Entry]:
        quota = vdacs.quota(group.vap)
        yield Entry("The VDAC group's VAP", dollars(group.vap), f"carriers {', '.join(group.carrier_ratios)}")
        yield Entry("The group's quota", ten_decimals(as_ratio(quota)), "its VAP ÷ all carriers' VAP")
        for row in self.workings.assignments(terms.assignments):
            ours = row.role is Role.VDAC and row.carrier in group.carrier_ratios
            if ours or terms.stage is not Stage.INITIAL:
                figure = "" if terms.stage is Stage.INITIAL else dollars(row.written_premium)
                label = f"Assigned to {row.carrier} as {row.role}"
                yield Entry(label, figure, "in this group" * ours, _source(terms.assignments, row))
        if terms.stage is Stage.INITIAL:
            yield self._ratio(terms, "a VDAC has no share of the pool until it is reapportioned")
            return
        yield Entry("Residual market premium", dollars(vdacs.residual_premium), is_result=True)
        yield Entry("Due to the group", dollars(round_half_away(quota * vdacs.residual_premium)), "quota × that")
        yield Entry("Assigned to the group", dollars(group.assigned_premium))
        yield Entry("Servicing carriers' premium", dollars(vdacs.servicing_premium))
        yield Entry("The group's ratio", ten_decimals(group.ratio), "(due - assigned) ÷ servicing premium")
        yield self._ratio(terms, "the group's ratio, shared by VAP")

    def _ratio(self, terms: Terms, working: str) -> Entry:
        ratio = self.workings.participation(terms).ratios.get(self.carrier, 0)
        return Entry("Participation ratio", ten_decimals(ratio), working, is_result=True)

    def _position(self, inputs: PolicyYear) -> Iterator[Entry]:
        results, cash = (self.workings.results(inputs.results), self.workings.shares(*inputs).of(self.carrier))
        for (item, sign), pool, share in zip(CASH_ITEMS.items(), results.cash, cash, strict=True):
            working = f"ratio × the pool's {dollars(pool)}"
            yield Entry(ITEM_LABELS[item], dollars(sign * share), working, _source(inputs.results, results))
        yield Entry("Amount", dollars(amount(cash)), is_result=True)

    def _movement(self) -> Iterator[Entry]:
        history = self.view.books.history
        previous = history.at(self.settlement.quarter.previous)
        if previous and (start := previous.years.get(self.year)):
            opening = amount(self.workings.shares(*start).of(self.carrier))
            source = _source(start.results, self.workings.results(start.results))
            yield Entry(f"Position at {previous.quarter}", dollars(opening), self._on(start.terms), source)
        else:
            opening = 0
            yield Entry("Position before", dollars(0), "the previous quarter did not settle this year")
        for move in moves(self.workings, history, self.settlement, self.year):
            change = (move.after - move.before).of(self.carrier)
            opening += amount(change)
            if change != NO_CASH:
                yield Entry(REASON_LABELS[move.reason], dollars(amount(change)), self._why(move))
        yield Entry(f"Position at {self.settlement.quarter}", dollars(opening), is_result=True)

    def _why(self, move: Move) -> str:
        return self._on(move.inputs.terms) if move.inputs else "the year's results were withdrawn"

    def _on(self, terms: Terms) -> str:
        ratio = self.workings.participation(terms).ratios.get(self.carrier, 0)
        return f"at {ten_decimals(ratio)}: {terms.basis.year} premiums, {terms.stage} stage"


def _source(version: Version, row: InputRow) -> tuple[int, str, int]:
    return version.delivery, row.file, row.row
