"""Every place that says which quarter a table is for: its column, title, tab, file name and folders."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from adapters.intake.cells.periods import quarters_by_month_in, quarters_ended_in, quarters_named_in
from adapters.intake.faults import Fault, FaultLog, TableDoubt
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout.lines import TIME_OF_DAY
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import RESULTS_TABLES, SETTLED_TABLES, Table
from domain.quarter import Quarter

_AS_OF = re.compile(r"\b(as (of|at)|valu\w+|end(ed|ing))\b", re.IGNORECASE)
_PERIOD = re.compile(
    r"(?i)((report(ing)?|accounting|settlement)[ _]?)?(period|quarter|as[ _]?of|valuation)"
    r"([ _]?(date|end(ed|ing)?))*"
)
_DATES_THE_TABLE = re.compile(
    rf"(?i)((results|figures|data|report|valued) )?(for (the )?)?"
    rf"(as at|{_PERIOD.pattern[4:]})\W+([0-9]|q[1-4]|(mar|jun|sep|dec)[a-z.]* |(first|second|third|fourth) )"
)
# What follows these words is when the file was made, or another quarter that it mentions.
_ASIDE = re.compile(
    r"(?<![a-z])(printed|run(?![- ]?off| (20|19)[0-9]{2} ?Q| Q)|prepared|generated|created|exported|due(?! (to|from))"
    r"|sent|issued|page|compared|versus|vs|prior|previous|since|from the|replaces|last|next|fiscal|rev|template"
    r"|e\.g|example)(?![a-z])(?![ _]for\b|.*\b(as (of|at)|ended)\b).*",
    re.IGNORECASE,
)
_ARRIVAL = re.compile(r"(?i)(?<![a-z])(received|recd|submitted|delivered|uploaded|filed|saved|downloaded)(?![a-z]).*")
_DATED_BY_ITS_FIGURES = SETTLED_TABLES - {Table.EVENTS, Table.CLOSEOUTS}


class _Source(NamedTuple):
    what: str
    scope: str  # The sheet, file or folder that it speaks for.
    quarters: set[Quarter]
    row: int | None = None
    is_month: bool = False  # It may be when the file was sent, so it only rules out later quarters.
    is_aside: bool = False  # Its own words say that it is about something else, as in "sent 2016Q4".
    is_a_name: bool = False  # Of its tab, its file or a folder, and one that spells a quarter out.

    def fits(self, used: set[Quarter]) -> bool:
        return min(used) <= max(self.quarters) if self.is_month else bool(self.quarters & used)

    def __str__(self) -> str:
        return f"{self.what} says {_listed(self.quarters)}"


class StatedQuarters:
    def __init__(
        self, layouts: Sequence[Layout], notes: Sequence[Sheet], given: Quarter | None, today: date, fault_log: FaultLog
    ) -> None:
        self._given, self._today, self._fault_log = given, today, fault_log
        self._layouts = [layout for layout in layouts if "quarter" in layout.header.model.model_fields and layout.data]
        self._sources = {id(layout): _all_sources(layout, notes) for layout in self._layouts}
        self._used: dict[int, set[Quarter]] = defaultdict(set)
        lacking = [layout for layout in self._layouts if "quarter" not in layout.positions]
        self._named = {quarter for layout in lacking if len(own := self._own(layout)) == 1 for quarter in own}

    def default(self, layout: Layout) -> Quarter | None:
        """The quarter of a table that has no column for it."""
        name, given = layout.sheet.name, self._given
        if "quarter" in layout.positions and given:
            self._fault_log.warn(Fault(f"has its own quarter column, so {given} is not applied to it", name))
        if "quarter" in layout.positions or id(layout) not in self._sources:
            return None
        named = {given} if given else self._own(layout)
        if given and len(self._named) > 1:
            doubt = f"is one of several for {_listed(self._named)}. All are read as {given}"
            self._fault_log.fault(TableDoubt(doubt, name))
        if len(named) != 1:
            remedy = "Add the column" if self._named else "Add the column, or give the option quarter"
            problem = f"has no quarter column, and its name does not give one quarter. {remedy}"
        elif min(named).first_day > self._today:
            problem = f"is for {min(named)}, a quarter that has not begun"
        else:
            return min(named)
        self._fault_log.fault(Fault(problem, name))
        self._sources[id(layout)] = []
        return Quarter.of(self._today)  # A stand-in, so that the rows' own faults are found as well.

    def note(self, layout: Layout, quarter: Quarter) -> None:
        self._used[id(layout)].add(quarter)

    def check(self) -> None:
        """A name must fit some of a table's rows under it, so a file may hold the quarters before its own."""
        for layout in self._layouts:
            used, sources = self._used[id(layout)], self._sources[id(layout)]
            others = [source for source in sources if used and not source.fits(self._under(source, layout))]
            if not others:
                continue
            other = min(others, key=lambda source: source.is_aside)
            has_column = "quarter" in layout.positions
            first = next((source for source in sources if source.quarters & used), "--quarter says " + _listed(used))
            said = f"its quarter column says {_listed(used)}" if has_column else first
            fault = Fault(f"{said}, and {other}. It is read as {_listed(used)}", layout.sheet.name, other.row)
            # An event is dated when it happened, and the analyses move no cash.
            is_harmless = has_column and layout.header.model.table not in _DATED_BY_ITS_FIGURES
            if self._given in used or is_harmless or other.is_aside:
                self._fault_log.warn(fault)
            else:
                self._fault_log.fault(TableDoubt(*fault))

    def _own(self, layout: Layout) -> set[Quarter]:
        """What the sheet's own name says, as in release 1.0.0. Otherwise the nearest source, narrowed by the others."""
        sources = [source for source in self._sources[id(layout)] if not source.is_month]
        sources = [source for source in sources if not source.is_aside] or sources
        by_name = {quarter for source in sources if source.is_a_name for quarter in source.quarters}
        if len(by_name) == 1:
            return by_name
        named: set[Quarter] = set()
        for source in sources:
            named = (named & source.quarters or named) if named else source.quarters
        return named

    def _under(self, source: _Source, layout: Layout) -> set[Quarter]:
        alike = (other for other in self._layouts if other.header.model is layout.header.model)
        within = (o for o in alike if o is layout or o.sheet.name.startswith((f"{source.scope}/", f"{source.scope} [")))
        return {quarter for other in within for quarter in self._used[id(other)]}


def _all_sources(layout: Layout, notes: Sequence[Sheet]) -> list[_Source]:
    """Beside a quarter column, the last quarter of the calendar year reported only names that year."""
    years = {str(cell) for _, cell in layout.column("calendar_year")} if "quarter" in layout.positions else set()
    sources = (*_sources(layout), *_sources_beside(layout, notes))
    return [s for s in sources if not all(q.number == 4 and str(q.year) in years for q in s.quarters)]


def _sources(layout: Layout) -> Iterator[_Source]:
    """The nearest first."""
    sheet, parts = layout.sheet, layout.sheet.file.split("/")
    above = [line for line in (*layout.notes, *layout.heading_rows[:-1]) if line.number < layout.heading.number]
    titles = [(line, _in_title(layout, str(cell), line.text)) for line in above for _, cell in line.filled]
    if named := [(line, quarters) for line, quarters in titles if quarters]:
        yield _Source("its title", sheet.name, set().union(*(quarters for _, quarters in named)), named[0][0].number)
    for note in filter(layout.heads_rows, layout.notes):
        if len(note.text.split()) < 6 and (quarters := _in_title(layout, note.text, note.text)):
            yield _Source("a heading among its rows", sheet.name, quarters, note.number)
    places = [("its tab", sheet.name, sheet.tab), ("the file's name", sheet.file, parts[-1])]
    places += [("its folder", "/".join(parts[: end + 1]), parts[end]) for end in reversed(range(len(parts) - 1))]
    for what, scope, name in places:
        text = name if quarters_named_in(name) else _ASIDE.sub("", name)
        is_needed = "quarter" not in layout.positions or layout.header.model.table in RESULTS_TABLES
        ended = {quarter for quarter in quarters_ended_in(text) if is_needed or quarter.number != 4}
        if quarters := _with_range(text, quarters_named_in(text) or ended):
            before_any_aside = _ARRIVAL.sub("", _ASIDE.sub("", text))
            is_aside = not (quarters_named_in(before_any_aside) or quarters_ended_in(before_any_aside))
            yield _Source(what, scope, quarters, is_aside=is_aside, is_a_name=bool(quarters_named_in(text)))
        elif layout.header.model.table in RESULTS_TABLES and (quarters := quarters_by_month_in(text)):
            yield _Source(what, scope, quarters, is_month=True)


def _sources_beside(layout: Layout, notes: Sequence[Sheet]) -> Iterator[_Source]:
    """A footnote or a cover sheet may mention any quarter, so it counts only where it gives the table's date."""
    sheet = layout.sheet
    # Beside a quarter column, only the results are valued on the quarter's last day.
    label = "as of" if "quarter" not in layout.positions or layout.header.model.table in RESULTS_TABLES else ""
    for at, filled in layout.other_columns.items():
        if _PERIOD.fullmatch(heading := str(layout.heading.cell(at))):
            cells = {str(line.cell(at)) for line in filled}
            if quarters := {quarter for cell in cells for quarter in _in_title(layout, cell, label)}:
                yield _Source(f'its column "{heading}"', sheet.name, quarters, filled[0].number)
    places = {
        "its page header or caption": sheet.captions,
        "a note under it": [note.text for note in layout.notes if note.number > layout.data[-1].number],
        "a sheet of notes": [line.text for other in notes if other.file == sheet.file for line in other.lines[:20]],
    }
    for what, texts in places.items():
        dating = (
            text
            for text in texts
            if texts is sheet.captions or (_DATES_THE_TABLE.match(text) and re.search(r"[0-9]\W*$", text))
        )
        if quarters := {quarter for text in dating for quarter in _in_title(layout, text, label and text)}:
            yield _Source(what, sheet.file, quarters)


def _in_title(layout: Layout, text: str, line: str) -> set[Quarter]:
    """Outside the results, December 31 is the end of the year that the figures are of."""
    if line.startswith("# "):  # A template's explanation.
        return set()
    text, is_results = _ASIDE.sub("", text), layout.header.model.table in RESULTS_TABLES
    is_timed = TIME_OF_DAY.search(text) and not re.search("(?i)valu|23:59|11:59", text)
    is_stamp = is_timed or (_ASIDE.search(line) and not _AS_OF.search(line))
    ended = quarters_ended_in(text) if not is_stamp and (is_results or _AS_OF.search(line)) else set()
    return _with_range(text, quarters_named_in(text) | {q for q in ended if is_results or q.number != 4})


def _with_range(text: str, quarters: set[Quarter]) -> set[Quarter]:
    if len(quarters) == 2 and re.search(r"[0-9][ _]?(-|\u2013|to|through)[ _]?[0-9Q]", text, re.IGNORECASE):
        quarter, last = sorted(quarters)
        while (quarter := quarter.next) < last:
            quarters.add(quarter)
    return quarters


def _listed(quarters: set[Quarter]) -> str:
    return " and ".join(map(str, sorted(quarters))) if len(quarters) < 3 else f"{min(quarters)} to {max(quarters)}"
