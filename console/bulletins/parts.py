"""What the bulletins share."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from reportlab.platypus import Flowable, Image

from adapters.errors import RefusedError
from adapters.exports.charts import draw
from adapters.exports.pdf import ACCENT, WIDTH, Grid, GridRow, Words
from adapters.exports.tabular import Row
from console.charts import CHARTS
from console.reports.definition import Report, View
from domain.money import ONE, Cents, Ratio, fixed_point, percent, round_half_away

Bulletin = tuple[str, list[Flowable]]  # Its title and its body.


def rows_of(report: Report, view: View, **filters: Any) -> list[Row]:
    return list(report.rows(replace(view, filters=replace(view.filters, **filters))))


def newest(rows: Sequence[Row], lacking: str) -> Row:
    if not rows:
        raise RefusedError(f"There is nothing to publish: {lacking}.")
    return rows[-1]


def lead(text: str) -> Flowable:
    return Words(text, 11.5, bold=True, color=ACCENT, after=8)


def table(head: Sequence[str], rows: Iterable[Sequence[str]], first: float = 70, total: bool = False) -> Flowable:
    """`first` is the first column's width, and the others share the rest."""
    body = [GridRow(row) for row in rows]
    if total:
        body[-1] = body[-1]._replace(style="total")
    widths = [first, *[(WIDTH - first) / (len(head) - 1)] * (len(head) - 1)]
    return Grid(widths, [GridRow(head, "head"), *body], 9 if len(head) < 6 else 8)


def chart(name: str, view: View) -> Flowable:
    every_year = replace(view, filters=replace(view.filters, year=None))
    return Image(io.BytesIO(draw(CHARTS[name](every_year))), WIDTH, WIDTH * 2.9 / 7.2)


def pct(ratio: Ratio | None, places: int = 2) -> str:
    return "n/a" if ratio is None else percent(Fraction(ratio, ONE), places)


def decimal(ratio: Ratio, places: int) -> str:
    return fixed_point(round_half_away(Fraction(ratio * 10**places, ONE)), places)


def usd(cents: Cents, unit: int = 1) -> str:
    whole = round_half_away(Fraction(cents, 100 * unit))
    return f"{'-' if whole < 0 else ''}${abs(whole):,}"
