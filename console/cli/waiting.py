"""Waits for the runs that a command caused, and says what happened."""

from collections.abc import Callable
from functools import cache

import typer

from adapters.database.settlement.runs import Run, Runs, State
from adapters.database.settlement.steps import PIPELINE, Step
from adapters.exports.wording import posting_summary
from console.cli.terminal import err, out, progress, show_attention_items, warn
from domain.settlement.positions import Gross
from worker.installation import Installation
from worker.operations.status import blockers
from worker.runtime.wait_for_runs import send, wait_for_runs


class Aftermath:
    """Make it before the action, so that it can tell which runs posted because of that."""

    def __init__(self, installation: Installation, queues_work: bool, wait: bool) -> None:
        self.installation, self.queues_work = installation, queues_work
        self._wait = wait
        with installation.database.read() as books:
            self._last_before = books.open(Runs).last_posted_id()

    def hand_over(self) -> str | None:
        """Gives the work to the workers. If it is left undone, returns why."""
        return see_through(self.installation) if self._wait else send(self.installation)

    def settle(self) -> None:
        """Says which runs posted, and what stands in the way of the rest."""
        left = self.hand_over()
        with self.installation.database.read() as books:
            for run in books.posted:
                if run.id > self._last_before:
                    out.print(_posted(run, books.gross(run)))
            found = list(blockers(books))
        show_attention_items(found)
        if left and any(item.state in ("running", "stalled") for item in found):
            warn([f"The work is kept, and will settle later: {left}."])
        if any(item.state == State.FAILED for item in found):
            raise typer.Exit(1)


def see_through(installation: Installation) -> str | None:
    with progress("Settling") as advance:
        return wait_for_runs(installation, _progress_by_quarter(installation, advance))


def _progress_by_quarter(installation: Installation, advance: Callable[..., None]) -> Callable[[Step], None]:
    @cache
    def place(run: int) -> tuple[str, int]:
        """The run's quarter, and how many quarters with results come after it."""
        with installation.database.read() as books:
            quarter = books.open(Runs).get(run).quarter
            return str(quarter), sum(later > quarter for later in books.schedule.reported)

    totals: list[int] = []

    def show(step: Step) -> None:
        if step.task not in PIPELINE:
            advance(*step.progress or (0, None), f"{step.task.label.capitalize()}: {step.outcome or 'queued'}")
            return
        quarter, to_come = place(step.subject)
        totals.append(to_come + 1)
        advance(max(totals) - to_come - 1, max(totals), f"{quarter}: {step.task.label}")

    return show if err.is_terminal else lambda _: None


def _posted(run: Run, cash: Gross | None) -> str:
    verb = "reversed" if run.reversal else "opened, with nobody billed or paid," if run.opening else "settled"
    return f"{run.quarter} {verb} by run {run.id}: {posting_summary(run.records, run.amount, cash)}"
