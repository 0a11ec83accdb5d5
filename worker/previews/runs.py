"""Takes runs through their real posting step: those that a change has queued, and those of the quarters to come."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from adapters.database.books import Books
from adapters.database.operations.audit import SYSTEM
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, Runs, State
from domain.controls.control import ControlFailure
from domain.money import Cents
from domain.settlement.history import Settlement
from domain.settlement.ledger import Reason
from worker.bookkeeping.posting import follow_news
from worker.previews.effect import CarrierAmount, PreviewedRun, Trip
from worker.settling.planning import plan
from worker.settling.posting import bars, due, post, post_or_hold, tripped, why_held

MOST_QUARTERS_AHEAD = 12


def play_runs(books: Books, earlier: Run | None = None, past_earlier: bool = True) -> Iterator[PreviewedRun]:
    """Each hold is approved in turn, so that what waits behind it shows too.

    `earlier` was under way before the change. Without `past_earlier`, it goes only as far as it would by itself.
    """
    runs = books.open(Runs)
    while run := runs.unfinished():
        is_earlier = earlier is not None and (run.id, run.state) == (earlier.id, earlier.state)
        stops_here = is_earlier and not past_earlier
        if stops_here and run.state is not State.RUNNING:
            return
        already = run.state.value if is_earlier else None
        # With no holds, the controls decide nothing. They are still worth knowing.
        unheeded = tripped(books, run) if books.settings.hold == "never" and run.state is not State.HELD else []
        if run.state is not State.HELD:
            runs.set_state(run.id, State.RUNNING)
            post_or_hold(books, runs.get(run.id))
        run = runs.get(run.id)
        if run.state is State.SUPERSEDED:
            continue
        is_held = run.state is State.HELD
        if is_held and stops_here:
            return
        is_barred = is_held and bool(bars(books, run))
        if is_held and not is_barred:
            runs.approve(run.id, SYSTEM)
            post_or_hold(books, runs.get(run.id))
        yield _previewed(books, run, run.failures if is_held else unheeded, is_held, is_barred, already)
        if is_barred:
            return


def play_later_quarters(books: Books) -> Iterator[PreviewedRun]:
    """While any data is still to post, each quarter that cannot settle yet does so as if its results moved nothing."""
    runs = books.open(Runs)
    for _ in range(MOST_QUARTERS_AHEAD):
        so_far = next_to_come(books)
        if so_far is None or runs.unfinished() or books.schedule.needs(so_far):
            return
        run = runs.add(so_far, books.last_hash)
        failures, is_barred = why_held(books, run), bool(bars(books, run))
        found = tripped(books, run) if failures is None else failures
        if not is_barred:
            # The bank's lines are left alone. One that quotes this quarter is no doing of the change.
            post(books, run)
            follow_news(books)
            plan(books)
        yield _previewed(books, run, found, failures is not None, is_barred)
        if is_barred:
            return
        yield from play_runs(books)


def next_to_come(books: Books) -> Settlement | None:
    """The quarter after the latest, if a closed quarter's correction or any later data waits for it."""
    latest, schedule = books.history.latest, books.schedule
    is_ahead = latest is not None and any(version.quarter > latest.quarter for version in schedule.versions)
    return schedule.next_quarter_standing_still() if is_ahead or schedule.pending_correction() else None


def _previewed(
    books: Books,
    run: Run,
    failures: Sequence[ControlFailure],
    is_held: bool,
    is_barred: bool,
    already: str | None = None,
) -> PreviewedRun:
    if is_barred:
        records = (record for batch in due(books, books.settlement(run)) for record in batch.records())
        amounts = [(record.reason, record.payee, record.amount) for record in records]
    else:
        amounts = [(Reason(why), payee, cents) for _, why, payee, cents in books.open(Ledger).amounts([run.id])]
    nets = Counter[str]()
    for reason, payee, cents in amounts:
        if run.opening or reason != Reason.OPENING:  # Nobody is billed or paid for an opening's records.
            nets[payee] += cents
    return PreviewedRun.model_validate(
        {
            "quarter": str(run.quarter),
            "kind": "reversal" if run.reversal else "opening" if run.opening else "settlement",
            "trips": trips(failures),
            "is_held": is_held,
            "is_barred": is_barred,
            "already": already,
            "amounts": named_amounts(books, nets),
        }
    )


def named_amounts(books: Books, nets: Mapping[str, Cents]) -> list[CarrierAmount]:
    names = carrier_names(books)
    in_order = sorted((cents, code) for code, cents in nets.items() if cents)
    return [CarrierAmount(carrier=code, name=names.get(code, ""), amount=cents) for cents, code in in_order]


def carrier_names(books: Books) -> dict[str, str]:
    latest = books.history.latest
    return (books.workings.names(latest.inputs) if latest else {}) | books.workings.names(books.newest)


def trips(failures: Sequence[ControlFailure]) -> list[Trip]:
    return [Trip(control=failure.control, text=failure.text) for failure in failures]
