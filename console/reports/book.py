"""Reports on the book itself."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime

from adapters.database.book.listings import Legs, LegSelection
from adapters.database.book.totals import Totals
from adapters.exports.tabular import Row
from console.reports.definition import Page, View, money, report, text, whole
from domain.book.accounts import ACCOUNTS, split_account
from domain.quarter import Quarter
from worker.accounts.unpaid import issue_in_force

_SIGNS = "A credit to a member, a servicing carrier or an estate is owed by the pool."


def _selection(view: View, is_cumulative: bool = False) -> LegSelection:
    quarter, as_of = view.filters.quarter, view.filters.as_of
    closing = issue_in_force(view.books, as_of) if as_of else None
    return LegSelection(
        quarter=None if is_cumulative else quarter,
        through=quarter if is_cumulative else None,
        as_of=as_of,
        invoiced=closing.cutoff if closing else None,
    )


def _typed(row: Row) -> Row:
    return {
        **row,
        "date": date.fromisoformat(row["date"]),
        "recorded_at": datetime.fromisoformat(row["recorded_at"]),
        "quarter": Quarter.parse(row["quarter"]),
    }


def _page(view: View, order: str, start: int, count: int) -> Page:
    store, selection = view.books.open(Legs), _selection(view)
    legs, debits = store.count_and_debits(selection)
    return Page(
        legs, list(map(_typed, store.page(selection, order, start, count))), [{"debit": debits, "credit": debits}]
    )


@report(
    "entries",
    whole("entry"),
    text("date", "recorded_at", "quarter", "kind", "account", "carrier"),
    money("debit", "credit"),
    text("source"),
    filters="quarter as_of",
    page=_page,
    sign=_SIGNS,
    totals_by="",
)
def entries(view: View) -> Iterator[Row]:
    """Each leg of each entry in the book: all, one quarter's, or those that were known on a day. An entry counts from
    its date.
    """
    return map(_typed, view.books.open(Legs).rows(_selection(view)))


@report("trial-balance", text("account"), money("debit", "credit"), filters="quarter as_of", sign=_SIGNS, totals_by="")
def trial_balance(view: View) -> Iterator[Row]:
    """Each account's balance: today, at the end of a quarter, or as it was known on a day."""
    debits = Counter[str]()
    if view.filters.as_of:
        debits.update(view.books.open(Legs).debits_by_account(_selection(view, is_cumulative=True)))
    else:
        for total in view.books.open(Totals).through(view.filters.quarter):
            debits[total.account] += total.debit
    for account in sorted(debits, key=lambda account: (ACCOUNTS.index(split_account(account)[0]), account)):
        if debit := debits[account]:
            yield {"account": account, "debit": max(debit, 0), "credit": max(-debit, 0)}
