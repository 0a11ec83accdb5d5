"""What has become of each payment that was delivered."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from adapters.database.billing.payments import Payments
from adapters.database.settlement.runs import State
from domain.billing.accounts import Shares
from domain.inputs.rows import OpeningBalance, Payment
from worker.accounts.member_accounts import MemberAccounts


class PaymentState(NamedTuple):
    payment: Payment
    delivery: int
    is_booked: bool
    is_in_force: bool  # Neither voided nor withdrawn.
    is_void: bool
    run: int | None  # That holds it, or holds its reversal.
    invoice: str
    shares: Shares

    @property
    def state(self) -> str:
        if self.run:
            return "held"
        return (
            "booked"
            if self.is_booked
            else "not booked"
            if self.is_in_force
            else "void"
            if self.is_void
            else "withdrawn"
        )


def payment_states(accounts: MemberAccounts, numbers: Iterable[int] = ()) -> Iterator[PaymentState]:
    """Of these payments, and of any that is held."""
    payments = accounts.payments
    holds = accounts.books.open(Payments).holds(State.HELD, State.RUNNING)
    held = {change.number: hold.id for hold in holds for change in hold.changes}
    for number in sorted({*numbers, *held}):
        payment, entry = payments.rows[number], payments.booked.get(number)
        if not isinstance(payment, OpeningBalance):
            yield PaymentState(
                payment,
                payments.version(number).delivery,
                entry is not None,
                number in payments.in_force,
                number in payments.void,
                held.get(number),
                entry.invoice if entry else payment.invoice,
                entry.shares if entry else (),
            )
