"""Tables in a web page, which many ledgers export under the name .xls. Nothing that a page links to is fetched."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import count, groupby
from typing import Any

from lxml import html

from adapters.intake.faults import UnreadableError
from adapters.intake.files.cell_styles import StyledCell, TextRun, rich_text, styled_line
from adapters.intake.files.delimited import decode
from adapters.intake.files.sheet import BadCell, Line, Look, Merge, Sheet, tidy
from adapters.intake.limits import MOST_COLUMNS, SizeBudget, check_width

_HIDDEN = re.compile(r"display:none|visibility:(hidden|collapse)")
_END_OF_PAGE = re.compile(r"</(html|body)\s*>", re.IGNORECASE)  # A browser reads on, and lxml would not.
_FOR_OTHER_SCREENS = re.compile(r"@media[^{}]{0,99}(max-width|print)[^{}]{0,99}\{([^{}]{0,999}\{[^{}]{0,999}\}){0,99}")
_NOT_SHOWN = ("head", "title", "comment", "script", "style", "xml")
_BREAKS = ("br", "p", "div")
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")


def read_html(content: bytes) -> list[Sheet]:
    """Each table of several rows starts a sheet. The text before it is its title."""
    text = decode(content)[0]
    if text.lower().count("</table") < text.lower().count("<table"):
        raise UnreadableError("is a web page that is cut off inside a table. Send it again")
    parser = html.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, no_network=True)
    root = html.document_fromstring(_END_OF_PAGE.sub("", text).encode(), parser)
    if any(error.level_name == "FATAL" for error in parser.error_log):
        raise UnreadableError("is a web page that cannot be read to its end. Save it as xlsx or CSV")
    page = _Page(root)
    page.read(root)
    parts = page.finished()
    return [
        Sheet(
            "",
            lines,
            f"table {number}" * (len(parts) > 1),
            may_be_notes=len(parts) > 1,
            hidden_columns=page.hidden_columns.get(number, ()),
            merged=page.merged,
            keeps_empty_cells=True,
            captions=[tidy(title) for title in root.xpath("//title/text()")],
        )
        for number, lines in enumerate(parts, 1)
    ]


class _Page:
    def __init__(self, root: Any) -> None:
        self.merged: list[Merge] = []
        self.hidden_columns: dict[int, set[int]] = {}  # By the number of the sheet.
        self._parts: list[list[Line]] = []
        self._lines: list[Line] = []
        self._numbers, self._budget = count(1), SizeBudget()
        self._classes: dict[str, str] = {}
        for rule in _FOR_OTHER_SCREENS.sub("", " ".join(root.xpath("//style/text()"))).split("}"):
            selectors, _, style = rule.partition("{")
            for name in re.findall(r"([.#][\w-]+)(?:[\s>]+(?:t[dhr]|\*))*\s*(?:,|$)", selectors):
                self._classes[name] = f"{self._classes.get(name, '')};{style}"

    def finished(self) -> list[list[Line]]:
        return [*self._parts[:-1], (self._parts[-1] if self._parts else []) + self._lines]

    def read(self, element: Any) -> None:
        if element.tag in _NOT_SHOWN:
            return
        if element.find(".//table") is not None:
            self._add_text(element.text)
            for child in element:
                self.read(child)
                self._add_text(child.tail)
        elif element.tag == "table":
            self._add_table(element)
        else:
            self._add_text(" ".join(element.itertext()))

    def _add_text(self, text: str | None) -> None:
        if text and tidy(text):
            self._lines.append(Line(next(self._numbers), [tidy(text)]))

    def _add_table(self, table: Any) -> None:
        self._add_text(" ".join(table.xpath("caption//text()")))
        rows, spanned_until = _rows(table), dict[int, int]()
        hidden = self.hidden_columns.setdefault(len(self._parts) + 1, set())
        columns = (
            is_hidden for col in table.iter("col") for is_hidden in [self._is_hidden(col)] * _span(col.get("span"))
        )
        hidden.update(position for position, is_hidden in zip(range(MOST_COLUMNS), columns, strict=False) if is_hidden)
        check_width(max(map(len, rows), default=0))
        for row in rows:
            number, position, cells = next(self._numbers), 0, []
            is_struck = any(map(self._is_struck, row[0].iterancestors())) if row else False
            for cell in row:
                while spanned_until.get(position, 0) > number:
                    position += 1
                down, across = _span(cell.get("rowspan")), _span(cell.get("colspan"))
                self._budget.spend(cells=down * across)
                if down * across > 1:
                    self.merged.append(Merge(range(number, number + down), range(position, position + across)))
                    spanned_until |= dict.fromkeys(self.merged[-1].columns, number + down)
                cells.append((position, self._cell(cell, is_struck)))
                hidden.update([position] if self._is_hidden(cell) and cells[-1][1][0] != "" else [])
                position += across
            line = styled_line(number, cells, bool(row) and any(map(self._is_hidden, row[0].iterancestors())))
            if line.cells:
                width = max([position, *(at + 1 for at, until in spanned_until.items() if until > number)])
                line.put(width - 1, line.cell(width - 1))
                self._lines.append(line)
        if sum(len(row) > 1 for row in rows) > 1:
            self._parts.append(self._lines)
            self._lines = []

    def _cell(self, cell: Any, is_struck: bool) -> StyledCell:
        text, look = rich_text(self._runs(cell, TextRun("", struck=is_struck)))
        held = cell.get("x:num") or cell.get("sdval", "")  # Excel and LibreOffice keep the whole figure here.
        if not (_NUMBER.fullmatch(held) and re.fullmatch(r"[-$( ]*[0-9][0-9,. ]{0,30}\)?", str(text))):
            return text, look
        shown = int(re.sub("[^0-9]", "", str(text).partition(".")[0]) or 0)
        figure, shows_minus = Decimal(held), bool(re.search("[-(]", str(text)))
        if abs(abs(figure) - shown) <= 1 and (figure >= 0 or shows_minus or not shown):
            return figure, look | Look.NEGATED if shows_minus and figure > 0 else look
        return BadCell(str(text), f"is shown for {held}. Save the workbook as xlsx"), look

    def _runs(self, element: Any, outer: TextRun) -> Iterator[TextRun]:
        raised = (
            element.tag in ("sup", "sub")
            or "vertical-align:super" in self._style(element)
            or self._is_footnote(element)
        )
        run = TextRun("", outer.raised or raised, outer.struck or self._is_struck(element))
        is_typed = element.tag == "input" and element.get("type", "text").lower() in ("text", "number", "date")
        text = element.get("value") if is_typed else element.text
        yield run._replace(text="\n" * (element.tag in _BREAKS) + _one_line(text))
        for child in element:
            if child.tag not in _NOT_SHOWN and not self._is_hidden(child):
                yield from self._runs(child, run)
            yield run._replace(text=_one_line(child.tail))

    def _is_footnote(self, element: Any) -> bool:
        """A digit or two straight after a figure, and set apart from it, however the page raises them."""
        is_apart = element.tag in ("a", "small") or re.search("vertical-align|position|font-size", self._style(element))
        if (
            element.tag in ("td", "th")
            or not is_apart
            or not re.fullmatch("[0-9]{1,2}", element.text_content().strip())
        ):
            return False
        return bool(element.xpath("string(preceding-sibling::node()[1])")[-1:].isdecimal())

    def _is_struck(self, element: Any) -> bool:
        return element.tag in ("s", "strike", "del") or "line-through" in self._style(element)

    def _is_hidden(self, element: Any) -> bool:
        return "hidden" in element.attrib or element.get("height") == "0" or bool(_HIDDEN.search(self._style(element)))

    def _style(self, element: Any) -> str:
        names = [f"#{element.get('id')}", *(f".{name}" for name in element.get("class", "").split())]
        styles = [element.get("style", ""), *(self._classes.get(name, "") for name in names)]
        return "".join(";".join(styles).lower().split())


def _rows(table: Any) -> list[list[Any]]:
    """Each row's cells. Like a browser, it makes a row of cells that stand outside one."""
    rows = []
    for row, elements in groupby(table.iter("tr", "td", "th"), key=_row_of):
        rows.append([element for element in elements if element is not row])
    return rows


def _row_of(element: Any) -> Any:
    return element if element.tag == "tr" else next(element.iterancestors("tr", "thead", "tbody", "tfoot", "table"))


def _one_line(text: str | None) -> str:
    return (text or "").replace("\n", " ")


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch("[0-9]{1,4}", text) else 1
