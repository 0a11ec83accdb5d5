"""A member's running account, in the words of whoever is reading it."""

from collections.abc import Sequence
from typing import NamedTuple

from adapters.exports.tabular import Row
from adapters.exports.wording import memo_words
from console.reports.definition import View, money, text
from console.web.context import RequestContext, url
from console.web.display.tables import Table, listing, table
from domain.book.entries import OF_MEMOS, OF_PAYMENTS, Entry, Kind
from domain.inputs.rows import Table as InputTable
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue
from worker.billing.running_account import AccountLine, running_account


class Voice(NamedTuple):
    title: str
    received: str
    paid: str
    returned: str
    group: str
    owes: str
    is_owed: str
    sign: str


_TO_STAFF = Voice(
    title="Running account",
    received="Received from the member",
    paid="Paid to the member",
    returned="Returned by the member's bank",
    group="its part of its group's",
    owes="owed to the pool",
    is_owed="owed to the member",
    sign="A positive amount is in the member's favor, and a negative one is owed to the pool. The newest is first.",
)
_TO_MEMBER = Voice(
    title="Your account",
    received="You paid the pool",
    paid="The pool paid you",
    returned="Returned by your bank",
    group="your part of your group's",
    owes="you owe",
    is_owed="due to you",
    sign="A positive amount is in your favor, and a negative one is owed to the pool. The newest is first.",
)
_CHARGES = {
    Kind.SETTLEMENT: "Share of the pool's cash",
    Kind.SERVICING: "Results as a servicing carrier",
    Kind.WRITE_OFF: "Write-off of an insolvent's debt",
    Kind.RECOVERY: "Recovery from an insolvent's estate",
    Kind.COMMUTATION: "Commutation of a policy year",
    Kind.SERVICING_WRITE_OFF: "Part of a write-off or recovery that is for the servicing debt",
    Kind.INTEREST: "Late interest",
    Kind.UPGRADE: "Servicing part brought into line with the last invoice",
}


def account_tables(context: RequestContext, view: View, carrier: str) -> list[Table]:
    """An insolvent servicing carrier has two, since its balances are never netted."""
    accounts, voice = MemberAccounts(view.books), _TO_STAFF if view.carriers is None else _TO_MEMBER
    # A member is not shown a merger's transfer until it is invoiced, and a balance without that would be wrong.
    invoiced = last_issue(view.books) if carrier in view.merging else None
    lines = running_account(accounts, carrier, sure_until=invoiced.cutoff if invoiced else None)
    is_apart = carrier in accounts.places().estates and any(line.amount.servicing for line in lines)
    titles = {"net": voice.title}
    if is_apart:
        titles = {"member": f"{voice.title}, as a member", "servicing": f"{voice.title}, as a servicing carrier"}
    columns = [*text("date", "quarter", "entry"), *money("amount", "balance"), *text("owed")]
    tables = []
    for side, title in titles.items():
        rows = [_row(view, voice, line, side) for line in reversed(lines) if _belongs(line, side)]
        name = "servicing_account" if side == "servicing" else "account"
        tables.append(table(context, view, listing(name, columns, rows, voice.sign, summed=False), title))
    return tables


def payments_table(context: RequestContext, view: View, entries: Sequence[Entry], title: str) -> Table:
    """The payments since an invoice, for staff."""

    def row(entry: Entry) -> Row:
        cash = {"received": entry.credit} if entry.cents > 0 else {"paid": -entry.credit}
        if entry.kind is Kind.OPENING_BALANCE:
            return {"date": entry.dated, "reference": "opening balance", **cash}
        return {"date": entry.dated, "reference": entry.reference, **cash, "links": {"reference": _payment_page(entry)}}

    sign = "Received and paid by the pool. A negative amount was taken back."
    rows = listing("paid", [*text("date", "reference"), *money("received", "paid")], list(map(row, entries)), sign)
    return table(context, view, rows, title, order="-date")


def _belongs(line: AccountLine, side: str) -> bool:
    return bool(getattr(line.amount, side)) or line.entry.kind is Kind.INSOLVENCY


def _row(view: View, voice: Voice, line: AccountLine, side: str) -> Row:
    entry, balance = line.entry, getattr(line.balance, side) if line.balance else None
    links = {}
    if view.carriers is None and entry.kind in OF_PAYMENTS:
        links["entry"] = _payment_page(entry)
    elif view.carriers is None and entry.kind in OF_MEMOS:
        links["entry"] = url("/memo", reference=entry.reference)
    elif view.carriers is None and entry.run:
        links["entry"] = f"/runs/{entry.run}"
    words = _words(view, voice, entry)
    if line.is_correction:
        words += ", corrected"
    if entry.kind in OF_PAYMENTS and getattr(line.amount, side) != line.amount.net:
        words += ": the part that is for this balance"
    return {
        "date": line.day,
        "quarter": entry.quarter,
        "entry": words,
        "amount": getattr(line.amount, side),
        "balance": balance,
        "owed": "" if not balance else voice.is_owed if balance > 0 else voice.owes,
        "links": links,
    }


def _words(view: View, voice: Voice, entry: Entry) -> str:
    if entry.kind in OF_PAYMENTS:
        return _payment_words(view, voice, entry)
    if entry.kind is Kind.OPENING_BALANCE:
        return f"Opening balance from the earlier system{', withdrawn' if entry.takes_back else ''}"
    if entry.kind in OF_MEMOS:
        return memo_words(
            view.books.row_store.single_rows(InputTable.MEMOS, [entry.number])[entry.number], entry.takes_back
        )
    if entry.kind is Kind.INSOLVENCY:
        return "Balance held apart, for the insolvency" if entry.is_estate else "Balance no longer held apart"
    if entry.kind is Kind.MERGER:
        # A member is not told who the other carrier is, unless that is its own too.
        other = f" of {entry.carrier}" if view.carriers is None or entry.carrier in view.carriers else ""
        if entry.payee != entry.carrier:
            return f"Balance transferred, for the merger{other}"
        if entry.is_estate:
            return f"Balance transferred back from the merger{other}, to be held apart for an insolvency"
        return f"Balance transferred, for the withdrawn merger{other}"
    return _CHARGES[entry.kind]


def _payment_words(view: View, voice: Voice, entry: Entry) -> str:
    what = voice.received if entry.cents > 0 else voice.paid
    words = f"{voice.returned if entry.kind is Kind.RETURN else what} on {entry.dated}"
    is_payer = any(leg.carrier == entry.carrier for leg in entry.legs)
    is_whole = entry.kind is not Kind.CORRECTION and abs(entry.credit) == abs(entry.cents)
    if entry.credit and not (is_payer and is_whole):
        words += f", as {voice.group} payment"
    if all(leg.carrier != leg.payee for leg in entry.legs):
        words += ", for a merged carrier"
    if view.carriers is None or entry.carrier in view.carriers:  # An affiliate's reference is its own business.
        words += f", reference {entry.reference}"
    if entry.kind is Kind.VOID:
        return f"Taken back: {words}"
    return f"Shared anew: {words}" if entry.kind is Kind.CORRECTION else words


def _payment_page(entry: Entry) -> str:
    return url("/payment", reference=entry.reference)
