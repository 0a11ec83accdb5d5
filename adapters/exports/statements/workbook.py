"""A statement as a workbook, with formulas that let a member check its share.

Each formula is stored with its value, worked out here in whole cents, so the file reads right before it is
ever recalculated.
"""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from string import ascii_uppercase
from typing import Any

from xlsxwriter import Workbook

from adapters.exports.statements import interest, words
from adapters.exports.tabular import write_text
from adapters.exports.wording import FIGURE_LABELS, ITEM_LABELS, PART_LABELS, REASON_LABELS, RESERVE_LABELS
from domain.billing.statement import Servicing, Statement, YearStatement
from domain.inputs.rows import CASH_ITEMS
from domain.money import ONE, Cents, Ratio, as_ratio, round_half_away
from domain.settlement.ledger import Reason
from domain.settlement.positions import Cash, amount, summed

_MONEY = "#,##0.00_);(#,##0.00)"
_STYLES = {
    "title": {"bold": True, "font_size": 16, "font_color": "#17456e"},
    "bold": {"bold": True},
    "head": {"bold": True, "bg_color": "#eef3f8", "align": "right", "text_wrap": True},
    "note": {"italic": True, "font_color": "#5a6573"},
    "money": {"num_format": _MONEY},
    "total": {"num_format": _MONEY, "bold": True, "top": 1},
    "ratio": {"num_format": "0.0000000000"},
}
_PERIODS = [f"{period}: {whose}" for period in ("Quarter", "Year to date", "Inception") for whose in ("pool", "yours")]


class _Sheet:
    """Writes a row at a time. `row` is the current one, counted from 1 as formulas count."""

    def __init__(self, sheet: Any, styles: dict[str, Any], first_width: int) -> None:
        self._sheet, self._styles, self.row = sheet, styles, 0
        sheet.set_column(0, 0, first_width)
        sheet.set_column(1, 9, 19)
        sheet.hide_gridlines(2)

    def line(self, label: str = "", style: str = "", *more: str) -> None:
        self.row += 1
        for column, text in enumerate((label, *more)):
            if text or style == "head":
                write_text(self._sheet, self.row - 1, column, text, self._styles.get(style))

    def money(self, column: int, cents: Cents, formula: str = "", style: str = "money") -> None:
        self._figure(column, Decimal(cents).scaleb(-2), formula, style)

    def ratio(self, column: int, ratio: Ratio, formula: str = "") -> None:
        self._figure(column, Decimal(ratio).scaleb(-10), formula, "ratio")

    def _figure(self, column: int, value: Decimal, formula: str, style: str) -> None:
        if formula:
            self._sheet.write_formula(self.row - 1, column, formula, self._styles[style], value)
        else:
            self._sheet.write_number(self.row - 1, column, value, self._styles[style])


def statement_workbook(statement: Statement) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        # A fixed date keeps the bytes the same each time.
        created = datetime.combine(statement.issued or statement.quarter.last_day, time())
        workbook.set_properties({"title": statement.number, "author": statement.pool_name, "created": created})
        styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        front, years, records = (
            _Sheet(workbook.add_worksheet(name), styles, width)
            for name, width in (("Statement", 70), ("Years", 36), ("Adjustments", 26))
        )
        for year in statement.years:
            _policy_year(years, year)
        _adjustments(records, statement)
        totals = [f"=Adjustments!I{records.row}"]
        if statement.servicing:
            sheet = _Sheet(workbook.add_worksheet("Servicing"), styles, 26)
            totals.append(f"=Servicing!I{_servicing(sheet, statement, statement.servicing)}")
        _booking(_Sheet(workbook.add_worksheet("Booking"), styles, 40), statement)
        _front(front, statement, totals)
    return content.getvalue()


def _front(sheet: _Sheet, statement: Statement, totals: list[str]) -> None:
    """`totals` are the formulas for the adjustments, and then for any servicing."""
    sheet.line(words.title(statement) + ("" if statement.issued else f" ({words.DRAFT})"), "title")
    for name, address, style in (
        (statement.pool_name, statement.pool_address, ""),
        (statement.name, statement.address, "bold"),
    ):
        sheet.line(name, style)
        for line in words.address_lines(address):
            sheet.line(line)
    for label, value in words.particulars(statement):
        sheet.line(f"{label or 'Covers'}: {value}")
    sheet.line()
    sheet.line(words.who_pays(statement), "bold")
    for sentence in words.terms(statement):
        sheet.line(sentence)
    sheet.line(statement.remittance if words.asks_for_payment(statement) else "")
    for table in words.account_tables(statement):
        if statement.is_kept_apart:
            sheet.line(table.title, "bold")
        _account(sheet, statement, table, totals)
        sheet.line()
    if statement.interest:
        sheet.line("Late interest", "bold")
        for sentence in interest.working(statement.interest, statement.carriers):
            sheet.line(sentence)
        sheet.line(interest.RULE, "note")
        sheet.line()
    for note in (words.SIGNS, words.OPENING if statement.is_opening else words.ACTIVITY):
        sheet.line(note, "note")


def _account(sheet: _Sheet, statement: Statement, table: words.AccountTable, totals: list[str]) -> None:
    first = sheet.row + 1
    for label, cents in table.lines:
        sheet.line(label)
        sheet.money(1, cents)
    if table.has_adjustments:
        sheet.line(f"Adjustments in {statement.quarter}")
        sheet.money(1, sum(year.quarter.net for year in statement.years), totals[0])
    if table.servicing is not None:
        sheet.line(f"Servicing in {statement.quarter}")
        sheet.money(1, table.servicing, totals[1])
    sheet.line("Balance carried forward", "bold")
    sheet.money(1, table.carried_forward, f"=SUM(B{first}:B{sheet.row - 1})", "total")
    first = sheet.row
    for label, cents in table.later:
        sheet.line(label)
        sheet.money(1, cents)
    sheet.line("Now due, after any payments since the quarter's end", "bold")
    sheet.money(1, table.now_due, f"=SUM(B{first}:B{sheet.row - 1})", "total")


def _adjustments(sheet: _Sheet, statement: Statement) -> None:
    """What is billed or paid this quarter, with each item gross for every reason."""
    moved = (
        (y.year, REASON_LABELS[reason], cash) for y in statement.years for reason, cash in y.quarter.member.items()
    )
    _cash_table(sheet, "Reason", list(moved))


def _servicing(sheet: _Sheet, statement: Statement, servicing: Servicing) -> int:
    """Returns the row of the quarter's total."""
    _cash_table(sheet, "Period", [(year.year, str(statement.quarter), year.quarter) for year in servicing.years])
    total_row = sheet.row
    sheet.line()
    _cash_table(sheet, "Period", [(year.year, "Inception to date", year.inception_to_date) for year in servicing.years])
    sheet.line()
    for note in (words.SERVICING, words.SERVICING_ITEMS, *[words.SERVICING_OPENS] * servicing.opens):
        sheet.line(note, "note")
    return total_row


def _booking(sheet: _Sheet, statement: Statement) -> None:
    titles = str(statement.quarter), f"Calendar year {statement.quarter.year}, so far"
    for title, parts in zip(titles, statement.to_book.values(), strict=False):
        sheet.line(title, "head", *FIGURE_LABELS)
        _summed_rows(sheet, {PART_LABELS[part]: figures for part, figures in parts.items()}, len(FIGURE_LABELS))
    sheet.line(words.BOOKING, "note")
    if statement.by_accident_year:
        sheet.line()
        sheet.line(
            "Accident year, inception to date", "head", "Losses paid", "Case reserves", "IBNR", "Losses incurred"
        )
        rows = {str(year or "Not split"): (*cents, sum(cents)) for year, cents in statement.by_accident_year.items()}
        _summed_rows(sheet, rows, 4)
        sheet.line(words.SCHEDULE_P, "note")


def _summed_rows(sheet: _Sheet, rows: Mapping[str, Sequence[Cents]], width: int) -> None:
    first = sheet.row
    for label, figures in rows.items():
        sheet.line(label)
        for column, cents in enumerate(figures, 1):
            sheet.money(column, cents)
    sheet.line("Total", "bold")
    for column, cents in enumerate(summed(rows.values(), width), 1):
        sheet.money(column, cents, "=SUM({0}{1}:{0}{2})".format(ascii_uppercase[column], first, sheet.row - 1), "total")
    sheet.line()


def _cash_table(sheet: _Sheet, heading: str, rows: list[tuple[int, str, Cash]]) -> None:
    sheet.line("Policy year", "head", heading, *(ITEM_LABELS[item] for item in CASH_ITEMS), "Amount")
    first = sheet.row
    for year, label, cash in rows:
        sheet.line(str(year), "", label)
        for column, (sign, cents) in enumerate(zip(CASH_ITEMS.values(), cash, strict=True), 2):
            sheet.money(column, sign * cents)
        sheet.money(8, amount(cash), f"=SUM(C{sheet.row}:H{sheet.row})")
    sheet.line("Total", "bold")
    sheet.money(8, sum(amount(cash) for *_, cash in rows), f"=SUM(I{first}:I{sheet.row - 1})", "total")


def _policy_year(sheet: _Sheet, year: YearStatement) -> None:
    sheet.line(f"Policy year {year.year}", "title")
    ratio_row = _ratios(sheet, year)
    sheet.line("", "head", *_PERIODS, "Ratio × pool", "Rounding")
    first, periods = sheet.row + 1, (year.quarter, year.year_to_date, year.inception_to_date)
    columns = [cash for period in periods for cash in (period.pool, period.of(Reason.ACTIVITY))]
    for index, (item, sign) in enumerate(CASH_ITEMS.items()):
        sheet.line(ITEM_LABELS[item])
        for column, cash in enumerate(columns, 1):
            sheet.money(column, sign * cash[index])
        exact = round_half_away(Fraction(sign * columns[-2][index] * year.ratio, ONE))
        sheet.money(7, exact, f"=ROUND(B{ratio_row}*F{sheet.row},2)")
        sheet.money(8, sign * columns[-1][index] - exact, f"=G{sheet.row}-H{sheet.row}")
    reasons = words.other_reasons(year)
    for reason in reasons:
        sheet.line(REASON_LABELS[reason])
        for number, period in enumerate(periods, 1):
            sheet.money(2 * number, amount(period.of(reason)))
    sheet.line("Net", "bold")
    for column, cents in enumerate((cents for period in periods for cents in (amount(period.pool), period.net)), 1):
        sheet.money(column, cents, "=SUM({0}{1}:{0}{2})".format("ABCDEFG"[column], first, sheet.row - 1), "total")
    for label, pool, share in zip(RESERVE_LABELS.values(), year.pool_reserves, year.reserves, strict=True):
        if pool:
            sheet.line(f"{label} (moves no cash)")
            sheet.money(5, pool)
            sheet.money(6, share)
    for note in (words.behind_the_ratio(year), *(words.WHY[reason] for reason in reasons)):
        sheet.line(note, "note")
    sheet.line()


def _ratios(sheet: _Sheet, year: YearStatement) -> int:
    """Returns the row of the current ratio."""
    basis = year.premium_basis
    if basis and (basis.vap or not basis.vdac):
        sheet.line(f"Your {basis.basis_year} VAP as a pool member")
        sheet.money(1, basis.vap)
        sheet.line("All pool members' VAP")
        sheet.money(1, basis.pool_vap)
        sheet.line("VDAC factor")
        sheet.ratio(1, basis.factor)
        sheet.line("Ratio from those, before apportioning")
        exact, row = (as_ratio(Fraction(basis.vap * basis.factor, basis.pool_vap * ONE)), sheet.row)
        sheet.ratio(1, exact, f"=ROUND(B{row - 3}/B{row - 2}*B{row - 1},10)")
    for label, ratio in (("Previous ratio", year.previous_ratio), ("Ratio", year.ratio)):
        sheet.line(label)
        sheet.ratio(1, ratio)
    return sheet.row
