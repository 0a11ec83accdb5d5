"""The insolvents' estates, and the form for a write-off, a recovery or a commutation."""

from typing import Literal, NamedTuple

from fastapi import APIRouter, Response

from adapters.errors import NotFoundError, RefusedError
from console.actions.declared.members import closeout
from console.arguments import amount_typed, carrier_named
from console.reports import members
from console.reports.definition import View
from console.web.context import Context, RequestContext
from console.web.display.tables import preview_tables, table
from console.web.forms import offer
from console.web.pages.deliveries import after_delivering, quarter_to_post_in
from domain.inputs.closeouts import commuted, of_kind
from domain.inputs.rows import CloseoutKind
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from domain.settlement.notices import reserves_left
from worker.accounts import estates
from worker.accounts.member_accounts import MemberAccounts

router = APIRouter()

CLOSEOUT = offer(router, closeout, "/closeout", "/closeout?code={carrier}&kind={kind}", then=after_delivering)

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
def closeout_form(context: Context, code: str, kind: Kind, total: str = "") -> Response:
    carrier = carrier_named(code)
    form, result = CLOSEOUT.preview_of_query(context, carrier=carrier, kind=kind)
    with context.view() as view:
        latest, quarter = view.settlement, quarter_to_post_in(view)
        if latest is None or quarter is None or carrier not in view.names:
            raise NotFoundError(f"No settled quarter has a carrier {carrier}.")
        accounts = MemberAccounts(view.books)
        position = estates.position(accounts, carrier)
        if kind == "commutation":
            lines = _reserves(view, latest, carrier, quarter)
        else:
            lines = _proposal(accounts, latest, position, kind, _typed_total(context, total))
        return context.page(
            "closeout",
            **view.carrier(carrier),
            kind=kind,
            position=position,
            lines=lines,
            total=total,
            quarter=quarter,
            occurrence=_next_occurrence(view, carrier, CloseoutKind(kind), quarter),
            form=form,
            result=result,
            tables=preview_tables(context, view, result.previewed.effect) if result else [],
        )


def _typed_total(context: RequestContext, total: str) -> Cents | None:
    try:
        return abs(amount_typed(total)) if total else None
    except RefusedError as refusal:
        context.refusal = refusal.about("total")
        return None


def _proposal(
    accounts: MemberAccounts, latest: Settlement, position: estates.Position, kind: Kind, total: Cents | None
) -> list[YearLine]:
    closeouts, carrier = accounts.books.workings.closeouts(accounts.books.newest), position.carrier
    standing = estates.unrecovered_by_year(closeouts, carrier)
    if kind == "write_off":
        proposed = estates.proposed_write_off(accounts, carrier, total or position.to_write_off)
    else:
        proposed = estates.proposed_recovery(closeouts, carrier, total or position.to_recover)
    years = latest.years if kind == "write_off" else standing
    return [YearLine(year, standing[year], proposed.get(year)) for year in sorted(years, reverse=True)]


def _reserves(view: View, latest: Settlement, carrier: str, quarter: Quarter) -> list[YearLine]:
    workings, lines = view.books.workings, []
    for year, (terms, _) in reversed(latest.years.items()):
        has_left = carrier in commuted(workings.closeouts(view.books.newest, year))
        if workings.participation(terms).ratios.get(carrier) and not has_left:
            left = reserves_left(workings, view.books.history, year, carrier, quarter, latest)
            lines.append(YearLine(year, left.case_reserves + left.ibnr, None))
    return lines


def _next_occurrence(view: View, carrier: str, kind: CloseoutKind, quarter: Quarter) -> int:
    earlier = of_kind(kind, view.books.workings.closeouts(view.books.newest))
    return 1 + max(
        (each.row.occurrence for each in earlier if (each.row.carrier, each.quarter) == (carrier, quarter)), default=0
    )
