"""What has become of each payment that was delivered."""

from collections.abc import Iterator
from typing import NamedTuple

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.settlement.runs import State
from domain.inputs.rows import Payment
from worker.accounts.delivered_payments import DeliveredPayments


class PaymentState(NamedTuple):
    number: int
    payment: Payment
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


def payment_states(payments: DeliveredPayments) -> Iterator[PaymentState]:
    held = _held(payments.books)
    for number in sorted(payments.rows.keys() & payments.numbers.values()):
        payment = payments.rows[number]
        yield PaymentState(
            number=number,
            payment=payment,
            delivery=payments.version(number).delivery,
            is_booked=number in payments.booked,
            is_in_force=number in payments.in_force,
            is_void=number in payments.void,
            is_set_aside=number in payments.set_aside,
            run=held.get(number),
            invoice=payments.booked.get(number, payment.invoice),
        )


def held_payments(books: Books) -> list[PaymentState]:
    """Those that wait for approval, to be booked or to be taken back."""
    held = _held(books)
    return [each for each in payment_states(DeliveredPayments.numbered(books, held)) if each.run] if held else []


def _held(books: Books) -> dict[int, int]:
    holds = books.open(Payments).holds(State.HELD, State.RUNNING)
    return {change.number: hold.id for hold in holds for change in hold.changes}
