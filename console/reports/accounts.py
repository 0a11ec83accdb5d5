"""Reports on what members owe and are owed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from adapters.database.billing.closings import Closing
from adapters.database.book.listings import PaymentSelection, PaymentShare, PaymentShares
from adapters.exports.tabular import Row
from adapters.exports.wording import as_servicing_carrier, group_name
from console.reports.definition import (
    PAID_BY_THE_POOL,
    Filters,
    Grouping,
    Page,
    View,
    flag,
    money,
    optional,
    report,
    text,
    whole,
)
from domain.billing.aging import AGES
from domain.billing.invoices import Party
from domain.inputs.rows import RESERVES, Direction, Table
from domain.money import Cents
from domain.quarter import Quarter
from domain.shares.reserves import reserve_shares
from worker.accounts.invoices import billed_parties, invoice_names, issued_invoices, servicing_invoiced
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.aging import aged_balances
from worker.billing.balances import balances

_MOVES = ("brought_forward", "transferred", "adjustments", "payments", "carried_forward")
_SERVICING = optional(money("servicing_balance"))
_OWED = "A positive balance is owed by the pool to the member, and a negative one by the member to the pool."


@report(
    "accounts",
    *(text("quarter", "carrier", "name"), flag("insolvent"), money(*_MOVES)),
    money("payable", "receivable", "insolvent_balance", "opening_balance"),
    _SERVICING,
    optional(money("memos", "interest")),
    filters="quarter carrier by",
    sign=_OWED,
    totals_by="",
    grouping=Grouping.OWN,
)
def accounts(view: View) -> Iterator[Row]:
    """Each member's account. Without a quarter: the latest settled, with every payment since. An insolvent
    servicing carrier has a second row, for its servicing balance.
    """
    quarter = view.filters.quarter or (view.settlement and view.settlement.quarter)
    if not quarter:
        return
    for each in balances(view.books, quarter, bool(view.filters.by), up_to_today=not view.filters.quarter):
        if any(map(view.shows, each.party.members)):
            yield {"quarter": quarter, **_named(each.party, view.names, each.is_servicing_alone)} | {
                **each.account._asdict(),
                "servicing_balance": each.servicing,
                "insolvent": each.is_insolvent,
                "carried_forward": each.account.carried_forward,
                "payable": each.payable,
                "receivable": each.receivable,
                "insolvent_balance": each.insolvent_balance,
            }


def _invoices_page(view: View, order: str, start: int, count: int) -> Page:
    """Issued invoices never change, so each close's are counted and summed once, and read only when they are shown."""
    plain = replace(invoices, page=None)
    if order or view.filters != Filters() or view.carriers is not None:
        return plain.page_of(view, order, start, count)
    whole = Page(0, [], [])
    for closing in view.books.issues:
        page_of = partial(plain.page_of, View(view.books, Filters(closing.quarter)), "")
        own = view.books.workings.remember(f"invoices {closing.id} {closing.closed_at}", partial(page_of, 0, 0))
        first, wanted = max(start - whole.of, 0), count - len(whole.rows)
        rows = page_of(first, wanted).rows if wanted and first < own.of else []
        whole = Page(whole.of + own.of, whole.rows + rows, whole.totals + own.totals)
    return whole


@report(
    "invoices",
    *(text("number", "quarter", "carrier", "name"), money("amount"), text("issued", "due")),
    *(flag("insolvent"), money("insolvent_balance"), _SERVICING),
    filters="quarter carrier by",
    sign=PAID_BY_THE_POOL,
    totals_by="quarter",
    grouping=Grouping.OWN,
    page=_invoices_page,
)
def invoices(view: View) -> Iterator[Row]:
    """Each invoice as it was issued, for the member's whole balance. A positive amount is paid by the pool."""
    members = MemberAccounts(view.books)
    for quarter, closing in view.books.closed.items():
        if view.filters.quarter == quarter and closing.billed_with:
            view.notes.append(f"{quarter} was invoiced with {closing.billed_with}.")
        elif view.filters.quarter in (None, quarter) and not closing.billed_with:
            yield from _invoice_rows(view, members, closing, servicing_invoiced(members, quarter))


def _invoice_rows(
    view: View, members: MemberAccounts, closing: Closing, servicing: Mapping[str, Cents]
) -> Iterator[Row]:
    is_alone = not (view.filters.by or members.roster.billing_groups(closing.quarter))
    issued = issued_invoices(members, closing, view.filters.carrier if is_alone else None)
    names = invoice_names(members, closing.quarter, {each.carrier: each.name for each in issued})
    amounts = {each.carrier: each.amount for each in issued}
    apart = {each.carrier: each.balance for each in issued if each.is_insolvent}
    quarter, dates = closing.quarter, {"quarter": closing.quarter, "issued": closing.issued, "due": closing.due}
    if is_alone:  # As most are, and an old pool has tens of thousands.
        prefix = Party(("",)).invoice_number(quarter)
        plain = dates | {"insolvent": False, "insolvent_balance": 0, "servicing_balance": 0}
        for code in amounts if view.carriers is None else filter(view.shows, amounts):
            if code in apart or servicing.get(code):
                yield from _party_rows(Party((code,)), dates, names, amounts, apart, servicing)
            else:
                own = {"number": f"{prefix}{code}", "carrier": code, "name": names[code], "amount": amounts[code]}
                yield plain | own
        return
    for party in (p.within(view.carriers) for p in billed_parties(members, quarter, amounts, bool(view.filters.by))):
        if any(map(view.shows, party.members)):
            yield from _party_rows(party, dates, names, amounts, apart, servicing)


def _party_rows(party: Party, dates: Row, names: Mapping[str, str], *figures: Mapping[str, Cents]) -> Iterator[Row]:
    amount, apart, own = map(party.total, figures)
    is_insolvent = party.members[0] in figures[1]
    row = {"number": party.invoice_number(dates["quarter"]), **dates, **_named(party, names), "amount": amount}
    row |= {"insolvent": is_insolvent, "insolvent_balance": apart, "servicing_balance": own}
    if is_insolvent and own:
        yield row | {"insolvent_balance": apart - own, "servicing_balance": 0}
        row |= {**_named(party, names, is_servicing_alone=True), "insolvent_balance": own}
    yield row


@report(
    "aging",
    *(text("carrier", "name"), flag("insolvent"), money("balance", *AGES, "overdue", "insolvent_balance")),
    _SERVICING,
    optional(money("disputed")),
    filters="carrier by as_of",
    sign=_OWED,
    totals_by="",
    grouping=Grouping.OWN,
)
def aging(view: View) -> Iterator[Row]:
    """How long each balance has been due, from what was known on the day. A quarter is billed when it closes."""
    if not view.books.posted and view.settlement is None:
        return
    for each in aged_balances(view.books, view.filters.as_of, bool(view.filters.by), view.filters.carrier):
        yield {**_named(each.party, {**view.names, **each.names}, each.is_servicing_alone), **each.ages} | {
            "servicing_balance": each.servicing,
            "insolvent": each.is_insolvent,
            "balance": each.balance,
            "overdue": each.overdue,
            "disputed": each.disputed,
            "insolvent_balance": each.balance if each.is_insolvent else 0,
        }


def _payment_selection(view: View) -> PaymentSelection:
    carriers = [view.filters.carrier] if view.filters.carrier else view.carriers
    first_open = max(view.books.closed).next if view.books.closed else None
    return PaymentSelection(view.filters.quarter, carriers, first_open)


def _payment_rows(view: View, shares: Sequence[PaymentShare]) -> Iterator[Row]:
    rows = view.books.row_store.single_rows(Table.PAYMENTS, {share.number for share in shares})
    for share in shares:
        payment = rows[share.number]
        yield {
            "quarter": Quarter.parse(share.quarter),
            "date": payment.date,
            "reference": view.reference(payment),
            **view.carrier(share.carrier),
            "direction": payment.direction,
            "amount": share.amount,
            "source": payment.source,
            "invoice": share.invoice,
        }


def _payments_page(view: View, order: str, start: int, count: int) -> Page:
    store, selection = view.books.open(PaymentShares), _payment_selection(view)
    sums = store.count_and_sums(selection)
    totals: list[Row] = [
        {"direction": Direction.RECEIVED if is_received else Direction.PAID, "amount": cents}
        for is_received, (_, cents) in sums.items()
    ]
    rows = list(_payment_rows(view, store.page(selection, order, start, count)))
    return Page(sum(number for number, _ in sums.values()), rows, totals)


@report(
    "payments",
    *(text("quarter", "date", "reference", "carrier", "name", "direction"), money("amount"), text("source", "invoice")),
    filters="quarter carrier",
    page=_payments_page,
    unsortable="name",
    sign="The direction says whether the pool received the cash or paid it.",
    totals_by="direction",
)
def payments(view: View) -> Iterator[Row]:
    """Each payment, in the quarter that books it, and a group's in a row for each member. One that is taken back
    after an invoice counted it comes again, negative.
    """
    return _payment_rows(view, view.books.open(PaymentShares).page(_payment_selection(view)))


def _named(party: Party, names: Mapping[str, str], is_servicing_alone: bool = False) -> Row:
    first, is_alone = party.members[0], len(party.members) == 1
    name = names.get(first, "") if is_alone and not party.group else group_name(party.members, names)
    name = as_servicing_carrier(name or first) if is_servicing_alone else name
    who = {"carrier": first, "name": name, "group": party.group or first, "carriers": " ".join(party.members)}
    return who | {"is_servicing_alone": is_servicing_alone}


@report(
    "reserves",
    whole("policy_year"),
    text("carrier", "name"),
    money(*RESERVES),
    filters="quarter year carrier by",
    totals_by="",
)
def reserves(view: View) -> Iterator[Row]:
    """Each member's share of the reserves, which never move cash."""
    workings = view.books.workings
    for year, (terms, results) in view.policy_years.items():
        leavers = workings.leavers(view.settlement.inputs, year) if view.settlement else ()
        shares = reserve_shares(workings.results(results), workings.participation(terms).ratios, leavers)
        for carrier, cents in shares.items():
            if view.shows(carrier) and any(cents):
                yield {"policy_year": year, **view.carrier(carrier), **dict(zip(RESERVES, cents, strict=True))}
