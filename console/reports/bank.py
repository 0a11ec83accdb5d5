"""Reports on the bank's statements, the open questions and the pay runs."""

from collections.abc import Iterator

from adapters.database.bank.details import BankDetails
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.layouts import BankLayouts
from adapters.database.bank.links import CodingRules
from adapters.database.bank.pay_runs import RunAction
from adapters.exports.tabular import Row
from adapters.exports.wording import return_reason
from console.reports.definition import View, flag, money, report, text, whole
from domain.book.accounts import IGNORED, split_account
from domain.quarter import Quarter
from worker.bank.reconciliation import Reconciliation, account_days, last_balances
from worker.cash.run_entries import EntryState
from worker.questions.open_questions import open_questions, unmatched_lines

_CASH = "Received and paid by the pool."
_DIRECTION = "The direction says whether the pool received the cash or paid it."


@report(
    "bank-lines",
    *(whole("line"), text("account", "date", "direction"), money("amount")),
    *(text("text", "state", "carrier", "invoice"), money("unmatched")),
    *(text("payments", "why_ignored", "source", "coded_to"), whole("looks_like")),
    filters="quarter carrier",
    sign=_DIRECTION,
    totals_by="direction",
)
def bank_lines(view: View) -> Iterator[Row]:
    """Each line of the bank's statements, once. One that is split lists each carrier and invoice. One that is doubted,
    or is a repeat, is not in the book, and has no amount here.
    """
    book = view.bank_book
    for number, line in book.lines.items():
        if view.filters.quarter and view.filters.quarter != Quarter.of(line.day):
            continue
        payments, links = book.payments_of(number), book.links.get(number, ())
        invoices = (book.delivered.booked.get(payment, row.invoice) for payment, row in payments.items())
        carriers = dict.fromkeys(payment.carrier for payment in payments.values())
        is_counted = number in book.unmatched
        if view.filters.carrier in (None, *carriers):
            yield line._asdict() | {
                "line": number,
                "date": line.day,
                "amount": line.amount if is_counted else None,
                "text": " ".join(line.text.split()) or line.words,
                "state": book.state(number).value,
                "carrier": " ".join(carriers),
                "invoice": " ".join(dict.fromkeys(filter(None, invoices))),
                "unmatched": book.unmatched.get(number),
                "payments": " ".join(payment.reference for payment in payments.values()),
                "why_ignored": " ".join(link.reason for link in links if link.account == IGNORED),
                "source": f"{line.file}, row {line.row}",
                "coded_to": " ".join(filter(None, (split_account(link.account)[1] for link in links))),
                "looks_like": None if is_counted else book.doubts[number].look_alike,
            }


@report(
    "questions",
    *(whole("question"), text("about", "carrier", "name", "asks"), flag("stops_payment"), text("command")),
    *(whole("line"), text("reference")),
    filters="carrier",
)
def questions(view: View) -> Iterator[Row]:
    """Every open question about cash, with the command that answers it. Those with a number are answered in words."""
    for each in (*open_questions(view.books), *unmatched_lines(view.books)):
        if view.filters.carrier in (None, each.carrier):
            yield (
                each._asdict()
                | view.carrier(each.carrier)
                | {"question": each.number, "about": each.heading.title, "asks": each.text}
            )


@report("bank-reconciliation", text("item"), money("received", "paid", "net"), filters="", sign=_CASH)
def bank_reconciliation(view: View) -> Iterator[Row]:
    """From the bank's closing balances to the book's cash, through what is in transit. Then from the cash on its
    statements to the payments in the books.
    """
    reconciliation = Reconciliation(view.bank_book)
    return (item._asdict() for item in (*reconciliation.of_balances(), *reconciliation.of_movements()))


@report(
    "in-transit",
    *(text("date", "reference", "carrier", "name", "direction"), money("amount", "in_transit")),
    filters="carrier",
    sign=_DIRECTION,
    totals_by="direction",
)
def in_transit(view: View) -> Iterator[Row]:
    """The payments that are booked, and that no statement has shown. Those from before the first are left out."""
    return rows_in_transit(view, Reconciliation(view.bank_book))


def rows_in_transit(view: View, reconciliation: Reconciliation) -> Iterator[Row]:
    for payment, left in reconciliation.in_transit():
        if view.shows(payment.carrier):
            own = {"date": payment.date, "reference": payment.reference, "direction": payment.direction.value}
            yield own | view.carrier(payment.carrier) | {"amount": payment.amount, "in_transit": left}


@report(
    "bank-balances",
    *(text("account", "date"), money("received", "paid", "closing_balance", "unexplained")),
    filters="quarter",
    sign=f"{_CASH} An unexplained change in the balance means that a statement is missing.",
)
def bank_balances(view: View) -> Iterator[Row]:
    """Each account's day at the bank, and whether its closing balance follows from the one before."""
    days = account_days(view.bank_book)
    return (each._asdict() for each in days if view.filters.quarter in (None, Quarter.of(each.date)))


@report("bank-accounts", text("label", "account"), flag("is_sure"), money("last_balance"), text("date"), filters="")
def bank_accounts(view: View) -> Iterator[Row]:
    """Each label that the bank's files have given, the account that it means, and that account's last balance."""
    balances = {each.label: {"last_balance": each.closing, "date": each.day} for each in last_balances(view.books)}
    for each in view.books.open(BankLabels).all().values():
        yield each._asdict() | {"last_balance": None, "date": None} | balances.get(each.label, {})


@report(
    "bank-layouts",
    whole("layout"),
    text("headings", "columns", "signs", "words", "actor"),
    flag("answered"),
    filters="",
)
def bank_layouts(view: View) -> Iterator[Row]:
    """How each of the bank's tables is read, and whether a person has said so."""
    for number, layout, actor in view.books.open(BankLayouts).all().values():
        yield {
            "layout": number,
            "headings": ", ".join(map(layout.name_of, range(len(layout.roles)))),
            "columns": ",".join(layout.roles),
            "signs": str(layout.signs or ""),
            "words": "; ".join(f"{word}={meaning}" for word, meaning in layout.words.items()),
            "actor": actor,
            "answered": layout.is_answered,
        }


@report(
    "coding-rules",
    *(whole("rule"), text("direction", "code", "wording"), money("up_to"), text("account", "actor")),
    filters="",
    sign=f"{_DIRECTION} In the wording, # stands for any word with a digit in it.",
)
def coding_rules(view: View) -> Iterator[Row]:
    """The rules by which lines that are no member's are coded to an account."""
    return ({"rule": number, **rule._asdict()} for number, rule in view.books.open(CodingRules).all().items())


@report(
    "pay-runs",
    *(whole("pay_run"), text("invoice", "carrier", "name"), money("amount")),
    *(text("state", "why", "account", "effective", "prepared_by", "approved_by"), whole("entry")),
    filters="run carrier",
    sign="Each amount is paid by the pool.",
    totals_by="state",
)
def pay_runs(view: View) -> Iterator[Row]:
    """Each pay run's payments, and those that it left out, with the reason for that or for a return."""
    runs, details = view.run_entries, view.books.open(BankDetails).all()
    for run in (run for run in runs.runs.values() if view.filters.run in (None, run.id)):
        approval = run.events.get(RunAction.APPROVE)
        alike = {"pay_run": run.id, "prepared_by": run.prepared.actor, "approved_by": approval and approval.actor}
        for each in runs.of_run(run):
            payout, told = each.entry.payout, each.returned or next(iter(each.told), None)
            own = {
                "state": each.state,
                "why": return_reason(told and told.code) if each.state is EntryState.RETURNED else "",
                "account": details[payout.details].shown,
                "effective": run.effective,
                "entry": each.entry.id,
            }
            if any(map(view.shows, payout.members)):
                yield alike | payout._asdict() | own
        yield from (alike | each._asdict() | {"state": "left out"} for each in run.left_out if view.shows(each.carrier))


@report("bank-details", text("carrier", "name", "account", "state", "actor", "at"), filters="carrier")
def bank_details(view: View) -> Iterator[Row]:
    """Each member's bank details, masked, and any change that waits for a second person."""
    store = view.books.open(BankDetails)
    found = [(each, "approved") for each in store.approved().values()]
    for each, state in sorted(
        [*found, *((each, "proposed") for each in store.proposed().values())], key=lambda e: e[0].carrier
    ):
        if view.shows(each.carrier):
            yield {
                **view.carrier(each.carrier),
                "account": each.shown,
                "state": state,
                "actor": each.actor,
                "at": each.at,
            }
