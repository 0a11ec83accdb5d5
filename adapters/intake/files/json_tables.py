"""JSON: a list of rows, an object of such lists at any depth, or one row to a line."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from adapters.intake.faults import UnreadableError, shown
from adapters.intake.files.sheet import BadCell, Cell, Line, Sheet, tidy
from adapters.intake.limits import SizeBudget, check_width

_DEEPEST = 10
_ENVELOPE = re.compile(r"(?i)_?(meta(data)?|pag(ination|ing|e)|links|schema|header|totals?|summary|account)")


def read_json(name: str, text: str, budget: SizeBudget) -> Iterator[Sheet]:
    budget.spend(rows=text.count("{") + text.count("[") - 1, cells=text.count(","))
    document = _parse(text)
    if _has_lists(document):
        yield from _sheets(name, document, {}, budget)
    else:
        yield _sheet(name, document if isinstance(document, list) else [document], budget)


def _has_lists(value: Any, depth: int = 0) -> bool:
    if depth > _DEEPEST:
        raise UnreadableError("is JSON that is nested too deeply")
    inner = value.values() if isinstance(value, dict) else ()
    return any(isinstance(each, list) or _has_lists(each, depth + 1) for each in inner)


def _sheets(
    name: str, document: dict[str, Any], dated: dict[str, Any], budget: SizeBudget, depth: int = 1
) -> Iterator[Sheet]:
    """A quarter beside a list is that of each row that has none."""
    dated = {key: value for key, value in document.items() if key.lower() == "quarter"} or dated
    captions = [f"quarter {value}" for value in dated.values()]
    for key, rows in document.items():
        if isinstance(rows, dict) and _ENVELOPE.fullmatch(key) and (key == "schema" or not _has_lists(rows, depth)):
            yield _notes(name, key, rows)
        elif isinstance(rows, list) and any(isinstance(row, dict | list) for row in rows):
            sheet = _sheet(name, [dated | row if isinstance(row, dict) else row for row in rows], budget)
            yield replace(sheet, tab=shown(key), captions=captions)
        elif _has_lists(rows, depth):
            yield from _sheets(name, rows, dated, budget, depth + 1)
        elif isinstance(rows, dict):
            yield replace(_sheet(name, [dated | rows], budget), tab=shown(key), may_be_notes=True)
        elif key not in dated:
            yield _notes(name, key, {key: rows})


def _notes(name: str, key: str, facts: dict[str, Any]) -> Sheet:
    texts = (tidy(f"{fact.replace('_', ' ')}: {value}"[:1000]) for fact, value in facts.items())
    return Sheet(name, [Line(number, [text]) for number, text in enumerate(texts, 1)], shown(key), may_be_notes=True)


def _parse(text: str) -> Any:
    decoder = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal, parse_constant=str, object_pairs_hook=_row)
    documents, position, text = [], 0, text.strip()
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            while position < len(text) and text[position].isspace():
                position += 1
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"is cut off, or is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
        ) from None
    except (RecursionError, ArithmeticError):
        raise UnreadableError("is JSON that is nested too deeply, or holds an impossible number") from None
    return documents[0] if len(documents) == 1 else documents


def _row(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    check_width(len(pairs))
    row: dict[str, Any] = {}
    for key, value in pairs:
        if key in row:
            raise UnreadableError(f'has "{shown(key)}" twice in one object')
        row[key] = value
    return row


def _sheet(name: str, rows: list[Any], budget: SizeBudget) -> Sheet:
    """Rows count from 1, so that the row in a message is the object's place in its list."""
    if all(isinstance(row, list) for row in rows):
        check_width(max(map(len, rows), default=0))
        grid, first = rows, 1
    elif all(isinstance(row, dict) for row in rows):
        headers = list(dict.fromkeys(key for row in rows for key in row))
        check_width(len(headers))
        budget.spend(cells=len(headers) * len(rows) - sum(map(len, rows)))
        grid, first = [headers, *([row.get(key) for key in headers] for row in rows)], 0
    else:
        raise UnreadableError("must be a list of objects, one for each row")
    lines = (Line(number, [_cell(value) for value in row]) for number, row in enumerate(grid, first))
    return Sheet(name, [line for line in lines if any(cell != "" for cell in line.cells)], lettered=False)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, Decimal):
        return value
    return BadCell(str(value).lower() if isinstance(value, bool) else "[…]", "is neither text nor a number")
