"""The open questions about cash, and the forms that answer them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from fastapi import APIRouter, Response

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from console.actions.declared import questions as actions
from console.reports.definition import View
from console.web.context import Context, RequestContext
from console.web.forms import Form, offer
from domain.inputs.rows import Table
from worker.accounts.payment_states import PaymentState
from worker.cash.run_entries import RunEntries
from worker.questions.open_questions import OpenQuestion, open_questions, what_it_may_be

router = APIRouter()

_PAYMENT = "/payment?reference={reference}"
_MOST_SHOWN = 50


def _chosen_payments(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, object]:
    """References may hold spaces and commas, so each has a field of its own."""
    others = [text for name, text in typed.items() if name.startswith("same_as.")]
    return {"reference": typed.get("reference", ""), "entry": typed.get("entry") or None, "same_as": others}


def _chosen_account(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, object]:
    """A label could be any word, so each choice of an account is marked as one."""
    kind, _, account = typed.get("same_as", "").partition(" ")
    return {
        "label": typed.get("label", ""),
        "same_as": account if kind == "same" else None,
        "separate": kind == "separate",
    }


ANSWER = offer(router, actions.answer, "/questions/{question}/answer", "/questions")
IDENTIFY = offer(router, actions.identify, "/bank/accounts/identify", "/questions", values=_chosen_account)
LINK = offer(router, actions.link, "/payment/link", _PAYMENT, values=_chosen_payments)
SEPARATE = offer(router, actions.separate, "/payment/separate", _PAYMENT)
UNLINK = offer(router, actions.unlink, "/payment/unlink", _PAYMENT)


@router.get("/questions")
def all_questions(context: Context) -> Response:
    with context.view() as view:
        found = open_questions(view.books)
        shown = [(each, _form(context, view, each)) for each in islice(found, _MOST_SHOWN)]
        return context.page(
            "questions",
            questions=shown,
            more=sum(1 for _ in found),
            unmatched=len(view.books.open(CountedLines).left_to_match()),
            accounts=sorted({each.account for each in view.books.open(BankLabels).all().values()}),
            names=view.names,
        )


def _form(context: RequestContext, view: View, question: OpenQuestion) -> Form | None:
    if question.number:
        return ANSWER.form(context, view.books, question=question.number)
    if question.label is not None:
        return IDENTIFY.form(context, view.books, label=question.label)
    return None


class PaymentAnswers(NamedTuple):
    """What a recorded payment's page asks, or else what has been said."""

    choices: list[tuple[str, dict[str, object], Form]]  # What it may be, and the fields that say so.
    said: list[str]
    is_set_aside: bool
    separate: Form
    unlink: Form


def payment_answers(context: RequestContext, view: View, found: Sequence[PaymentState]) -> PaymentAnswers | None:
    recorded = [each for each in found if each.is_in_force and not each.payment.pay_run]
    links = view.books.open(PaymentLinks).of_payments([each.number for each in recorded])
    if not links:
        return None
    books, reference = view.books, recorded[0].payment.reference
    choices = _choices(view, [link for link in links if link.is_open])
    answered = [link for link in links if not link.is_open]
    said = (what for link in answered for what, _ in _choices(view, [link]))
    return PaymentAnswers(
        choices=[(what, fields, LINK.form(context, books, what, reference=reference)) for what, fields in choices],
        said=[
            f"It is {'' if link.verdict is Verdict.SAME else 'not '}{what}"
            + (f", says {link.actor}." if link.actor else ".")
            for link, what in zip(answered, said, strict=True)
        ],
        is_set_aside=recorded[0].is_set_aside,
        separate=SEPARATE.form(context, books, reference=reference),
        unlink=UNLINK.form(context, books, reference=reference),
    )


def _choices(view: View, links: Sequence[PaymentLink]) -> Iterator[tuple[str, dict[str, object]]]:
    rows = view.books.row_store.single_rows(Table.PAYMENTS, {link.other for link in links} - {0})
    entries = RunEntries.holding(view.books, {link.entry for link in links}).entries
    for link in links:
        fields: dict[str, object] = {"entry": link.entry} if link.entry else {"same_as.0": rows[link.other].reference}
        yield what_it_may_be(link, rows, entries), fields
    if len(rows) > 1:
        references = [row.reference for row in rows.values()]
        yield f"{' and '.join(references)} together", {f"same_as.{at}": each for at, each in enumerate(references)}
