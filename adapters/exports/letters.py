"""The mail that members get."""

from collections.abc import Sequence
from datetime import date, datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from typing import NamedTuple

from adapters.billing_settings import Billing
from adapters.exports.wording import long_date
from adapters.mail.addresses import header_text
from domain.money import Cents, dollars
from domain.quarter import Quarter

_KINDS = {"pdf": "pdf", "xlsx": "vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


class Letter(NamedTuple):
    subject: str
    paragraphs: list[str]


class Bill(NamedTuple):
    number: str
    quarter: Quarter
    name: str
    amount: Cents
    due: date
    billing: Billing


def statement_letter(bill: Bill) -> Letter:
    amount, due = f"${dollars(abs(bill.amount))}", long_date(bill.due)
    title = "Invoice" if bill.amount < 0 else "Distribution notice" if bill.amount else "Statement of account"
    if bill.amount < 0:
        what = [
            f"It is an invoice for {amount}, due by {due}. Any part that was billed before keeps its date.",
            *_paying(bill),
        ]
    else:
        what = [
            f"The pool pays you {amount} by {due}."
            if bill.amount
            else "It is for your records, and asks for no payment."
        ]
    opening = f"The statement of {bill.name} for {bill.quarter} is attached."
    return _letter(
        bill, title, [opening, *what, "The workbook has the same figures, with formulas that let you check them."]
    )


def reminder_letter(bill: Bill, unpaid: Cents, overdue: Cents, today: date) -> Letter:
    part = "and it is" if unpaid == overdue else f"and ${dollars(abs(overdue))} of that is"
    return _letter(
        bill,
        "Reminder: overdue invoice",
        [
            f"On {long_date(today)}, our records show that {bill.name} has ${dollars(abs(unpaid))} left to pay on "
            f"invoice {bill.number}, {part} overdue. The invoice is attached.",
            *_paying(bill),
            "If you have just paid, please disregard this.",
        ],
    )


def message(
    letter: Letter, sender: Address, to: Address, message_id: str, at: datetime, files: Sequence[tuple[str, bytes]]
) -> EmailMessage:
    mail = EmailMessage(SMTP.clone(cte_type="7bit"))
    mail["From"], mail["To"], mail["Subject"] = sender, to, header_text(letter.subject)
    mail["Date"], mail["Message-ID"], mail["Auto-Submitted"] = at, message_id, "auto-generated"
    mail.set_content("\n\n".join(letter.paragraphs) + "\n")
    for name, content in files:
        mail.add_attachment(content, maintype="application", subtype=_KINDS[name.rpartition(".")[2]], filename=name)
    return mail


def _paying(bill: Bill) -> list[str]:
    return [*filter(None, [bill.billing.remittance]), f"Please quote {bill.number} with your payment."]


def _letter(bill: Bill, title: str, paragraphs: list[str]) -> Letter:
    signature = f"{bill.billing.pool_name}\n{bill.billing.pool_address}".strip()
    return Letter(f"{title} {bill.number} from {bill.billing.pool_name}", [*paragraphs, signature])
