"""Reports on what members owe and are owed."""

from collections.abc import Iterator
from dataclasses import asdict

from adapters import clock
from adapters.exports.tabular import Row
from console.reports.definition import View, flag, money, report, text, whole
from domain.billing.accounts import AGES, OVERDUE, Account, Accounts, aged
from domain.inputs import RESERVES
from domain.quarter import Quarter
from domain.reserves import reserve_shares
from worker.settling.accounts import MemberAccounts


@report(
    "accounts",
    *(text("quarter", "carrier", "name"), flag("insolvent"), money(*Account._fields, "carried_forward")),
    money("payable", "receivable", "insolvent_balance"),
    filters="quarter carrier by",
)
def accounts(view: View) -> Iterator[Row]:
    """Each member's account. Without a quarter: the latest settled, with every payment since."""
    quarter = view.filters.quarter or (view.settlement and view.settlement.quarter)
    if not quarter:
        return
    members = MemberAccounts(view.books)
    insolvent = members.membership(quarter).insolvent
    for carrier, account in members.of_quarter(quarter, with_later_payments=not view.filters.quarter).items():
        if view.shows(carrier):
            balance, solvent = account.carried_forward, carrier not in insolvent
            yield {"quarter": quarter, **view.carrier(carrier), "insolvent": not solvent, **account._asdict()} | {
                "carried_forward": balance,
                "payable": max(balance, 0) if solvent else 0,
                "receivable": max(-balance, 0) if solvent else 0,
                "insolvent_balance": 0 if solvent else balance,
            }


@report(
    "aging",
    *(text("carrier", "name"), flag("insolvent"), money("balance", *AGES, "overdue", "insolvent_balance")),
    filters="carrier by as_of",
)
def aging(view: View) -> Iterator[Row]:
    """How long each balance has been due. A quarter is billed when it closes."""
    if view.settlement is None:
        return
    today, members = view.filters.as_of or clock.today(), MemberAccounts(view.books)
    membership = members.membership(view.settlement.quarter)
    posted = {quarter: nets for quarter, nets in members.accounts.adjustments.items() if quarter.first_day <= today}
    so_far = Accounts(posted, [booking for booking in members.bookings if booking.day <= today])
    due = {quarter: c.due for quarter, c in view.books.closed.items() if c.closed_at.date() <= today}
    charges = so_far.charges(membership)
    balances = so_far.of_quarter(Quarter.of(today).next, membership, membership)
    for carrier in filter(view.shows, sorted({*balances, *(code for nets in charges.values() for code in nets)})):
        balance, is_apart = balances.get(carrier, Account()).carried_forward, carrier in membership.insolvent
        own = [(due.get(quarter), charges[quarter][carrier]) for quarter in reversed(charges)]
        ages = dict.fromkeys(AGES, 0) if is_apart else aged(balance, own, today)
        if balance or any(ages.values()):
            totals = {"overdue": sum(ages[age] for age in OVERDUE), "insolvent_balance": balance if is_apart else 0}
            yield {**view.carrier(carrier), "insolvent": is_apart, "balance": balance, **ages, **totals}


@report(
    "payments",
    *(text("quarter", "date", "reference", "carrier", "name", "direction"), money("amount"), text("source")),
    filters="quarter carrier",
)
def payments(view: View) -> Iterator[Row]:
    """Each payment, in the quarter that books it. One withdrawn after a close comes again, negative."""
    for booking in MemberAccounts(view.books).bookings:
        payment = booking.payment
        if view.filters.quarter in (None, booking.quarter) and view.shows(payment.carrier):
            booked = {"quarter": booking.quarter, "amount": booking.sign * payment.amount, "source": payment.source}
            yield asdict(payment) | view.carrier(payment.carrier) | booked


@report("reserves", whole("policy_year"), text("carrier", "name"), money(*RESERVES), filters="quarter year carrier by")
def reserves(view: View) -> Iterator[Row]:
    """Each member's share of the reserves, which never move cash."""
    workings = view.books.workings
    insolvent = workings.membership(view.settlement.inputs).insolvent if view.settlement else {}
    for year, (terms, results) in view.policy_years.items():
        shares = reserve_shares(workings.results(results), workings.participation(terms).ratios, insolvent)
        for carrier, cents in shares.items():
            if view.shows(carrier) and any(cents):
                yield {"policy_year": year, **view.carrier(carrier), **dict(zip(RESERVES, cents, strict=True))}
