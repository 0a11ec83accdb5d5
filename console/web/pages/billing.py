"""Who owes us, whom do we owe, and what is late? With each invoice, and each payment."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from adapters.database.bank.links import BankLinks
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.book.entries import Entries
from adapters.database.collecting.disputes import Disputes
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import State
from adapters.errors import NotFoundError
from adapters.exports.tabular import Row
from adapters.exports.wording import group_name
from console.actions.declared import billing as actions
from console.actions.outcomes import DeliveryOut
from console.arguments import carrier_named, optional_quarter, quarter_named, reference_named
from console.reports.bank import pay_runs
from console.reports.definition import PAID_BY_THE_POOL, Report, View, money, optional, text, whole
from console.web.context import Context, RequestContext, url
from console.web.display.running_account import payments_table
from console.web.display.tables import listing, table
from console.web.forms import offer
from console.web.pages.cash.questions import payment_answers
from console.web.pages.disputes import disputes_of
from console.web.pages.memos import WAIVE, credit_offers, interest_working
from domain.book.accounts import by_carrier
from domain.book.entries import standing
from domain.money import fixed_point
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import PaymentState, payment_states
from worker.billing.aging import AgedBalance, aged_as_billed
from worker.billing.standings import Standing, standing_of, standings

router = APIRouter()

_NEWEST_PAYMENTS = 1000


def _after_recording(_context: RequestContext, recorded: DeliveryOut, typed: Mapping[str, str]) -> str:
    if recorded.may_repeat_cash:
        return url("/payment", reference=typed["reference"])
    return f"/runs/{recorded.run}" if recorded.run else url("/billing", recorded=recorded.delivery)


def _after_voiding(_context: RequestContext, void: actions.VoidOut, _typed: Mapping[str, str]) -> str:
    return f"/runs/{void.run}" if void.run else url("/payment", reference=void.reference)


RECORD = offer(router, actions.record_payment, "/billing/payments", "/billing", then=_after_recording)
VOID = offer(router, actions.void, "/billing/void", "/payment?reference={reference}", then=_after_voiding)


@router.get("/billing")
def billing(context: Context, quarter: str = "", recorded: Annotated[int, Query(ge=0, le=2**62)] = 0) -> Response:
    wanted = optional_quarter(quarter)
    with context.view() as view:
        today = view.settings.today
        accounts, issued = MemberAccounts(view.books), view.books.issues
        closing = next((each for each in issued if wanted and each.quarter >= wanted), issued[-1] if issued else None)
        aged = list(aged_as_billed(accounts))
        owing, owed = [each for each in aged if each.billed < 0], [each for each in aged if each.billed > 0]
        invoices = _invoices(list(standings(accounts, closing, today)) if closing else [])
        newest = view.books.open(Payments).newest_references(_NEWEST_PAYMENTS + 1)
        listed = DeliveredPayments.with_those_waiting(view.books, newest[:_NEWEST_PAYMENTS])
        payments = _payments(view, payment_states(listed))
        return context.page(
            "billing",
            today=today,
            to_pool=(-sum(each.billed for each in owing), -sum(each.overdue for each in owing)),
            by_pool=(sum(each.billed for each in owed), sum(each.overdue for each in owed)),
            unbilled=sum(each.ages["unbilled"] for each in aged),
            apart=sum(each.balance for each in aged if each.is_insolvent and not each.is_servicing_alone),
            servicing_apart=sum(each.balance for each in aged if each.is_servicing_alone),
            owing=table(context, view, _due("owing", owing, today, {}), "Who owes us", order="-late"),
            owed=table(context, view, _due("owed", owed, today, _in_pay_runs(view)), "Whom we owe", order="-late"),
            closing=closing,
            issued=[each.quarter for each in reversed(issued)],
            invoices=table(context, view, invoices, f"Invoices of {closing.quarter}" if closing else "Invoices"),
            payments=table(context, view, payments, "Payments", order="-date"),
            newest=_NEWEST_PAYMENTS if len(newest) > _NEWEST_PAYMENTS else None,
            has_estates=bool(accounts.roster.membership().insolvent),
            has_disputes=bool(view.books.open(Disputes).all()),
            has_bank=view.books.open(BankStatements).exist(),
            can_pay=bool(view.settings.bank_key),
            held=[hold.id for hold in view.books.open(Payments).holds(State.HELD)],
            recorded=view.books.open(Deliveries).get(recorded) if recorded else None,
            names=view.names,
            record=RECORD.form(context, view.books),
            can_mail=bool(view.settings.smtp_url or view.settings.mail_from),
        )


@router.get("/invoice")
def one_invoice(context: Context, carrier: str, quarter: str) -> Response:
    code, named = carrier_named(carrier), quarter_named(quarter)
    with context.view() as view:
        found = standing_of(MemberAccounts(view.books), code, named, view.settings.today)
        if found is None:
            raise NotFoundError(f"{named} issued no invoice to {code}.")
        suggested = {"carrier": code, "invoice": found.number, "amount": fixed_point(abs(found.still_due), 2)}
        working = interest_working(view, found)
        return context.page(
            "invoice",
            invoice=found,
            in_pay_runs=[
                row for row in pay_runs.rows(view) if row["invoice"] == found.number and row["state"] != "left out"
            ],
            carrier=code,
            table=payments_table(context, view, found.payments, "Payments since it was issued"),
            record=RECORD.form(context, view.books),
            offers=credit_offers(context, view, [] if found.replaced_by else [code]),
            interest=working,
            waive=WAIVE.form(context, view.books, carrier=code, quarter=named) if working else None,
            disputes=disputes_of(context, view, found, code),
            suggested=suggested | {"direction": "paid" if found.still_due > 0 else "received"},
            today=view.settings.today,
            names={code: view.names.get(code, "")},
        )


@router.get("/payment")
def one_payment(context: Context, reference: str) -> Response:
    named = reference_named(reference)
    with context.view() as view:
        found = list(payment_states(DeliveredPayments(view.books, [named])))
        if not found:
            raise NotFoundError(f"There is no payment {named}.")
        booked = standing(view.books.open(Entries).of_numbers([each.number for each in found]))
        shares = {number: by_carrier(entry.amounts) for number, entry in booked.items()}
        void = VOID.form(context, view.books, reference=named)
        return context.page(
            "payment",
            reference=named,
            payments=found[::-1],
            shares=shares,
            names=view.names,
            void=void,
            lines=view.books.open(BankLinks).of_payments([each.number for each in found]),
            answers=payment_answers(context, view, found),
        )


def _in_pay_runs(view: View) -> dict[str, str]:
    """By member, so that nobody pays it by hand as well."""
    return {
        member: f"{each.entry.run}, {each.state}"
        for each in view.run_entries.entries.values()
        if each.state.is_live
        for member in each.entry.payout.members
    }


def _due(name: str, balances: Sequence[AgedBalance], today: date, in_runs: Mapping[str, str]) -> Report:
    def row(each: AgedBalance) -> Row:
        carrier, days = each.party.members[0], (today - each.first_due).days if each.first_due else 0
        figures = {"due": abs(each.billed), "late": abs(each.overdue), "days_late": days if days > 0 else None}
        figures |= {"disputed": abs(each.disputed)}
        return {
            "carrier": carrier,
            "name": group_name(each.party.members, each.names),
            "due_date": each.first_due,
            "in_pay_run": in_runs.get(carrier),
            **figures,
        }

    columns = [*text("carrier", "name"), *money("due", "late"), *optional(money("disputed"))]
    columns += [*text("due_date"), *whole("days_late")]
    columns += text("in_pay_run") if in_runs else ()
    return listing(name, columns, list(map(row, balances)))


def _invoices(found: Sequence[Standing]) -> Report:
    def row(each: Standing) -> Row:
        link = url("/invoice", carrier=each.party.members[0], quarter=each.closing.quarter)
        figures = {"amount": each.amount, "transferred": each.transferred, "payments": each.paid + each.taken_back}
        figures |= {"credited": each.credited, "disputed": each.disputed}
        figures |= {"to_next_invoice": each.to_next, "held_apart": each.held_apart, "still_due": each.still_due}
        return {"invoice": each.number, "name": each.name, "state": each.state, "links": {"invoice": link}, **figures}

    unpaid_first = sorted(found, key=lambda each: (each.state != "overdue", not each.left))
    rows = [row(each) for each in unpaid_first if each.state != "nothing due" and not each.is_insolvent]
    names = ("amount", "transferred", "payments", "credited", "to_next_invoice", "held_apart", "still_due", "disputed")
    shown = [name for name in names if name in ("amount", "payments", "still_due") or any(row[name] for row in rows)]
    columns = [*text("invoice", "name", "state"), *money(*shown)]
    return listing("billed", columns, rows, f"{PAID_BY_THE_POOL} Payments bring it toward zero.")


def _payments(view: View, found: Iterator[PaymentState]) -> Report:
    rows: list[dict[str, Any]] = [
        {"date": each.payment.date, "reference": each.payment.reference, **view.carrier(each.payment.carrier)}
        | {"invoice": each.invoice, "state": each.state}
        | {each.payment.direction if each.is_booked else "not_booked": each.payment.amount}
        for each in found
        if each.state != "withdrawn"
    ]
    others = ["not_booked"] if any("not_booked" in row for row in rows) else []
    columns = [*text("date", "reference", "carrier", "name", "invoice", "state"), *money("received", "paid", *others)]
    return listing("payments", columns, rows, "Received and paid by the pool. Open one to void it.")
