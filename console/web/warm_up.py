"""Reads the settled figures that most pages need before the console listens, so that no visitor waits for them."""

import gc

from sqlalchemy.exc import SQLAlchemyError

from adapters.errors import RefusedError
from adapters.logs import log
from console.explanation.cash import explain
from console.reports import accounts, booking, cash
from console.reports.definition import Filters, View
from console.web.context import compile_templates
from domain.errors import BrokenInvariantError
from worker.installation import Installation


def warm_up(installation: Installation) -> None:
    compile_templates(installation.settings.console_path)
    try:
        with installation.database.read() as books:
            _read_settled_figures(View(books, Filters()))
    except (SQLAlchemyError, RefusedError, BrokenInvariantError) as error:
        # The console must start all the same, since its pages are what explain the trouble.
        log.warning("the settled figures could not be read ahead", error=str(error))
    # Looking for cycles in all of that would now and then hold up a page for a tenth of a second.
    gc.collect()
    gc.freeze()


def _read_settled_figures(view: View) -> None:
    cash.adjustments.page_of(view, "id", 0, 1)  # Any order reads the ranges that every order needs.
    for report in (booking.booking, accounts.invoices):
        report.page_of(view, "", 0, 1)
    # One member's working reads every policy year's ratios and positions, in this quarter and the one before.
    if view.settlement and view.names:
        explain(view, min(view.names))
