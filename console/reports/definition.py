"""What a report is, and the view of the books that it is drawn from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from operator import itemgetter, methodcaller
from typing import IO, Any, NamedTuple, TypeVar

from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.exports.tabular import WRITERS, Column, Kind, Row, write_csv_in_batches
from adapters.exports.wording import group_name
from adapters.settings import Settings
from domain.inputs.rows import CASH_ITEMS, Payment, Table
from domain.inputs.versions import InForce
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from domain.settlement.positions import Cash, amount
from domain.settlement.year_positions import YearPositions
from domain.shares.terms import PolicyYear
from worker.bank.bank_book import BankBook
from worker.cash.run_entries import RunEntries

Value = TypeVar("Value")

_ROWS_IN_A_BATCH = 500


@dataclass(frozen=True)
class Filters:
    quarter: Quarter | None = None
    year: int | None = None
    carrier: str | None = None
    run: int | None = None
    by: str | None = None
    after: int | None = None
    as_of: date | None = None
    rates: Sequence[Fraction] | None = None
    inadequacy: Fraction | None = None
    market_share: Fraction | None = None
    assumptions: Mapping[str, Any] | None = None
    actor: str | None = None
    action: str | None = None
    since: date | None = None
    until: date | None = None


@dataclass
class View:
    books: Books
    filters: Filters
    notes: list[str] = field(default_factory=list)  # For the reader. They are no part of the data.
    carriers: frozenset[str] | None = None  # All that a member may see. `console/member_scope.py` enforces it.
    merging: frozenset[str] = frozenset()  # Those of them whose balances a merger has moved since the last close.

    @property
    def settings(self) -> Settings:
        return self.books.settings

    @cached_property
    def settlement(self) -> Settlement | None:
        """What the chosen quarter's last run used, or the latest quarter's."""
        quarter, history = self.filters.quarter, self.books.history
        found = history.at(quarter) if quarter else history.latest
        if found is None:
            self.notes.append(
                f"{quarter} is not settled."
                if quarter
                else f"No quarter is {'settled' if self.carriers is None else 'closed'} yet."
            )
        return found

    @cached_property
    def inputs(self) -> InForce:
        """What the chosen quarter's last run used, or the newest data delivered."""
        if self.filters.quarter is None:
            return self.books.newest
        return self.settlement.inputs if self.settlement else InForce([])

    def dated(self, table: Table) -> InForce:
        """For the analyses, which need nothing settled: the data dated up to the chosen quarter, or the newest."""
        return InForce(self.books.version_index(table).versions, self.filters.quarter)

    @cached_property
    def dated_inputs(self) -> InForce:
        """The same, of the tables that runs use."""
        return InForce(self.books.versions, self.filters.quarter)

    @property
    def policy_years(self) -> dict[int, PolicyYear]:
        return self.in_year(self.settlement.years if self.settlement else {})

    @cached_property
    def names(self) -> dict[str, str]:
        workings = self.books.workings
        chosen = self.filters.quarter and self.books.history.at(self.filters.quarter)
        latest = self.books.history.latest  # A member keeps its name and its account if its premiums are withdrawn.
        settled = workings.names(latest.inputs) if latest and self.books.open(Deliveries).withdrawn() else {}
        return settled | workings.names(self.books.newest) | (workings.names(chosen.inputs) if chosen else {})

    @cached_property
    def groups(self) -> dict[str, str]:
        chosen = self.filters.quarter and self.books.history.at(self.filters.quarter)
        return self.books.workings.groups(chosen.inputs if chosen else self.books.newest)

    @cached_property
    def bank_book(self) -> BankBook:
        return BankBook(self.books)

    @cached_property
    def run_entries(self) -> RunEntries:
        return RunEntries(self.books)

    def group_name(self, carriers: Sequence[str]) -> str:
        return group_name(carriers, self.names)

    def positions(self, year: int) -> YearPositions:
        return YearPositions(self.books.workings, self.books.history, year)

    def in_year(self, by_year: Mapping[int, Value]) -> dict[int, Value]:
        return {year: value for year, value in by_year.items() if self.filters.year in (None, year)}

    def shows(self, carrier: str) -> bool:
        return self.filters.carrier in (None, carrier) and (self.carriers is None or carrier in self.carriers)

    def reference(self, payment: Payment) -> str:
        """A member sees its part of an affiliate's payment, and not the reference that the affiliate chose."""
        return payment.reference if self.carriers is None or payment.carrier in self.carriers else "a group payment"

    def carrier(self, code: str) -> dict[str, str]:
        return {"carrier": code, "name": self.names.get(code, "")}


class Grouping(Enum):
    """What `--by group` does with a report's rows."""

    SUM = auto()
    INSOLVENTS_APART = auto()  # The same, but an insolvent member's cash is its estate's.
    OWN = auto()  # The report groups its own rows, since a group's figures are not its members' summed.


class Page(NamedTuple):
    of: int  # How many rows there are in all.
    rows: list[Row]
    totals: list[Row]  # Of all the rows.


Pager = Callable[[View, str, int, int], Page]

PAID_BY_THE_POOL = "A positive amount is paid by the pool to the member, and a negative one is owed to the pool."


@dataclass(frozen=True)
class Report:
    name: str
    about: str
    columns: tuple[Column, ...]
    rows: Callable[[View], Iterable[Row]]
    filters: tuple[str, ...]
    # For a report too long to sort in memory: the database's own way to do `page_of`.
    page: Pager | None = None
    grouping: Grouping = Grouping.SUM
    sign: str = ""  # What a positive amount means.
    # The columns for each value of which its money can be summed. None if a sum would mean nothing.
    totals_by: tuple[str, ...] | None = None
    totalled: tuple[str, ...] = ()  # If only some of its money can be.
    batches: Callable[[View], Iterable[Row]] | None = None  # Its rows by column, for a report too long to write by row.
    unsortable: tuple[str, ...] = ()  # The columns that its `page` cannot sort by.

    def page_of(self, view: View, order: str, start: int, count: int) -> Page:
        """`order` is a column, after a minus for descending."""
        if self.page:
            return self.page(view, order, start, count)
        rows, count_so_far = iter(_sorted(self.rows(view), order)), 0
        shown: list[Row] = []
        subtotals: list[Row] = []
        # A batch at a time, so that a long report in its own order is never held whole.
        while batch := list(islice(rows, _ROWS_IN_A_BATCH)):
            shown += batch[max(start - count_so_far, 0) : max(start + count - count_so_far, 0)]
            subtotals += self._totals(batch)
            count_so_far += len(batch)
        return Page(count_so_far, shown, self._totals(subtotals))

    def _totals(self, rows: Sequence[Row]) -> list[Row]:
        names = self.totalled or [column.name for column in self.columns if column.kind is Kind.MONEY]
        alike: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        if self.totals_by is None or not names:
            return []
        for row in rows:
            alike[tuple(map(row.get, self.totals_by))].append(row)
        return [
            {name: sum(filter(None, map(methodcaller("get", name), each))) for name in names}
            | dict(zip(self.totals_by, key, strict=True))
            for key, each in alike.items()
        ]

    def write(self, target: IO[bytes], view: View, form: str) -> None:
        if self.batches and form == "csv":
            write_csv_in_batches(target, self.columns, self.batches(view))
        else:
            WRITERS[form](target, self.columns, self.run(view), self.name)

    def run(self, view: View) -> Iterator[Row]:
        """Work out the first row now, so that a refusal comes before any output."""
        rows = iter(self.rows(view))
        return chain(list(islice(rows, 1)), rows)


def _sorted(rows: Iterable[Row], order: str) -> Iterable[Row]:
    """Blanks come last."""
    name = order.lstrip("-")
    if not name:
        return rows
    every = list(rows)
    filled = (row for row in every if row.get(name) is not None)
    return sorted(filled, key=itemgetter(name), reverse=order != name) + [r for r in every if r.get(name) is None]


def report(
    name: str,
    *columns: Iterable[Column],
    filters: str,
    page: Pager | None = None,
    grouping: Grouping = Grouping.SUM,
    sign: str = "",
    totals_by: str | None = None,
    batches: Callable[[View], Iterable[Row]] | None = None,
    unsortable: str = "",
) -> Callable[[Callable[[View], Iterable[Row]]], Report]:
    """Declare a report. The function's docstring says what it shows, and `filters` what it can be asked."""

    def declare(rows: Callable[[View], Iterable[Row]]) -> Report:
        flat = tuple(column for group in columns for column in group)
        about, by = " ".join((rows.__doc__ or "").split()), None if totals_by is None else tuple(totals_by.split())
        plain = Report(name, about, flat, rows, tuple(filters.split()), page, grouping, sign, by)
        return replace(plain, batches=batches, unsortable=tuple(unsortable.split()))

    return declare


def _columns_of(kind: Kind) -> Callable[..., list[Column]]:
    return lambda *names: [Column(name, kind) for name in names]


text, whole, money, ratio, flag = map(_columns_of, (Kind.TEXT, Kind.WHOLE, Kind.MONEY, Kind.RATIO, Kind.FLAG))

percentage = _columns_of(Kind.PERCENT)


def optional(columns: Iterable[Column]) -> list[Column]:
    return [column._replace(is_optional=True) for column in columns]


CASH_COLUMNS = money(*CASH_ITEMS, "amount")


def cash_cells(cash: Cash) -> dict[str, int]:
    return dict(zip(CASH_ITEMS, cash, strict=True), amount=amount(cash))
