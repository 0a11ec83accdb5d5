"""Reports on what a member enters in its own annual statement."""

from collections.abc import Iterator

from adapters.exports.tabular import Row
from console.reports.definition import View, money, report, text, whole
from domain.billing.gross_shares import LOSS_FIGURES, Figures, GrossShares, Part
from worker.billing.booking import accident_year_splits


def _shares(view: View) -> GrossShares | None:
    books, run = view.books, view.settlement
    return GrossShares(books.workings, books.history, run, view.filters.year) if run else None


@report(
    "booking",
    *(text("carrier", "name", "period", "part"), money(*Figures._fields)),
    filters="quarter year carrier by",
    sign="A period's rows sum to what is booked: its premium, losses and expenses, and the reserves at its end.",
    totals_by="period",
)
def booking(view: View) -> Iterator[Row]:
    """Each member's share gross, for the quarter and the calendar year so far. The parts are the reserves brought
    forward, the effect of changed ratios, that of write-offs, recoveries and commutations, and the activity.
    """
    for carrier, period, part, figures in _to_book(view):
        if view.shows(carrier):
            yield {**view.carrier(carrier), "period": period, "part": part, **figures._asdict()}


def _to_book(view: View) -> tuple[tuple[str, str, Part, Figures], ...]:
    """They follow from the ledger alone, which the last run's hash stands for."""

    def work_out() -> Iterator[tuple[str, str, Part, Figures]]:
        if shares := _shares(view):
            for carrier in shares.carriers:
                for period, parts in shares.of([carrier]).items():
                    yield from ((carrier, period, part, figures) for part, figures in parts.items())

    run = view.settlement
    key = f"booking {view.books.last_hash} {run and run.quarter} {view.filters.year}"
    return view.books.workings.remember(key, lambda: tuple(work_out()))


@report(
    "accident-years",
    *(text("carrier", "name"), whole("accident_year"), money(*LOSS_FIGURES, "losses_incurred")),
    filters="quarter year carrier by",
    sign="This is the data for Schedule P, and not the form. A row with no accident year is not split.",
    totals_by="",
)
def accident_years(view: View) -> Iterator[Row]:
    """Each member's losses and loss reserves by accident year, inception to date."""
    if view.settlement is None:
        return
    splits = accident_year_splits(view.books, view.settlement.quarter)
    shares = _shares(view) if splits else None
    found = shares.by_accident_year(splits) if shares else {}
    if not found:
        view.notes.append("The pool has not split its losses by accident year. That takes the table accident_years.")
    elif any(None in years for years in found.values()):
        view.notes.append("The pool's accident_years do not sum to its results, so some rows have no accident year.")
    for carrier in sorted(filter(view.shows, found)):
        for year, cents in sorted(found[carrier].items(), key=lambda pair: pair[0] or 0):
            figures = dict(zip(LOSS_FIGURES, cents, strict=True), losses_incurred=sum(cents))
            yield {**view.carrier(carrier), "accident_year": year, **figures}
