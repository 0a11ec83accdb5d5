"""A statement as a PDF."""

import textwrap
from collections.abc import Iterator
from operator import mul

from reportlab.platypus import Flowable, KeepTogether, PageBreak, Spacer

from adapters.exports.pdf import ACCENT, MUTED, WIDTH, Grid, GridRow, Words, build_pdf, heading
from adapters.exports.statements import interest, words
from adapters.exports.wording import ITEM_LABELS, REASON_LABELS, RESERVE_LABELS, bracketed
from domain.billing.statement import BILLED, Servicing, Statement, YearStatement
from domain.inputs.rows import CASH_ITEMS
from domain.money import Cents, ten_decimals
from domain.settlement.ledger import CLOSEOUTS, Reason
from domain.settlement.positions import amount, summed

_LETTERS_IN_A_LABEL = 90


def statement_pdf(statement: Statement) -> bytes:
    blocks = list(_first_page(statement))
    if statement.years:
        blocks += [PageBreak(), *_summary(statement), *_reserves(statement)]
        blocks += [KeepTogether(list(_policy_year(year))) for year in statement.years]
    if statement.servicing and statement.servicing.years:
        blocks += [PageBreak(), *_servicing(statement, statement.servicing)]
    title = f"{words.title(statement)} {statement.number}"
    stamp = "" if statement.issued else words.DRAFT
    return build_pdf(blocks, title, statement.pool_name, f"{title}  ·  {statement.name}", stamp)


def _first_page(statement: Statement) -> Iterator[Flowable]:
    yield Spacer(0, 14)
    yield Words(statement.pool_name, 11, color=MUTED, after=1)
    yield Words("\n".join(words.address_lines(statement.pool_address)), 9, color=MUTED, after=8)
    yield Words(words.title(statement), 24, bold=True, color=ACCENT, after=8)
    yield Words(statement.name, 13, bold=True, after=1)
    yield Words("\n".join(words.address_lines(statement.address)), after=8)
    yield Grid([60, WIDTH - 60], [GridRow(pair) for pair in words.particulars(statement)], 9.5, text_columns=2)
    yield Spacer(0, 14)
    yield Words(words.who_pays(statement), 13, bold=True, color=ACCENT, after=6)
    yield from map(Words, words.terms(statement))
    if lines_on_paying := words.where_to_pay(statement):
        yield from [heading("Where to pay")] if statement.remittance.strip() else []
        yield Words("\n".join(lines_on_paying))
    for table in words.account_tables(statement):
        yield heading(table.title)
        yield Grid([WIDTH - 120, 120], list(_account(statement, table)), 9.5)
    yield Words(words.SIGNS, 8, color=MUTED)
    if statement.interest:
        yield heading("Late interest")
        yield from map(Words, interest.working(statement.interest, statement.carriers))
        yield Words(interest.RULE, 8, color=MUTED)
    yield heading("Why the amount is what it is")
    yield Words(words.OPENING if statement.is_opening else words.ACTIVITY)
    for reason, sentence in words.WHY.items():
        if any(amount(year.quarter.of(reason)) for year in statement.years):
            yield Words(sentence.replace("this year", "a policy year"))
    if statement.servicing:
        yield Words(words.SERVICING + f" {words.SERVICING_OPENS}" * statement.servicing.opens)


def _account(statement: Statement, table: words.AccountTable) -> Iterator[GridRow]:
    billed = {reason: sum(amount(year.quarter.of(reason)) for year in statement.years) for reason in BILLED}
    shown = [(r, billed[r]) for r in BILLED if table.has_adjustments and (billed[r] or r is Reason.ACTIVITY)]
    shown += [] if table.servicing is None else [(Reason.SERVICING, table.servicing)]
    yield GridRow(("", "Dollars "), "head")
    for label, cents in (*table.lines, *((f"{REASON_LABELS[r]} in {statement.quarter}", c) for r, c in shown)):
        yield from _wrapped(label, cents)
    yield GridRow(("Balance carried forward", bracketed(table.carried_forward)), "total")
    if table.later:
        for label, cents in table.later:
            yield from _wrapped(label, cents)
        yield GridRow(("Now due, after payments since the quarter's end", bracketed(table.now_due)), "total")


def _wrapped(label: str, cents: Cents) -> Iterator[GridRow]:
    """A memo's reason may be too long for one row."""
    first, *rest = textwrap.wrap(label, _LETTERS_IN_A_LABEL, subsequent_indent="    ")
    yield GridRow((first, bracketed(cents)))
    yield from (GridRow((line,)) for line in rest)


def _servicing(statement: Statement, servicing: Servicing) -> Iterator[Flowable]:
    for title, period in ((str(statement.quarter), "quarter"), ("inception to date", "inception_to_date")):
        yield heading(f"As a servicing carrier: {title}", 13)
        figures = [[*map(mul, CASH_ITEMS.values(), getattr(year, period))] for year in servicing.years]
        lines = [*zip((year.year for year in servicing.years), figures, strict=True), ("Total", summed(figures))]
        rows = [GridRow(("Year", *(f"{ITEM_LABELS[item]} " for item in CASH_ITEMS), "Net "), "head")]
        for label, cents in lines:
            rows.append(GridRow((str(label), *map(bracketed, (*cents, sum(cents)))), "total" * (label == "Total")))
        yield Grid([30, 74, 72, 78, 62, 66, 60, 74], rows, 7.5)
    yield Words(f"{words.SIGNS} {words.SERVICING_ITEMS}", 8, color=MUTED)


def _summary(statement: Statement) -> Iterator[Flowable]:
    yield heading(f"{statement.quarter} by policy year", 13)
    used = {reason for year in statement.years for reason in year.quarter.member}
    reasons = [reason for reason in BILLED if reason in used or reason not in CLOSEOUTS]
    rows = [GridRow(("Year", "Previous ratio", "Ratio", *(f"{REASON_LABELS[r]} " for r in reasons), "Net "), "head")]
    figures = [[amount(year.quarter.of(reason)) for reason in reasons] for year in statement.years]
    for year, cents in zip(statement.years, figures, strict=True):
        ratios = map(ten_decimals, (year.previous_ratio, year.ratio))
        rows.append(GridRow((str(year.year), *ratios, *map(bracketed, (*cents, sum(cents))))))
    totals = summed(figures, len(reasons))
    rows.append(GridRow(("Total", "", "", *map(bracketed, (*totals, sum(totals)))), "total"))
    widths = [32, 64, 64, 72, 68, 78, *[64] * (len(reasons) - 3), 74]
    yield Grid([width * WIDTH / sum(widths) for width in widths], rows, 8 * WIDTH / sum(widths))


def _reserves(statement: Statement) -> Iterator[Flowable]:
    years = [year for year in statement.years if any(year.pool_reserves)]
    if not years:
        return
    yield heading("Reserves", 13)
    yield Words(
        "Book your share of these. They are estimates of what is still to come, and move no cash.", 8, color=MUTED
    )
    rows = [GridRow(("", *(cell for label in RESERVE_LABELS.values() for cell in ("", f"{label} "))), "head")]
    rows.append(GridRow(("Year", *("Pool ", "Your share ") * len(RESERVE_LABELS)), "head"))
    figures = [[cents for pair in zip(y.pool_reserves, y.reserves, strict=True) for cents in pair] for y in years]
    rows += [GridRow((str(year.year), *map(bracketed, cents))) for year, cents in zip(years, figures, strict=True)]
    rows.append(GridRow(("Total", *map(bracketed, summed(figures, 2 * len(RESERVE_LABELS)))), "total"))
    yield Grid([36, *[80] * 6], rows)


def _policy_year(year: YearStatement) -> Iterator[Flowable]:
    ratios = f"ratio {ten_decimals(year.ratio)}, previously {ten_decimals(year.previous_ratio)}"
    yield heading(f"Policy year {year.year}: {ratios}", 10)
    periods = (year.quarter, year.year_to_date, year.inception_to_date)
    columns = [cash for period in periods for cash in (period.pool, period.of(Reason.ACTIVITY))]
    rows = [
        GridRow(("", "", "Quarter ", "", "Year to date ", "", "Inception to date "), "head"),
        GridRow(("", *("Pool ", "Your share ") * 3), "head"),
    ]
    for index, (item, sign) in enumerate(CASH_ITEMS.items()):
        rows.append(GridRow((ITEM_LABELS[item], *(bracketed(sign * cash[index]) for cash in columns))))
    reasons = words.other_reasons(year)
    for reason in reasons:
        shares = (bracketed(amount(period.of(reason))) if reason in period.member else "" for period in periods)
        rows.append(GridRow((REASON_LABELS[reason], *(cell for share in shares for cell in ("", share)))))
    nets = (cents for period in periods for cents in (amount(period.pool), period.net))
    rows.append(GridRow(("Net", *map(bracketed, nets)), "total"))
    yield Grid([84, *[72] * 6], rows, 7.5)
    sentences = [words.behind_the_ratio(year), *(words.WHY[r] for r in reasons if any(year.quarter.of(r)))]
    yield Words(" ".join(sentences), 7.5, color=MUTED)
