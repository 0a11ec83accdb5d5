"""What withdrawing a delivery would do: the real code, in a transaction that is rolled back."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, replace

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.settlement.runs import Runs, State
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.schedule import Wait
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.member_accounts import MemberAccounts
from worker.bank.bank_book import BankBook
from worker.bank.matching import match_bank
from worker.bookkeeping.payments import book_payments
from worker.bookkeeping.posting import follow_news
from worker.installation import Installation
from worker.previews.delivery import PreviewedPayment, PreviewedRun, named_amounts, rehearse
from worker.settling.deliveries import take_out_of_force
from worker.settling.pending import pending_records
from worker.settling.planning import plan


@dataclass(frozen=True)
class WithdrawalPreview:
    notices: list[str]
    dropped_run: int | None  # One that has yet to post, and now never would.
    runs: list[PreviewedRun]
    difference: PreviewedRun | None  # Between the dropped run and the one that takes its place.
    later: PreviewedRun | None  # What would post with the next quarter, since the data's own is closed.
    payments: list[PreviewedPayment]
    balances: dict[str, tuple[Cents, Cents]]  # Those that would change, before and after.
    waits: list[Wait]


def preview_withdrawal(installation: Installation, delivery: int, actor: str) -> WithdrawalPreview:
    with installation.database.rehearse() as books:
        under_way, pending, balances = books.open(Runs).unfinished(), _pending(books), _balances(books)
        payments = DeliveredPayments.with_those_waiting(books, _references_at_stake(books, delivery))
        counted = payments.counting.keys() | payments.booked.keys()
        notices, runs = take_out_of_force(books, delivery, actor, ""), []
        while (run := plan(books)) and not (under_way and run.id == under_way.id):
            runs.append(rehearse(books, run))
        follow_news(books)
        match_bank(books, actor)
        book_payments(books, actor)
        difference = None
        if under_way and runs and runs[0].quarter == under_way.quarter:
            difference = _change(
                books, runs[0].quarter, pending, Counter({code: net for code, _, net in runs[0].amounts})
            )
        later, waits = (None, []) if run else _correction(books, Counter() if under_way else pending)
        changed = {code: (balances[code], cents) for code, cents in _balances(books).items()}
        changed = {code: (cents, 0) for code, cents in balances.items()} | changed
        return WithdrawalPreview(
            notices,
            under_way.id if under_way and run is None else None,
            runs,
            difference,
            later,
            _taken_back(books, counted),
            {code: pair for code, pair in sorted(changed.items()) if pair[0] != pair[1]},
            [*books.schedule.waits(), *waits],
        )


def _correction(books: Books, before: Counter[str]) -> tuple[PreviewedRun | None, list[Wait]]:
    latest = books.history.latest
    found = pending_records(books) if books.schedule.pending_correction() else None
    if found and found.needs:
        return None, [Wait(found.quarter, found.needs)]
    later = _change(books, latest.quarter.next, before, _pending(books)) if latest else None
    if later and latest and not books.schedule.all_count(latest.used):
        return replace(later, is_held=books.settings.hold != "never"), []
    return later, []


def _pending(books: Books) -> Counter[str]:
    nets, has_any = Counter[str](), books.open(Runs).unfinished() or books.schedule.pending_correction()
    for record in found.records if has_any and (found := pending_records(books)) else ():
        nets[record.payee] += record.amount
    return nets


def _balances(books: Books) -> Counter[str]:
    return Counter({payee: sides.net for payee, sides in MemberAccounts(books).balances().items()})


def _references_at_stake(books: Books, delivery: int) -> set[str]:
    """Its own payments, and those that the bank's lines have made."""
    made = (payment.reference for payment in BankBook(books).payments.values() if payment.bank_line or payment.returns)
    return {*books.open(Payments).references_in(delivery), *made}


def _change(books: Books, quarter: Quarter, before: Counter[str], after: Counter[str]) -> PreviewedRun | None:
    net = {code: cents for code in {*before, *after} if (cents := after[code] - before[code])}
    return PreviewedRun(quarter, False, [], False, named_amounts(books, net)) if net else None


def _taken_back(books: Books, counted: Set[int]) -> list[PreviewedPayment]:
    after, names = DeliveredPayments.numbered(books, counted), books.workings.names(books.newest)
    held = {
        change.number: change.failures for hold in books.open(Payments).holds(State.HELD) for change in hold.changes
    }
    return [
        PreviewedPayment(
            after.row(number),
            names.get(after.row(number).carrier, ""),
            "held" if number in after.booked else "taken back",
            held.get(number, ()),
        )
        for number in sorted(counted - after.counting.keys())
    ]
