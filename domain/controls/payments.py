"""Controls on payments. Each looks at one payment, beside its member's account."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from domain.controls.control import Anomaly, digit_slip, listed
from domain.inputs.rows import BookedRow, Direction, Memo, OpeningBalance, Payment
from domain.money import Cents, dollars
from domain.quarter import Quarter

_FAR = Fraction(1, 4)  # Beyond the balance, as a part of it.


@dataclass(frozen=True)
class NewPayment:
    payment: Payment
    name: str
    # The balance before it, of the member or of the group that it pays for, through each quarter that it may be for.
    balances: Sequence[Cents]
    insolvent: Sequence[str] = ()  # Of those whose balances it would clear.
    invoice_of_others: str = ""  # The number that it quotes, if that is another member's or group's.
    replaces: Payment | None = None  # One of the same reference that is still booked.
    awaits_opening_balance: bool = False
    alike: Sequence[Payment] = ()  # The booked and the held ones of the same member, direction and amount.
    twin: Payment | None = None  # The one of those that it may repeat.
    unpaid: Cents | None = None  # Of the invoice that it quotes, or else of the last one issued by its date.
    beyond_together: Cents = 0  # For all the payments that came with it, if that is material.

    @property
    def amount(self) -> Cents:
        return self.payment.amount

    @property
    def sign(self) -> int:
        """That of a balance which it would reduce."""
        return 1 if self.payment.direction is Direction.PAID else -1

    @property
    def owed(self) -> Cents:
        return max(0, *(self.sign * balance for balance in self.balances))

    @property
    def beyond(self) -> Cents:
        """What it pays over the balance, if that is far."""
        beyond = self.payment.amount - self.owed
        return beyond if beyond > self.owed * _FAR and not _is_reversed(self) else 0

    @property
    def standing(self) -> str:
        return f"which {'is owed' if self.sign > 0 else 'owes'} {dollars(self.owed) if self.owed else 'nothing'}"

    def __str__(self) -> str:
        return _described(self.payment, self.name)

    def anomaly(self, text: str, cents: Cents) -> Anomaly:
        return Anomaly(f"{self}, {text}", self.payment.source, {self.payment.carrier: -self.sign * cents})


@dataclass(frozen=True)
class NewOpeningBalance:
    balance: OpeningBalance
    name: str
    replaces: OpeningBalance | None = None  # The member's earlier one, if that is still booked.

    @property
    def amount(self) -> Cents:
        return self.balance.amount

    def anomaly(self, text: str, cents: Cents) -> Anomaly:
        moves = {self.balance.carrier: cents if self.balance.cents > 0 else -cents}
        return Anomaly(f"{_described(self.balance, self.name)}, {text}", self.balance.source, moves)


@dataclass(frozen=True)
class NewMemo:
    memo: Memo
    name: str
    balance: Cents  # Of the account that it is for.
    is_insolvent: bool = False
    replaces: Memo | None = None  # One of the same reference that is still booked.

    @property
    def amount(self) -> Cents:
        return self.memo.amount

    def anomaly(self, text: str, cents: Cents) -> Anomaly:
        moves = {self.memo.carrier: cents if self.memo.cents > 0 else -cents}
        return Anomaly(f"{_described(self.memo, self.name)}, {text}", self.memo.source, moves)


@dataclass(frozen=True)
class Reversal:
    """A booked payment, memo or opening balance that has been withdrawn, voided or replaced."""

    payment: BookedRow
    name: str
    invoiced_in: Quarter | None  # The first quarter whose invoices counted it.

    def anomaly(self, text: str) -> Anomaly:
        payment = self.payment
        return Anomaly(f"{_described(payment, self.name)}. {text}", payment.source, {payment.carrier: -payment.cents})


def payment_beyond_balance(new: NewPayment) -> Iterator[Anomaly]:
    """A payment is over a quarter more than the member owes, or is owed."""
    if new.beyond:
        slip = digit_slip(new.amount, new.owed) or "Is it another member's, or recorded twice?"
        yield new.anomaly(f"{new.standing}. {slip}", new.beyond)


def payments_beyond_balances(new: NewPayment) -> Iterator[Anomaly]:
    """Smaller ones come together, and what they pay over the balances adds up to a material amount."""
    if new.beyond and new.beyond_together:
        text = f"With those that came with it, {dollars(new.beyond_together)} is beyond the balances."
        yield new.anomaly(f"{new.standing}. {text} Were they recorded before, under other references?", new.beyond)


def invoice_paid_twice(new: NewPayment) -> Iterator[Anomaly]:
    """A payment repeats one that has already paid the invoice, although the member has had charges since."""
    is_for_later = not new.payment.invoice and new.sign * new.amount in new.balances
    if new.twin and new.unpaid is not None and new.sign * new.unpaid <= 0 and not (new.beyond or is_for_later):
        text = f"as was {new.twin.reference} on {new.twin.date}, and its invoice is paid. Is it recorded twice?"
        yield new.anomaly(text, new.amount)


def payment_direction(new: NewPayment) -> Iterator[Anomaly]:
    """A payment is exactly the member's balance, the wrong way round."""
    if _is_reversed(new):
        who = "which owes" if new.sign > 0 else "which is owed"
        yield new.anomaly(f"{who} exactly that. Is its direction the wrong way round?", 2 * new.amount)


def payment_to_insolvent(new: NewPayment) -> Iterator[Anomaly]:
    """The pool pays an insolvent member."""
    if new.insolvent and new.sign > 0:
        who = (
            "which"
            if [*new.insolvent] == [new.payment.carrier]
            else f"and so in part to {listed(new.insolvent)}, which"
        )
        yield new.anomaly(f"{who} is insolvent and whose balance is not payable. Is the code right?", new.amount)


def payment_of_another(new: NewPayment) -> Iterator[Anomaly]:
    """A payment quotes an invoice that is neither its member's nor its group's."""
    if new.invoice_of_others:
        yield new.anomaly(f"and quotes {new.invoice_of_others}, another's invoice. Which is right?", new.amount)


def booked_twice(new: NewPayment | NewOpeningBalance | NewMemo) -> Iterator[Anomaly]:
    """It replaces one whose reversal has not been approved."""
    if new.replaces:
        text = f"and replaces one of {dollars(new.replaces.amount)} that is still booked. Approve its reversal too."
        yield new.anomaly(text, new.amount)


def opening_balance_held(new: NewPayment) -> Iterator[Anomaly]:
    """A payment's member has an opening balance that has not been approved."""
    if new.awaits_opening_balance:
        yield new.anomaly("whose opening balance is held. Without that, the pool would pay it back.", new.amount)


def opening_balance(new: NewOpeningBalance) -> Iterator[Anomaly]:
    """A member brings an opening balance."""
    yield new.anomaly("which no earlier figure can confirm. Are its sign and its size right?", new.amount)


def memo(new: NewMemo) -> Iterator[Anomaly]:
    """A member is charged or credited, or its late interest is waived."""
    standing = f"{'is owed' if new.balance > 0 else 'owes'} {dollars(abs(new.balance)) if new.balance else 'nothing'}"
    who = f"which is insolvent and {standing}" if new.is_insolvent else f"which {standing}"
    yield new.anomaly(f'{who}. The reason is "{new.memo.reason}".', new.amount)


def invoiced_payment_reversed(reversal: Reversal) -> Iterator[Anomaly]:
    """A payment, a memo or an opening balance that an invoice counted is taken back."""
    if reversal.invoiced_in:
        yield reversal.anomaly(f"It would be taken back, and the invoices of {reversal.invoiced_in} counted it.")


def reversal_pays_out(reversal: Reversal) -> Iterator[Anomaly]:
    """Any other is taken back, in the member's favor."""
    if not reversal.invoiced_in and reversal.payment.cents < 0:
        yield reversal.anomaly("It would be taken back, in the member's favor. Could the pool then pay twice?")


def _described(payment: BookedRow, name: str) -> str:
    if isinstance(payment, Memo):
        return f"Memo {payment.reference} is a {payment.kind} of {dollars(payment.amount)} to {name}"
    is_paid, amount = payment.direction is Direction.PAID, dollars(payment.amount)
    if isinstance(payment, OpeningBalance):
        return f"An opening balance of {amount} is {'owed by' if is_paid else 'due to'} {name}"
    return f"Payment {payment.reference} is {amount} {'paid to' if is_paid else 'received from'} {name}"


def _is_reversed(new: NewPayment) -> bool:
    return new.owed < new.amount and -new.sign * new.amount in new.balances
