"""Tables in a web page, which many ledgers export under the name .xls. Nothing that a page links to is fetched."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import count
from typing import Any

from lxml import html

from adapters.intake.faults import UnreadableError
from adapters.intake.files.cell_styles import StyledCell, TextRun, rich_text, styled_line
from adapters.intake.files.delimited import decode
from adapters.intake.files.sheet import BadCell, Line, Merge, Sheet, tidy
from adapters.intake.limits import Allowance

_HIDDEN = re.compile(r"display:none|visibility:(hidden|collapse)")
_NOT_SHOWN = ("head", "script", "style", "xml")
_BREAKS = ("br", "p", "div")
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")


def read_html(content: bytes) -> list[Sheet]:
    """Each table of several rows starts a sheet. The text before it is its title."""
    text = decode(content)[0]
    if text.lower().count("</table") < text.lower().count("<table"):
        raise UnreadableError("is a web page that is cut off inside a table. Send it again")
    parser = html.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, no_network=True)
    root = html.document_fromstring(text.encode(), parser)
    if any(error.level_name == "FATAL" for error in parser.error_log):
        raise UnreadableError("is a web page that cannot be read to its end. Save it as xlsx or CSV")
    page = _Page(root)
    page.read(root)
    parts = page.finished()
    return [
        Sheet("", lines, f"table {number}" * (len(parts) > 1), may_be_notes=len(parts) > 1, merged=page.merged)
        for number, lines in enumerate(parts, 1)
    ]


class _Page:
    def __init__(self, root: Any) -> None:
        self.merged: list[Merge] = []
        self._parts: list[list[Line]] = []
        self._lines: list[Line] = []
        self._numbers, self._allowance = count(1), Allowance()
        self._classes: dict[str, str] = {}
        for rule in " ".join(root.xpath("//style/text()")).split("}"):
            selectors, _, style = rule.partition("{")
            for name in re.findall(r"([.#][\w-]+)(?:[\s>]+(?:t[dhr]|\*))*\s*(?:,|$)", selectors):
                self._classes[name] = self._classes.get(name, "") + style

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
        rows, spanned_until = list(table.iter("tr")), dict[int, int]()
        for row in rows:
            number, position, cells = next(self._numbers), 0, []
            for cell in row.iter("td", "th"):
                while spanned_until.get(position, 0) > number:
                    position += 1
                down, across = _span(cell.get("rowspan")), _span(cell.get("colspan"))
                self._allowance.spend(cells=down * across)
                if down * across > 1:
                    self.merged.append(Merge(range(number, number + down), range(position, position + across)))
                    spanned_until |= dict.fromkeys(self.merged[-1].columns, number + down)
                cells.append((position, self._cell(cell)))
                position += across
            is_hidden = any(map(self._is_hidden, (row, *row.iterancestors())))
            self._lines += [line] if (line := styled_line(number, cells, is_hidden)).cells else []
        if sum(len(row) > 1 for row in rows) > 1:
            self._parts.append(self._lines)
            self._lines = []

    def _cell(self, cell: Any) -> StyledCell:
        text, look = rich_text(self._runs(cell, TextRun("", struck=self._is_struck(cell.getparent()))))
        held = cell.get("x:num") or cell.get("sdval", "")  # Excel and LibreOffice keep the whole figure here.
        if not (_NUMBER.fullmatch(held) and re.fullmatch(r"[-$( ]*[0-9][0-9,. ]{0,30}\)?", str(text))):
            return text, look
        shown = int(re.sub("[^0-9]", "", str(text).partition(".")[0]) or 0)
        if abs(abs(Decimal(held)) - shown) <= 1:
            return Decimal(held), look
        return BadCell(str(text), f"is shown for {held}. Save the workbook as xlsx"), look

    def _runs(self, element: Any, outer: TextRun) -> Iterator[TextRun]:
        raised = element.tag in ("sup", "sub") or "vertical-align:super" in self._style(element)
        run = TextRun("", outer.raised or raised, outer.struck or self._is_struck(element))
        yield run._replace(text=" " * (element.tag in _BREAKS) + (element.text or ""))
        for child in element:
            if child.tag not in _NOT_SHOWN and not self._is_hidden(child):
                yield from self._runs(child, run)
            yield run._replace(text=child.tail or "")

    def _is_struck(self, element: Any) -> bool:
        return element.tag in ("s", "strike", "del") or "line-through" in self._style(element)

    def _is_hidden(self, element: Any) -> bool:
        return "hidden" in element.attrib or bool(_HIDDEN.search(self._style(element)))

    def _style(self, element: Any) -> str:
        names = [f"#{element.get('id')}", *(f".{name}" for name in element.get("class", "").split())]
        styles = [element.get("style", ""), *(self._classes.get(name, "") for name in names)]
        return "".join("".join(styles).lower().split())


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch("[0-9]{1,4}", text) else 1
