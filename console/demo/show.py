"""Puts the sample through the real pipeline, and shows the result on one screen."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from adapters.database.books import Books
from adapters.database.settlement.runs import Runs, State
from adapters.errors import RefusedError
from adapters.exports.tabular import Row
from adapters.intake.files.delivered_files import gather
from adapters.intake.read_delivery import Instructions
from adapters.settings import Settings, load_settings
from console.actions.declared.billing import close
from console.actions.declared.runs import approve
from console.actions.declared.settings import change as change_settings
from console.actions.definition import Action, Call
from console.actions.execution import execute
from console.cli.session import opened_for_work
from console.cli.terminal import out, progress, table_lines
from console.cli.waiting import see_through
from console.demo import billing, market, published
from console.demo.files import QUARTERS, write_deliveries, write_table
from console.demo.home import ACTOR, SETTINGS, fresh_home
from console.reports.catalog import REPORTS
from console.reports.definition import Filters, View, text, whole
from domain.inputs.rows import Table
from domain.money import ONE, dollars, percent, ten_decimals
from domain.quarter import Quarter
from worker.identity.access import Principal
from worker.identity.people import Role
from worker.installation import Installation
from worker.operations.status import blockers
from worker.settling.deliveries import read_files, receive


def run_demo() -> Settings:
    # The real environment is left out, so that no configured database or broker can be reached.
    settings = load_settings({"QUARTERDAY_HOME": str(fresh_home(Path()))})
    with opened_for_work(settings) as installation:
        _do(installation, change_settings, changes=SETTINGS)
        settle_sample(installation)
        bill_sample(installation)
        with installation.database.read() as books:
            _show(books)
    return settings


def settle_sample(installation: Installation) -> None:
    settings = installation.settings
    with progress("Building the sample"):
        folders = write_deliveries(settings.home / "deliveries")
        _deliver(installation, folders)
    _settle(installation)
    for name, table, rows in (
        ("early-payments", Table.PAYMENTS, billing.estate_payments),
        ("closeouts", Table.CLOSEOUTS, billing.closeouts),
        ("payments", Table.PAYMENTS, billing.payments),
    ):
        with installation.database.read() as books:
            write_table(path := settings.home / f"deliveries/{name}.csv", table, list(rows(books)))
        _deliver(installation, [path])
        _settle(installation)


def _do(installation: Installation, action: Action[Any, Any], **values: object) -> None:
    caller = Principal(ACTOR, Role.ADMINISTRATOR, is_on_server=True)
    execute(installation, action, action.request.read(values), Call(caller))


def _settle(installation: Installation) -> None:
    see_through(installation)
    while run := _held_for_an_event(installation):
        _do(installation, approve, run=run, reason="The sample has this event on purpose")
        see_through(installation)
    with installation.database.read() as books:
        _expect_no([reason for item in blockers(books) for reason in item.reasons])


def bill_sample(installation: Installation) -> None:
    for quarter in QUARTERS[QUARTERS.index(billing.FIRST_INVOICED) :]:
        _do(installation, close, quarter=str(quarter), as_of=str(billing.issue_day(quarter)), through=True)
    mistyped = installation.settings.home / "deliveries/next-results.csv"
    write_table(mistyped, Table.SERVICING_RESULTS, list(billing.mistyped_results()))
    _deliver(installation, [mistyped])
    see_through(installation)


def _held_for_an_event(installation: Installation) -> int | None:
    with installation.database.read() as books:
        run = books.open(Runs).unfinished()
    expected = (
        run
        and run.state is State.HELD
        and all(failure.control in ("insolvency", "merger", "closeout") for failure in run.failures)
    )
    return run.id if run and expected else None


def _deliver(installation: Installation, paths: list[Path]) -> None:
    parsed_deliveries = [read_files(installation, gather([path]), Instructions()) for path in paths]
    _expect_no(
        [str(fault) for delivery in receive(installation, parsed_deliveries, ACTOR) for fault in delivery.faults]
    )


def _expect_no(problems: list[str]) -> None:
    if problems:
        raise RefusedError("\n".join(["The sample did not settle:", *problems]))


def _show(books: Books) -> None:
    def rows(name: str, filters: Filters) -> list[Row]:
        return list(REPORTS[name].run(View(books, filters)))

    records = sum(run.records or 0 for run in books.posted)
    out.print("Quarterday shares an insurance pool's cash among its member carriers.", style="bold")
    out.print(
        f"It has just settled {len(books.history.quarters)} quarters ({QUARTERS[0]} to {QUARTERS[-1]}) for "
        f"{len(market.CARRIERS)} carriers: {records:,} records.\nThe carriers are invented. "
        "Their figures were built to tie to the Pool's totals.\n"
    )
    columns = [*text("figure"), *whole("computed", "published"), *text("bulletin")]
    ties = (dict(zip((column.name for column in columns), tie, strict=True)) for tie in _ties(rows))
    out.print("\n".join(table_lines(columns, ties)))
    vdacs = {carrier.code for carrier in market.CARRIERS if carrier.is_vdac}
    moved = rows("adjustments", Filters(Quarter(2017, 4), 2015))
    received = sum(row["amount"] for row in moved if row["reason"] == "reapportionment" and row["carrier"] in vdacs)
    out.print(
        "\nVAP is the premium that sets each share. VDACs take policies instead of a share.\n"
        f"They took too few in 2015, so 2017Q4 paid them {dollars(received)} of that year's cash.\n"
        "Every invoice is paid but one member's. The next quarter is held, for a slip."
    )
    _show_next_commands(books.settings.home)


def _ties(rows: Callable[[str, Filters], list[Row]]) -> Iterator[tuple[str, str, str, str]]:
    basis, factor = rows("bases", Filters(year=2021))[0], rows("factors", Filters(year=2015))[0]
    settled = sum(row["amount"] for row in rows("positions", Filters(Quarter(2017, 3), 2015)))
    burden = rows("burden", Filters(year=2021))[0]["burden"]
    share = [row["share"] for row in rows("market-share", Filters()) if row["span"] == "twelve_months"][-1]
    for label, cents, whole_dollars in (
        ("2021 take-out credits", basis["take_out_credit"], published.LINES_2021["take_out_credit"]),
        ("2021 VAP, whole market", basis["vap"], published.VAP_2021),
        ("2021 VAP, outside the VDACs", basis["pool_vap"], published.POOL_VAP_2021),
    ):
        yield label, dollars(cents), dollars(100 * whole_dollars), "09-22"
    yield ("2015 VDAC factor", ten_decimals(factor["factor"]), ten_decimals(int(published.FACTOR_2015 * ONE)), "03-18")
    yield ("2015 cash through 2017Q3", dollars(settled), dollars(100 * published.SETTLED_2015_THROUGH_2017Q3), "03-18")
    yield "2021 burden", percent(Fraction(burden, ONE), 2), published.BURDEN_2021, "04-22"
    yield "Market share to October 2021", percent(Fraction(share, ONE)), published.SHARE_TO_OCTOBER_2021, "12-21"


def _show_next_commands(home: Path) -> None:
    out.print("Try next:", style="bold")
    if shutil.which("quarterday") is None:
        out.print(f'  export PATH="{Path(sys.argv[0]).absolute().parent}:$PATH"')
    if configured := [name for name in ("QUARTERDAY_DATABASE_URL", "QUARTERDAY_BROKER_URL") if os.environ.get(name)]:
        out.print(f"  unset {' '.join(configured)}")
    out.print(f"  export QUARTERDAY_HOME={home}")
    out.print(f"  quarterday explain {market.VDACS[0].code} --quarter 2017Q4 --year 2015")
    out.print(f"  quarterday export statements --carrier {market.SERVICERS[0].code}\n  quarterday serve")
