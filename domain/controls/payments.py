"""Controls on payments. Each looks at one payment, beside its member's account."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from domain.controls.control import Anomaly, digit_slip
from domain.inputs import Direction, Payment
from domain.money import Cents, dollars

_FAR = Fraction(1, 4)  # Beyond the balance, as a part of it.


@dataclass(frozen=True)
class NewPayment:
    payment: Payment
    name: str
    # The member's balance before it, through each quarter that it may be for, oldest first.
    balances: Sequence[Cents]
    is_insolvent: bool = False

    @property
    def sign(self) -> int:
        """That of a balance which it would reduce."""
        return 1 if self.payment.direction is Direction.PAID else -1

    @property
    def owed(self) -> Cents:
        return max(0, *(self.sign * balance for balance in self.balances))

    def __str__(self) -> str:
        payment = self.payment
        way = "paid to" if payment.direction is Direction.PAID else "received from"
        return f"Payment {payment.reference} is {dollars(payment.amount)} {way} {self.name}"

    def anomaly(self, text: str, cents: Cents) -> Anomaly:
        return Anomaly(f"{self}, {text}", self.payment.source, {self.payment.carrier: -self.sign * cents})


def payment_beyond_balance(new: NewPayment) -> Iterator[Anomaly]:
    """A payment is over a quarter more than the member owes, or is owed."""
    beyond = new.payment.amount - new.owed
    if beyond > new.owed * _FAR and not _is_reversed(new):
        who = "which is owed" if new.sign > 0 else "which owes"
        slip = digit_slip(new.payment.amount, new.owed) or "Is it another member's, or recorded twice?"
        yield new.anomaly(f"{who} {dollars(new.owed) if new.owed else 'nothing'}. {slip}", beyond)


def payment_direction(new: NewPayment) -> Iterator[Anomaly]:
    """A payment is exactly the member's balance, the wrong way round."""
    if _is_reversed(new):
        who = "which owes" if new.sign > 0 else "which is owed"
        yield new.anomaly(f"{who} exactly that. Is its direction the wrong way round?", 2 * new.payment.amount)


def payment_to_insolvent(new: NewPayment) -> Iterator[Anomaly]:
    """The pool pays an insolvent member."""
    if new.is_insolvent and new.sign > 0:
        yield new.anomaly("which is insolvent and whose balance is not payable. Is the code right?", new.payment.amount)


def _is_reversed(new: NewPayment) -> bool:
    return new.owed < new.payment.amount and -new.sign * new.payment.amount in new.balances
