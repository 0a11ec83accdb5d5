"""From a carrier's ratios to the records that were posted."""

from collections.abc import Iterator

from adapters.database.settlement.ledger import Ledger, Selection
from adapters.errors import NotFoundError, see_report
from adapters.exports.wording import ITEM_LABELS, REASON_LABELS, direction
from console.explanation.paper import Entry, Section, Source, WorkingPaper
from console.explanation.ratio import RatioPaper
from console.explanation.servicing import servicing_section, summed_section
from console.reports.definition import View
from domain.inputs.rows import CASH_ITEMS, Table
from domain.money import Cents, dollars, ten_decimals
from domain.settlement.adjustments import Move, moves
from domain.settlement.history import Settlement
from domain.settlement.ledger import CLOSEOUTS, SERVICING_OPENING, Reason
from domain.settlement.positions import NO_CASH, amount
from domain.shares.terms import FixedTerms, PolicyYear, Terms

# For the carrier that a closeout names, and for the others.
_CLOSEOUTS = {
    Reason.WRITE_OFF: ("its debt is taken off its account", "its part, by ratio, of the {} written off so far"),
    Reason.RECOVERY: ("put back on its account", "its part of the {} recovered so far, as it bore the write-off"),
    Reason.COMMUTATION: (
        "its price, and what holds its position still",
        "its part, by ratio, of the price paid to leave this year, and of the share left behind",
    ),
}


def explain(view: View, carrier: str) -> list[WorkingPaper]:
    """A summary of the quarter, then one paper for each policy year."""
    if carrier not in view.names and not view.books.open(Ledger).totals(Selection(carrier=carrier))[0]:
        raise NotFoundError(f"No premiums know a carrier {carrier}.", next_step=see_report("vap"))
    settlement = view.settlement
    if settlement is None:
        raise NotFoundError(view.notes[-1])
    previous = view.books.history.at(settlement.quarter.previous)
    years = sorted(view.in_year((previous.years if previous else {}) | settlement.years))
    if not years:
        raise NotFoundError(f"{settlement.quarter} has no policy year {view.filters.year}.")
    papers = [_YearPaper(view, settlement, carrier, year) for year in years]
    entries = [Entry(f"Policy year {paper.year}", dollars(paper.net)) for paper in papers]
    summary = [Section("Posted in the quarter", [*entries, _net(settlement, sum(paper.net for paper in papers))])]
    if events := list(_events(view, settlement, carrier)):
        summary.append(Section("Events", events))
    title = f"{carrier} {view.names.get(carrier, '')}".strip()
    return [
        WorkingPaper(f"{title}, {settlement.quarter}", summary),
        *(WorkingPaper(f"Policy year {paper.year}", list(paper.sections())) for paper in papers),
    ]


def _net(settlement: Settlement, net: Cents) -> Entry:
    working = "an opening position: nobody is billed or paid" if settlement.opening else direction(net)
    return Entry("Net", dollars(net), working, is_result=True)


def _events(view: View, settlement: Settlement, carrier: str) -> Iterator[Entry]:
    payees = view.books.workings.membership_in(settlement).payees
    for version in settlement.inputs.of(Table.EVENTS):
        event = view.books.workings.rows(version)[0]
        source, payee = Source.of(version, event), payees.get(event.carrier)
        if not event.successor:
            working = "its positions stand still, and the others carry the difference"
            yield Entry(
                f"{event.carrier} insolvent from", str(version.quarter), working, source, about=(event.carrier,)
            )
        elif carrier in (event.carrier, event.successor, payee):
            who = f"{payee} pays and is paid for it" if payee else "it is insolvent, so its balance stays apart"
            working = f"into {event.successor}; {who}"
            yield Entry(
                f"{event.carrier} merged from",
                str(version.quarter),
                working,
                source,
                about=(event.carrier, event.successor, payee or event.carrier),
            )


class _YearPaper:
    def __init__(self, view: View, settlement: Settlement, carrier: str, year: int) -> None:
        self.year = year
        self._settlement = settlement
        self._carrier = carrier
        self._workings = view.books.workings
        self._history = view.books.history
        self._positions = view.positions(year)
        self._records = list(view.books.open(Ledger).rows(Selection(settlement.quarter, year=year, carrier=carrier)))
        self.net = sum(
            record.amount for record in self._records if settlement.opening or record.reason != Reason.OPENING
        )

    def sections(self) -> Iterator[Section]:
        if inputs := self._settlement.years.get(self.year):
            yield from RatioPaper(self._workings, self._carrier, self.year).sections(inputs.terms)
            yield from self._closeouts()
            yield from summed_section(self._workings, self._settlement, self.year)
            yield Section("Position, inception to date", list(self._position(inputs)))
        yield Section(f"Movement in {self._settlement.quarter}", list(self._movement()))
        yield from servicing_section(self._workings, self._history, self._settlement, self._carrier, self.year)
        yield Section("Posted", [*self._posted(), _net(self._settlement, self.net)])

    def _closeouts(self) -> Iterator[Section]:
        entries = []
        for version in (v for v in self._settlement.inputs.of(Table.CLOSEOUTS) if v.year == self.year):
            row = self._workings.rows(version)[0]
            label, source = f"{REASON_LABELS[row.kind]} for {row.carrier}", Source.of(version, row)
            entries.append(Entry(label, dollars(row.amount), f"in {version.quarter}", source, about=(row.carrier,)))
        yield from [Section("Write-offs, recoveries and commutations", entries)] if entries else []

    def _position(self, inputs: PolicyYear) -> Iterator[Entry]:
        results, cash = (
            self._workings.results(inputs.results),
            self._workings.positions_by_ratio(inputs).of(self._carrier),
        )
        for (item, sign), pool, share in zip(CASH_ITEMS.items(), results.cash, cash, strict=True):
            working = f"ratio × the pool's {dollars(pool)}"
            yield Entry(ITEM_LABELS[item], dollars(sign * share), working, self._source(inputs))
        moved = {r: amount(each.of(self._carrier)) for r, each in self._positions.transfers(self._settlement).items()}
        yield from (Entry(REASON_LABELS[r], dollars(cents), self._transfer(r)) for r, cents in moved.items() if cents)
        yield Entry("Amount", dollars(amount(cash) + sum(moved.values())), is_result=True)

    def _movement(self) -> Iterator[Entry]:
        previous = self._history.at(self._settlement.quarter.previous)
        position = amount(self._positions.held(previous).of(self._carrier))
        if previous and (start := previous.years.get(self.year)):
            yield Entry(
                f"Position at {previous.quarter}", dollars(position), self._at(start.terms), self._source(start)
            )
        else:
            yield Entry("Position before", dollars(position), "the previous quarter did not settle this year")
        for move in moves(self._workings, self._history, self._settlement, self.year):
            if (change := move.change.of(self._carrier)) != NO_CASH:
                position += amount(change)
                yield Entry(REASON_LABELS[move.reason], dollars(amount(change)), self._why(move))
        yield Entry(f"Position at {self._settlement.quarter}", dollars(position), is_result=True)

    def _source(self, inputs: PolicyYear) -> Source | None:
        """A sum has several, which have a section of their own."""
        return None if inputs.results.reports else Source.of(inputs.results, self._workings.results(inputs.results))

    def _posted(self) -> Iterator[Entry]:
        for record in self._records:
            payee = ", billed to its successor" if record.payee != self._carrier else ""
            payee = ", as a servicing carrier, and not billed" if record.payee == SERVICING_OPENING else payee
            yield Entry(
                f"Record {record.id}",
                dollars(record.amount),
                f"{REASON_LABELS[record.reason].lower()}, run {record.run}{payee}",
            )

    def _why(self, move: Move) -> str:
        if move.reason in (Reason.INSOLVENCY, *CLOSEOUTS):
            return self._transfer(move.reason)
        return self._at(move.inputs.terms) if move.inputs else "the year's results were withdrawn"

    def _transfer(self, reason: Reason) -> str:
        if reason is Reason.INSOLVENCY:
            return self._insolvency()
        alike = [c for c in self._workings.closeouts(self._settlement.inputs, self.year) if c.row.kind == reason.value]
        own, others = _CLOSEOUTS[reason]
        if any(each.row.carrier == self._carrier for each in alike):
            return own
        return others.format(dollars(sum(each.row.amount for each in alike))) if alike else "it was withdrawn"

    def _insolvency(self) -> str:
        insolvent = self._workings.membership(self._settlement.inputs).insolvent
        if self._carrier in insolvent:
            return f"holds its position where {insolvent[self._carrier].previous} left it"
        return "its part, by ratio, of the insolvent members' share" if insolvent else "an event was withdrawn"

    def _at(self, terms: Terms | FixedTerms) -> str:
        ratio = ten_decimals(self._workings.participation(terms).ratios.get(self._carrier, 0))
        how = f"{terms.basis.year} premiums, {terms.stage} stage" if isinstance(terms, Terms) else "fixed"
        return f"at {ratio}: {how}"
