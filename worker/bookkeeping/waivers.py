"""How much late interest is waived, and whether a waiver that has waited can still be booked."""

from collections import Counter

from adapters.database.billing.payments import PaymentHold
from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.errors import NextStep, RefusedError
from domain.billing.waivers import waived_of_each
from domain.inputs.rows import Memo, Table
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import memo_states


def waivers(books: Books, with_those_held: bool = False) -> Counter[tuple[str, Quarter]]:
    """By carrier and invoice."""
    found = Counter[tuple[str, Quarter]]()
    for each in memo_states(books):
        if each.payment.waives and (each.is_booked or (with_those_held and each.is_in_force)):
            found[each.payment.carrier, Quarter.parse(each.payment.waives)] += each.payment.cents
    return found


def check_waivers(books: Books, hold: PaymentHold) -> None:
    """While a waiver waits, its member may fail or a close may give the interest back. It must not go twice."""
    memos = books.row_store.single_rows(Table.MEMOS, [change.number for change in hold.changes if change.sign > 0])
    waiting = [memo for memo in memos.values() if memo.waives]
    if not waiting:
        return
    places, charges, so_far = MemberAccounts(books).places(), books.open(InterestCharges).all(), waivers(books)
    for memo in waiting:
        place = places.of(memo.carrier)
        if place.is_estate:
            raise _refusal(memo, f"{place.payee} is now insolvent, and only a write-off gives up its interest.")
        before = waived_of_each(charges, so_far).total()
        so_far[memo.carrier, Quarter.parse(memo.waives)] += memo.cents
        if waived_of_each(charges, so_far).total() - before < memo.cents:
            raise _refusal(memo, f"A close has since given back interest that {memo.reference} would waive.")


def _refusal(memo: Memo, cause: str) -> RefusedError:
    next_step = NextStep(f"Void {memo.reference}.", f"void {memo.reference} --reason …", "/memos")
    return RefusedError(cause, next_step=next_step)
