"""What has become of each payment or memo that was delivered."""

from collections.abc import Collection, Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.books import Books
from adapters.database.settlement.runs import State
from adapters.exports.wording import counted
from domain.inputs.rows import Memo, Payment, Table
from worker.accounts.delivered_payments import DeliveredPayments

Row = TypeVar("Row", Payment, Memo)


class _State(NamedTuple, Generic[Row]):
    number: int
    payment: Row
    delivery: int
    is_booked: bool
    is_in_force: bool  # Neither voided nor withdrawn.
    is_void: bool
    is_set_aside: bool
    run: int | None  # That holds it, or holds its reversal.
    invoice: str

    @property
    def state(self) -> str:
        if self.run:
            return "held"
        if self.is_booked:
            return "booked"
        if self.is_in_force:
            return "set aside" if self.is_set_aside else "not booked"
        return "void" if self.is_void else "withdrawn"


PaymentState = _State[Payment]
MemoState = _State[Memo]


def payment_states(payments: DeliveredPayments) -> Iterator[PaymentState]:
    return _states(payments, payments.rows)


def memo_states(books: Books, references: Collection[str] | None = None) -> list[MemoState]:
    """Of those with these references, or else of all."""
    found = DeliveredPayments(books, books.open(Payments).references_of_memos() if references is None else references)
    return list(_states(found, found.memos))


def _states(payments: DeliveredPayments, rows: Mapping[int, Row]) -> Iterator[_State[Row]]:
    held = _held(payments.books)
    for number in sorted(rows.keys() & payments.numbers.values()):
        payment = rows[number]
        yield _State(
            number=number,
            payment=payment,
            delivery=payments.version(number).delivery,
            is_booked=number in payments.booked,
            is_in_force=number in payments.in_force,
            is_void=number in payments.void,
            is_set_aside=number in payments.set_aside,
            run=held.get(number),
            invoice=payments.booked.get(number, payment.invoice if isinstance(payment, Payment) else ""),
        )


def held_payments(books: Books) -> list[PaymentState]:
    """Those that wait for approval, to be booked or to be taken back."""
    held = _held(books)
    return [each for each in payment_states(DeliveredPayments.numbered(books, held)) if each.run] if held else []


def held_items(books: Books, hold: PaymentHold) -> str:
    """Such as "2 payments and 1 memo"."""
    memos = len(books.row_store.single_rows(Table.MEMOS, [change.number for change in hold.changes]))
    counts = {"payment": len(hold.changes) - memos, "memo": memos}
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def _held(books: Books) -> dict[int, int]:
    holds = books.open(Payments).holds(State.HELD, State.RUNNING)
    return {change.number: hold.id for hold in holds for change in hold.changes}
