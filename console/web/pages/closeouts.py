"""The insolvents' estates, and the form for a write-off, a recovery or a commutation."""

import csv
import io
from typing import Literal, NamedTuple

from fastapi import APIRouter, Response

from adapters.errors import NotFoundError, WrongCallError
from adapters.intake.files.delivered_files import File
from adapters.intake.tables import TABLES
from console.arguments import amount_typed, carrier_named
from console.reports import members
from console.reports.definition import View
from console.web import uploads
from console.web.context import Context, Field, FormContext, Several, see, url
from console.web.display.tables import table
from domain.inputs.closeouts import commuted
from domain.inputs.rows import Table
from domain.money import Cents
from domain.settlement.history import Settlement
from domain.shares.reserves import reserve_shares
from worker.accounts import estates
from worker.accounts.member_accounts import MemberAccounts

router = APIRouter()

Kind = Literal["write_off", "recovery", "commutation"]


class YearLine(NamedTuple):
    year: int
    beside: Cents  # What stands written off, or for a commutation its share of the loss reserves.
    proposed: Cents | None


@router.get("/estates")
def all_estates(context: Context) -> Response:
    with context.view() as view:
        failed = MemberAccounts(view.books).roster.membership()
        return context.page(
            "estates",
            carriers=[view.carrier(code) for code in sorted(failed.insolvent) if failed.payee(code) == code],
            tables=[
                table(context, view, members.estates, "What each estate owes"),
                table(context, view, members.closeouts, "Write-offs, recoveries and commutations", order="-quarter"),
            ],
        )


@router.get("/closeout")
def form(context: Context, code: str, kind: Kind, total: str = "") -> Response:
    carrier = carrier_named(code)
    with context.view() as view:
        latest = view.settlement
        if latest is None or carrier not in view.names:
            raise NotFoundError(f"No settled quarter has a carrier {carrier}.")
        is_over = (
            latest.opening or latest.quarter in view.books.closed
        ) and latest.quarter.last_day < view.settings.today
        most, lines = (
            (None, _reserves(view, latest, carrier))
            if kind == "commutation"
            else _proposal(view, latest, carrier, kind, abs(amount_typed(total)) if total else None)
        )
        quarter = latest.quarter.next if is_over else latest.quarter
        return context.page("closeout", **view.carrier(carrier), kind=kind, most=most, lines=lines, quarter=quarter)


@router.post("/closeout")
def preview(
    context: FormContext, carrier: Field, kind: Field, quarter: Field, year: Several, amount: Several
) -> Response:
    """It goes on as an uploaded file, so that the preview and every check apply to it."""
    rows = [(quarter, each, carrier, kind, cents) for each, cents in zip(year, amount, strict=False) if cents.strip()]
    if not rows:
        raise WrongCallError("Give an amount for at least one policy year.")
    text = io.StringIO()
    csv.writer(text).writerows([TABLES[Table.CLOSEOUTS].model_fields, *rows])
    upload = uploads.Upload([File("closeouts.csv", text.getvalue().encode())], uploads.Choices(), {})
    return see(url("/deliveries/preview", upload=uploads.keep(context, upload)))


def _proposal(
    view: View, latest: Settlement, carrier: str, kind: Kind, total: Cents | None
) -> tuple[Cents, list[YearLine]]:
    accounts, closeouts = MemberAccounts(view.books), view.books.workings.closeouts(latest.inputs)
    standing = estates.unrecovered_by_year(closeouts, carrier)
    if kind == "write_off":
        most = estates.debt_today(accounts, carrier)
        proposed = estates.proposed_write_off(accounts, carrier, total or most)
    else:
        most = standing.total()
        proposed = estates.proposed_recovery(closeouts, carrier, total or most)
    years = latest.years if kind == "write_off" else standing
    return most, [YearLine(year, standing[year], proposed.get(year)) for year in sorted(years, reverse=True)]


def _reserves(view: View, latest: Settlement, carrier: str) -> list[YearLine]:
    workings, lines = view.books.workings, []
    for year, (terms, results) in reversed(latest.years.items()):
        ratios = workings.participation(terms).ratios
        if ratios.get(carrier) and carrier not in commuted(workings.closeouts(latest.inputs, year)):
            shares = reserve_shares(workings.results(results), ratios, workings.leavers(latest.inputs, year))
            lines.append(YearLine(year, sum(shares.get(carrier, (0,))[1:]), None))
    return lines
