"""The mail that members and users get."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import quote
from typing import NamedTuple

from adapters.billing_settings import Billing
from adapters.exports.wording import long_date
from adapters.mail.addresses import header_text
from domain.money import Cents, dollars
from domain.quarter import Quarter

_KINDS = {"pdf": "pdf", "xlsx": "vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_LONGEST_NAME = 200


class Letter(NamedTuple):
    subject: str
    paragraphs: list[str]

    def for_the_attention_of(self, name: str) -> "Letter":
        return self._replace(paragraphs=[f"For the attention of {name}.", *self.paragraphs]) if name else self


class Bill(NamedTuple):
    """As it was issued."""

    number: str
    quarter: Quarter
    name: str
    amount: Cents
    due: date
    billing: Billing

    @property
    def is_small(self) -> bool:
        return 0 < abs(self.amount) < self.billing.small_cents


class Today(NamedTuple):
    day: date
    remittance: str
    remittance_before: str  # On the invoice before the attached one.
    still_due: Cents | None  # None if a merger, an insolvency or a new grouping has left it unsure.
    replaced_by: Quarter | None


def statement_letter(bill: Bill, today: Today) -> Letter:
    title = "Invoice" if bill.amount < 0 else "Distribution notice" if bill.amount else "Statement of account"
    title = "Statement of account" if bill.is_small else title
    asks_for_payment = -(today.still_due or 0) >= max(bill.billing.small_cents, 1)
    stands = today.replaced_by is None and today.still_due == bill.amount
    paragraphs = [
        f"The statement of {bill.name} for {bill.quarter} is attached.",
        _as_issued(bill) if stands else " ".join(_as_it_stands(bill, today)),
        *(_paying(bill, today) if asks_for_payment else ()),
        "The workbook has the same figures, with formulas that let you check them.",
    ]
    return _signed(bill.billing, f"{title} {bill.number}", paragraphs)


def reminder_letter(bill: Bill, today: Today, unpaid: Cents, overdue: Cents, disputed: Cents = 0) -> Letter:
    part = "and it is" if unpaid == overdue else f"and {_money(overdue)} of that is"
    issued_for = "" if unpaid == bill.amount else f" It was issued for {_money(bill.amount)}."
    paragraphs = [
        f"On {long_date(today.day)}, our records show that {bill.name} has {_money(unpaid)} left to pay on "
        f"invoice {bill.number}, {part} overdue. The invoice is attached.{issued_for}",
        *([f"This reminder is not about the {_money(disputed)} that is disputed."] if disputed else []),
        *_paying(bill, today),
        "If you have just paid, please disregard this.",
    ]
    return _signed(bill.billing, f"Reminder: overdue invoice {bill.number}", paragraphs)


def invitation_letter(billing: Billing, name: str, link: str) -> Letter:
    asked = f"You can now sign in to the pool's records, with the name {name}. Choose your password here:"
    return _signed(billing, "Your sign-in", [asked, link, "The link works once, within a day."])


def reset_letter(billing: Billing, name: str, link: str) -> Letter:
    asked = f"Someone has asked to set a new password for {name}. If it was you, choose it here:"
    after = "The link works once, within an hour. If it was not you, do nothing: your password stays as it is."
    return _signed(billing, "A new password", [asked, link, after])


def trial_letter(billing: Billing) -> Letter:
    return _signed(billing, "A test", ["This is a test of the pool's mail. It needs no answer."])


def changed_details(now: str, invoiced: str, before: str) -> str:
    """What a member is told if how to pay has changed since its invoice, or since the one before. Otherwise blank."""
    if now.split() == invoiced.split() and (not before or now.split() == before.split()):
        return ""
    which = "the invoice before" if now.split() == invoiced.split() else "the invoice"
    if not now:
        return f"The details on {which} no longer hold. Please ask the pool where to pay."
    confirm = "Before you use them, confirm them with the pool by telephone, on a number that you already have."
    return f"These details differ from those on {which}. {confirm}"


def message(
    letter: Letter, sender: Address, to: Address, message_id: str, at: datetime, files: Sequence[tuple[str, bytes]]
) -> bytes:
    mail = EmailMessage(SMTP.clone(cte_type="7bit", refold_source="none"))
    mail.set_raw("From", _mailbox(sender))
    mail.set_raw("To", _mailbox(to))
    mail["Subject"] = header_text(letter.subject)
    mail["Date"], mail["Message-ID"], mail["Auto-Submitted"] = at, message_id, "auto-generated"
    mail.set_content("\n\n".join(letter.paragraphs) + "\n")
    for name, content in files:
        mail.add_attachment(content, maintype="application", subtype=_KINDS[name.rpartition(".")[2]], filename=name)
    return mail.as_bytes()


def _mailbox(address: Address) -> str:
    """Python loses a long name's quotation marks when it folds the line, and a comma then starts another address."""
    name = address.display_name[:_LONGEST_NAME]
    if not name:
        return address.addr_spec
    is_plain = name.isascii() and name.isprintable()
    phrase = f'"{quote(name)}"' if is_plain else Header(name, "utf-8", header_name="From", maxlinelen=76).encode()
    return f"{phrase}\n <{address.addr_spec}>"


def _as_issued(bill: Bill) -> str:
    amount, due = _money(bill.amount), long_date(bill.due)
    if bill.is_small:
        return f"Its balance of {amount} is small, and is carried forward. Nothing is due now."
    if bill.amount < 0:
        return f"It is an invoice for {amount}, due by {due}. Any part that was billed before keeps its date."
    return (
        f"The pool pays you {amount} by {due}." if bill.amount else "It is for your records, and asks for no payment."
    )


def _as_it_stands(bill: Bill, today: Today) -> Iterator[str]:
    if bill.amount:
        yield f"It shows {_money(bill.amount)} {'owed to the pool' if bill.amount < 0 else 'due to you'}."
    if today.replaced_by:
        yield f"The statement for {today.replaced_by} has taken its place, so do not pay from this one."
    else:
        yield "That has changed since it was issued."
    if today.still_due is None:
        yield "Please ask the pool what is still due."
    elif today.still_due:
        what = "left to pay" if today.still_due < 0 else "still due to you"
        yield f"On {long_date(today.day)}, {_money(today.still_due)} is {what}."
        yield from [f"The invoice's due date is {long_date(bill.due)}."] * (today.replaced_by is None)
    else:
        yield f"On {long_date(today.day)}, nothing is due."


def _paying(bill: Bill, today: Today) -> Iterator[str]:
    if today.remittance:
        yield today.remittance
    if warning := changed_details(today.remittance, bill.billing.remittance, today.remittance_before):
        yield warning
    yield f"Please quote {'the later invoice' if today.replaced_by else bill.number} with your payment."


def _money(cents: Cents) -> str:
    return f"${dollars(abs(cents))}"


def _signed(billing: Billing, title: str, paragraphs: list[str]) -> Letter:
    signature = f"{billing.pool_name}\n{billing.pool_address}".strip()
    return Letter(f"{title} from {billing.pool_name}", [*paragraphs, signature])
