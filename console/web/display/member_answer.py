"""What a member who rings wants to know: its invoice, what is still due, and why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from adapters.exports.tabular import Row
from adapters.exports.wording import REASON_LABELS
from console.reports.definition import PAID_BY_THE_POOL, Report, View, money, ratio, text, whole
from console.web.context import url
from console.web.display.tables import listing
from console.web.display.wording import side
from domain.billing.invoices import Party
from domain.money import Cents, dollars
from domain.quarter import Quarter
from domain.settlement.ledger import Reason
from worker.accounts.invoices import servicing_invoiced
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.makeup import Makeup, Share, makeup, shares
from worker.billing.standings import Standing, standing_of

_MEANINGS = {
    Reason.ACTIVITY: "That is the member's share of the premium that the pool took in, less its losses and expenses.",
    Reason.TRUE_UP: "Newer premium figures changed the ratios, so the cash already shared was shared again.",
    Reason.REAPPORTIONMENT: "The VDACs took more or less than their quota, so cash already shared was shared again.",
    Reason.INSOLVENCY: "The solvent members carry an insolvent member's share.",
    Reason.WRITE_OFF: "The solvent members bear an insolvent member's unpaid debt.",
    Reason.RECOVERY: "An estate pays some of what was written off, and those that bore it get that back.",
    Reason.COMMUTATION: "A member paid to leave a policy year, and the others have its price and carry its share.",
    Reason.SERVICING: "As a servicing carrier it owes the premium that it collected, less its losses and expenses.",
}


class Line(NamedTuple):
    label: str
    before: Cents | None
    now: Cents


@dataclass(frozen=True)
class Answer:
    quarter: Quarter
    invoice: Standing | None  # None in an open quarter, or if the member had nothing on its account.
    is_draft: bool
    billed_with: Quarter | None
    successor: str | None
    is_insolvent: bool
    makeup: Makeup
    lines: list[Line]
    parts: Report  # The lines again, to download.
    reasons: list[str]
    draft: Makeup | None  # Of the quarters that have settled since the last invoice.
    shares: Report
    servicing: Cents  # The part of its amount that it has as a servicing carrier.


def answer(view: View, carrier: str, asked: Quarter | None) -> Answer | None:
    """On the quarter that is asked for, or else the last one invoiced, or else the latest."""
    books, accounts = view.books, MemberAccounts(view.books)
    issued, latest = [closing.quarter for closing in books.issues], books.history.latest
    quarter = asked or max(issued, default=latest.quarter if latest else None)
    if quarter is None or latest is None or books.history.at(quarter) is None:
        return None
    invoice, closing = (
        standing_of(accounts, carrier, quarter, view.settings.today, view.carriers),
        books.closed.get(quarter),
    )
    party, payee = invoice.party if invoice else Party((carrier,)), accounts.places().payee(carrier)
    now = makeup(accounts, party, quarter)
    before = makeup(accounts, party, now.previous) if now.previous else None
    lines = list(_lines(before, now))
    has_draft = issued and quarter == issued[-1] < latest.quarter
    return Answer(
        quarter,
        invoice,
        closing is None,
        closing.billed_with if closing else None,
        payee if payee != carrier else None,
        carrier in accounts.insolvent(quarter if asked else None),
        now,
        lines,
        _as_report(lines, now),
        [*_reasons(before, now), *_overpaid_since(invoice)],
        makeup(accounts, party, latest.quarter) if has_draft and carrier not in accounts.insolvent() else None,
        _shares(view, carrier, now),
        party.total(servicing_invoiced(accounts, quarter)),
    )


def _parts(of: Makeup) -> dict[str, Cents]:
    return {
        "The invoice before": of.brought_forward,
        "Opening balance": of.opening_balance,
        "Payments": of.payments,
        "Payments taken back": of.taken_back,
        "Charges and credits": of.memos,
        "Late interest": of.interest,
        "Transferred for a merger": of.transferred,
        **{REASON_LABELS[reason]: of.by_reason[reason] for reason in _MEANINGS},
    }


def _lines(before: Makeup | None, now: Makeup) -> Iterator[Line]:
    earlier = _parts(before) if before else {}
    for label, cents in _parts(now).items():
        if cents or earlier.get(label) or label == REASON_LABELS[Reason.ACTIVITY]:
            yield Line(label, earlier.get(label), cents)
    yield Line("Total", before.amount if before else None, now.amount)


def _reasons(before: Makeup | None, now: Makeup) -> Iterator[str]:
    """The largest difference first."""
    for which, of in (("This", now), ("The invoice before", before)):
        if of and len(of.covers) > 1:
            yield f"{which} covers {len(of.covers)} quarters, from {of.covers[0]} to {of.covers[-1]}."
    found = []
    invoiced = now.brought_forward
    if (invoiced + now.payments) * invoiced < 0:
        # What looks like too much may be a merged carrier's payment of its own invoice.
        invoiced += now.transferred
    if unpaid := invoiced + now.payments if now.previous else 0:
        found.append((unpaid, _what_was_left(invoiced, unpaid)))
    if now.taken_back:
        found.append((now.taken_back, f"${dollars(abs(now.taken_back))} of earlier payments was taken back."))
    if now.transferred:
        found.append((now.transferred, f"A balance of {dollars(now.transferred)} was transferred for a merger."))
    for label, cents in (("Charges and credits come", now.memos), ("Late interest comes", now.interest)):
        found += [(cents, f"{label} to {dollars(cents)}. The account lists each.")] if cents else []
    for reason, meaning in _MEANINGS.items():
        cents, then = now.by_reason[reason], before.by_reason[reason] if before else 0
        if cents != then:
            was = f", after {dollars(then)} on the invoice before" if before else ""
            why = meaning if cents else ""
            found.append((cents - then, f"{REASON_LABELS[reason]} is {dollars(cents)}{was}. {why}".strip()))
    yield from (sentence for _, sentence in sorted(found, key=lambda each: -abs(each[0])))


def _what_was_left(invoiced: Cents, left: Cents) -> str:
    amount = f"${dollars(abs(left))}"
    if left * invoiced < 0:
        return f"The invoice before was overpaid by {amount}, and this one {_gives_back(left)}."
    if abs(left) <= abs(invoiced):
        return f"{amount} was still unpaid of the invoice before."
    return f"{amount} was {side(left)} after the payments."


def _overpaid_since(invoice: Standing | None) -> Iterator[str]:
    if invoice and invoice.state == "overpaid" and not invoice.party.is_part:
        amount = f"${dollars(abs(invoice.left))}"
        yield f"This invoice has since been overpaid by {amount}, and the next one {_gives_back(invoice.left)}."


def _gives_back(left: Cents) -> str:
    return "gives the member that credit" if left > 0 else "asks the member for that back"


def _as_report(lines: list[Line], now: Makeup) -> Report:
    columns = [*text("line"), *money(*(("previous", "amount", "change") if now.previous else ("amount",)))]
    rows: list[Row] = [
        {"line": label, "previous": before, "amount": cents, "change": cents - (before or 0)}
        for label, before, cents in lines
    ]
    return listing("parts", columns, rows, summed=False)


def _shares(view: View, carrier: str, now: Makeup) -> Report:
    old = dict(shares(view.books, now.carriers, now.previous or now.quarter.previous))
    new = dict(shares(view.books, now.carriers, now.quarter))

    def row(year: int) -> Row:
        cells: dict[str, object] = {"policy_year": year, "billed": now.by_year[year]}
        for age, share in (("old", old.get(year)), ("new", new.get(year))):
            if share:
                cells |= {f"{age}_vap": share.vap, f"{age}_ratio": share.ratio}
        bases = dict.fromkeys(str(s.basis_year or "fixed") for s in (old.get(year), new.get(year)) if s)
        link = url(
            "/explain" if view.carriers is None else "/portal/explain", carrier=carrier, quarter=now.quarter, year=year
        )
        state = "new" if year not in old else "same" if old[year] == new.get(year) else "changed"
        return cells | {"vap_of": " then ".join(bases), "state": state, "links": {"billed": link, "new_ratio": link}}

    years = [
        y for y in sorted({*old, *new}, reverse=True) if now.by_year[y] or any(map(_counts, (old.get(y), new.get(y))))
    ]
    rows = sorted(map(row, years), key=lambda row: row["state"] == "same")
    columns = [*whole("policy_year"), *text("state"), *money("old_vap", "new_vap"), *text("vap_of")]
    sign = f"VAP is the member's voluntary assessable premium. {PAID_BY_THE_POOL}"
    report = listing("shares", [*columns, *ratio("old_ratio", "new_ratio"), *money("billed")], rows, sign)
    return replace(report, totalled=("billed",))


def _counts(share: Share | None) -> bool:
    return bool(share and (share.ratio or share.vap))
