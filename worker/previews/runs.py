"""Takes the runs that a change has queued through their real posting step, and looks on to the next quarter."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from adapters.database.books import Books
from adapters.database.operations.audit import SYSTEM
from adapters.database.settlement.runs import Run, Runs, State
from domain.controls.control import ControlFailure
from domain.money import Cents
from domain.settlement.history import Settlement
from worker.previews.effect import CarrierAmount, PreviewedRun, Trip
from worker.settling.posting import bars, due, post_or_hold, tripped, why_held


def play_runs(books: Books, stop_at: int | None) -> Iterator[PreviewedRun]:
    """Each hold is approved in turn, so that what waits behind it shows too."""
    runs = books.open(Runs)
    while (run := runs.unfinished()) and run.id != stop_at:
        # With no holds, the controls decide nothing. They are still worth knowing.
        unheeded = tripped(books, run) if books.settings.hold == "never" and run.state is State.RUNNING else []
        if run.state is not State.HELD:
            runs.set_state(run.id, State.RUNNING)
            post_or_hold(books, runs.get(run.id))
        run = runs.get(run.id)
        if run.state is State.SUPERSEDED:
            continue
        is_held = run.state is State.HELD
        is_barred = is_held and bool(bars(books, run))
        nets = books.workings.membership_in(books.settlement(run)).by_payee(runs.nets(run.id) or {})
        yield PreviewedRun(
            quarter=str(run.quarter),
            kind="reversal" if run.reversal else "opening" if run.opening else "settlement",
            trips=trips(run.failures if is_held else unheeded),
            is_held=is_held,
            is_barred=is_barred,
            amounts=named_amounts(books, nets),
        )
        if is_barred:
            return
        if is_held:
            runs.approve(run.id, SYSTEM)
            post_or_hold(books, runs.get(run.id))


def play_next_quarter(books: Books, so_far: Settlement) -> PreviewedRun:
    """The run that the next quarter would be, if its results moved nothing."""
    run = books.open(Runs).add(so_far, books.last_hash)
    failures = why_held(books, run)
    return PreviewedRun(
        quarter=str(run.quarter),
        trips=trips(tripped(books, run) if failures is None else failures),
        is_held=failures is not None,
        is_barred=bool(bars(books, run)),
        amounts=named_amounts(books, nets_due(books, so_far)),
    )


def next_to_post(books: Books, run: Run | None) -> Settlement | None:
    """What the run under way is for. Without one, the next quarter, if any data has come that it will carry."""
    if run:
        return books.settlement(run)
    latest, so_far = books.history.latest, books.schedule.next_quarter_so_far()
    return so_far if latest and so_far and so_far.version_ids != latest.version_ids else None


def nets_due(books: Books, settlement: Settlement) -> Counter[str]:
    """By payee."""
    nets = Counter[str]()
    for batch in due(books, settlement):
        for record in batch.records():
            nets[record.payee] += record.amount
    return nets


def named_amounts(books: Books, nets: Mapping[str, Cents]) -> list[CarrierAmount]:
    names = carrier_names(books)
    in_order = sorted((cents, code) for code, cents in nets.items() if cents)
    return [CarrierAmount(carrier=code, name=names.get(code, ""), amount=cents) for cents, code in in_order]


def carrier_names(books: Books) -> dict[str, str]:
    latest = books.history.latest
    return (books.workings.names(latest.inputs) if latest else {}) | books.workings.names(books.newest)


def trips(failures: Sequence[ControlFailure]) -> list[Trip]:
    return [Trip(control=failure.control, text=failure.text) for failure in failures]
