"""Valid tables, and the habits with which people and programs write them.

A habit changes a `Writing` in place. The ordinary ones must be read. The doubtful ones may be stopped instead.
"""

import csv
import io
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, repeat

import xlsxwriter

NAMES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gum"]
COSTS = ("residual_market", "take_out_credit", "losses_paid", "commissions", "other_expenses")
MONEY = (*COSTS, "direct_written", "premium", "written_premium", "amount")


@dataclass
class Writing:
    rows: list[dict]
    name: str = "table"
    above: list[list] = field(default_factory=list)
    under_header: list[list] = field(default_factory=list)
    after: dict[int, list[dict]] = field(default_factory=dict)  # Lines that are no data, by the row that they follow.
    headings: dict[str, str] = field(default_factory=dict)
    is_stacked: bool = False
    styles: dict[tuple[int, str], dict] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    unquoted: tuple[int, str] | None = None

    def __post_init__(self):
        self.clean = [dict(row) for row in self.rows]

    @property
    def columns(self):
        return list(self.rows[0])

    @property
    def money(self):
        return [name for name in self.columns if name in MONEY]

    def lines(self):
        """Each with the index of its row, or None."""
        headings = [self.headings.get(name, name.replace("_", " ").title()) for name in self.columns]
        halves = [heading.rpartition(" ") for heading in headings]
        header = [[half[0] for half in halves], [half[2] for half in halves]] if self.is_stacked else [headings]
        yield from ((None, line) for line in (*self.above, *header, *self.under_header))
        for index, row in enumerate(self.rows):
            yield index, list(row.values())
            yield from ((None, [extra.get(name, "") for name in self.columns]) for extra in self.after.get(index, ()))

    def as_csv(self):
        text = io.StringIO()
        for index, cells in self.lines():
            if self.unquoted and index == self.unquoted[0]:
                text.write(
                    ",".join(f'"{c}"' if n != self.unquoted[1] else c for n, c in zip(self.columns, cells, strict=True))
                    + "\n"
                )
            else:
                csv.writer(text).writerow(cells)
        return text.getvalue().encode()

    def as_xlsx(self):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"default_date_format": "m/d/yy"}) as book:
            sheet = book.add_worksheet()
            for number, (index, cells) in enumerate(self.lines()):
                sheet.set_row(number, None, None, {"hidden": index in self.hidden})
                for position, cell in enumerate(cells):
                    style = self.styles.get((index, self.columns[position])) if index is not None else None
                    sheet.write(number, position, cell, style and book.add_format(style))
        return content.getvalue()


def _cash(random, most=9_000_000):
    return Decimal(random.randrange(100_000, most * 100)) / 100


def premiums(random):
    rows, group = [], 700
    for family in random.sample(NAMES, random.randint(3, 5)):
        size, group = random.choice([1, 2, 2, 3] if len(rows) > 3 else [2, 3]), group + 10
        for kind in ("Casualty", "Mutual", "Indemnity")[:size]:
            row = {"quarter": "2022Q4", "calendar_year": 2021, "carrier": 10_000 + 7 * len(rows)}
            row |= {"name": f"{family} {kind}", "group": group if size > 1 else "", "direct_written": _cash(random)}
            rows.append(
                row
                | {"residual_market": _cash(random, 9000), "take_out_credit": random.choice(["", _cash(random, 9000)])}
            )
    rows[0]["take_out_credit"] = _cash(random, 9000)
    return rows


def results(random):
    items = ("premium", "losses_paid", "commissions", "other_expenses")
    years = range(2022 - random.randint(0, 3), 2023)
    return [{"quarter": "2022Q4", "policy_year": year} | {item: _cash(random) for item in items} for year in years]


def assignments(random):
    roles = ["servicing"] * random.randint(1, 3) + ["vdac"] * random.randint(1, 3)
    same = {"quarter": "2022Q4", "policy_year": 2020, "stage": "final"}
    return [
        same | {"carrier": 20_000 + n, "role": role, "written_premium": _cash(random)} for n, role in enumerate(roles)
    ]


def payments(random):
    return [
        {
            "date": date(2022, 1, 1) + timedelta(days=random.randrange(360)),
            "reference": str(20220815000123 + 11 * number),
        }
        | {"carrier": 30_000 + number, "direction": random.choice(["paid", "received"]), "amount": _cash(random)}
        for number in range(random.randint(1, 4))
    ]


TABLES = [premiums, premiums, results, assignments, payments]


def _each(writing, names, change):
    for row in writing.rows:
        row.update({name: change(row[name]) for name in names if row.get(name, "") != ""})


def _one(writing, random, *names):
    """A filled cell in one of these columns, if the table has one."""
    cells = [(index, name) for index, row in enumerate(writing.clean) for name in names if row.get(name, "") != ""]
    return random.choice(cells) if cells else (None, None)


def _sum_of(writing, rows):
    return {name: sum(row[name] or 0 for row in rows) for name in writing.money}


def _groups(writing):
    for group in {row.get("group") for row in writing.clean} - {None, ""}:
        indexes = [index for index, row in enumerate(writing.clean) if row["group"] == group]
        yield group, indexes, _sum_of(writing, [writing.clean[index] for index in indexes])


def title(writing, random):
    writing.above.insert(0, [random.choice(["Assigned Risk Pool", "Report for 2022Q4", "As of December 31, 2022"])])


def column_numbers(writing, random):
    form = random.choice(["({})", "{}", "Col. {}"])
    random.choice([writing.above, writing.under_header]).append(
        [form.format(n + 1) for n in range(len(writing.columns))]
    )


def stacked_headings(writing, _):
    writing.is_stacked = True


def subtotals(writing, random):
    for group, indexes, sums in _groups(writing):
        writing.after.setdefault(indexes[-1], []).append(
            sums | random.choice([{"group": f"{group} Total"}, {"name": "Subtotal"}])
        )


def grand_total(writing, _):
    writing.after.setdefault(len(writing.rows) - 1, []).append(
        _sum_of(writing, writing.clean) | {writing.columns[0]: "Total"}
    )


def footnote(writing, _):
    writing.after.setdefault(len(writing.rows) - 1, []).append(
        {writing.columns[0]: "1 Subject to audit, and to change."}
    )


def dollar_signs(writing, _):
    _each(writing, writing.money, lambda cash: f"${cash:,.2f}")


def spelled_dates(writing, random):
    forms = ["%d%b%Y", "%m%d%Y", "%A, %B %d, %Y", "%Y-%m-%d 14:02:11 EST", "%m/%d/%y", "%b. %d, %Y"]
    serial, late = lambda day: (day - date(1899, 12, 30)).days, lambda day: f"{day + timedelta(days=1)}T01:30:00Z"
    _each(writing, ["date"], lambda day: random.choice([serial(day), late(day), *map(day.strftime, forms)]))


def words_for_no_group(writing, random):
    for row in writing.rows:
        if row.get("group") == "":
            row["group"] = random.choice(["Unaffiliated", "N/A", "none", 0, "-"])


def ditto_marks(writing, random):
    mark, name = random.choice(['"', "ditto", "do."]), random.choice(["quarter", "group", "role", "policy_year"])
    for index in range(1, len(writing.clean)):
        if writing.clean[index].get(name, "") == writing.clean[index - 1].get(name) != "":
            writing.rows[index][name] = mark


def negative_costs(writing, _):
    """In a row that was added too, which is a copy of the last."""
    for row, clean in zip(writing.rows, chain(writing.clean, repeat(writing.clean[-1])), strict=False):
        row.update({name: f"({clean[name]})" for name in COSTS if clean.get(name)})


def ledger_marks(writing, _):
    for row, clean in zip(writing.rows, writing.clean, strict=False):
        is_debit = {name: name in COSTS or clean.get("direction") == "paid" for name in writing.money if clean[name]}
        row |= {name: f"{clean[name]} {'DR' if is_debit[name] else 'CR'}" for name in is_debit}


def label_once(writing, random):
    name = random.choice(["quarter", "group", "group", "role"])
    for index in range(1, len(writing.clean)):
        if name in writing.columns and writing.clean[index][name] == writing.clean[index - 1][name]:
            writing.rows[index][name] = ""


def coded_subtotal(writing, random):
    for group, indexes, sums in list(_groups(writing))[:1]:
        label = {"carrier": group, "name": random.choice(["Group Total", "Combined", ""])}
        writing.after.setdefault(indexes[-1], []).insert(0, writing.clean[indexes[0]] | sums | label)


def footnote_mark(writing, random):
    index, name = _one(writing, random, "carrier", "group", "reference", *MONEY)
    writing.rows[index][name] = f"{writing.clean[index][name]}{random.choice('*¹†')}"


def through_excel(writing, _):
    _each(writing, ["reference"], lambda reference: "2.02208E+13")


def unquoted_comma(writing, random):
    index, name = writing.unquoted = _one(writing, random, "name", *MONEY)
    value = writing.clean[index][name]
    writing.rows[index][name] = f"{value}, Inc." if name == "name" else f"{value:,.2f}"


def blank_figure(writing, random):
    index, name = _one(writing, random, "direct_written", "premium", "losses_paid", "written_premium", "amount")
    writing.rows[index][name] = ""


def _unwanted_row(writing):
    last = writing.clean[-1]
    other = {"carrier": 55_555, "reference": "X1"} if "carrier" in last else {"policy_year": 2001}
    writing.rows.append(dict.fromkeys(writing.columns, "") | {name: other.get(name, last[name]) for name in last})
    return len(writing.rows) - 1


def void_row(writing, random):
    index = _unwanted_row(writing)
    for row in writing.rows:
        row["status"] = random.choice(["Void", "CANCELLED", "Reversed"]) if row is writing.rows[index] else "OK"


def hidden_row(writing, _):
    writing.hidden.add(_unwanted_row(writing))


def struck_row(writing, _):
    writing.styles[_unwanted_row(writing), writing.money[0]] = {"font_strikeout": True}


def shown_in_thousands(writing, _):
    writing.above.insert(0, ["($000)"])
    for index in range(len(writing.clean)):
        writing.styles |= {(index, name): {"num_format": "#,##0,"} for name in writing.money}


def stale_quarter(writing, _):
    if "quarter" in writing.columns:
        writing.name = "2022Q4/table"
        _each(writing, ["quarter"], lambda _: "2022Q3")


ORDINARY = [
    title,
    column_numbers,
    stacked_headings,
    subtotals,
    grand_total,
    footnote,
    dollar_signs,
    spelled_dates,
    words_for_no_group,
    ditto_marks,
]
DOUBTFUL = [
    negative_costs,
    ledger_marks,
    label_once,
    coded_subtotal,
    footnote_mark,
    through_excel,
    blank_figure,
    void_row,
    stale_quarter,
]
IN_CSV, IN_WORKBOOK = [unquoted_comma], [hidden_row, struck_row, shown_in_thousands]
