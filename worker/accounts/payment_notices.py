"""What a sender should be told about payments that were accepted but will not do what they may expect."""

from collections.abc import Iterator, Sequence
from itertools import islice

from adapters.database.books import Books
from domain.inputs.rows import Direction, Table
from domain.inputs.versions import Version
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.group_payments import GroupPayments
from worker.accounts.member_accounts import MemberAccounts

MOST_NOTICES = 100


def payment_notices(books: Books, delivered: Sequence[Version]) -> list[str]:
    versions = [version for version in delivered if version.table is Table.PAYMENTS]
    notices = _notices(books, versions) if versions else iter(())
    shown, more = list(islice(notices, MOST_NOTICES)), sum(1 for _ in notices)
    return [*shown, f"{more:,} more payments have notices like those."] if more else shown


def _notices(books: Books, delivered: Sequence[Version]) -> Iterator[str]:
    payments, accounts = DeliveredPayments(books, {version.key for version in delivered}), MemberAccounts(books)
    groups = GroupPayments(accounts)
    opening, latest = books.opening_quarter, max(books.history.quarters, default=None)
    for version in delivered:
        number, payment = payments.numbers[version.digest], payments.rows[version.id]
        place, carrier = payment.source, payment.carrier
        already_quoted = "", payments.booked.get(number, "").upper(), payments.rows[number].invoice
        if number in payments.void:
            yield f"{place}: payment {payment.reference} was voided, and stays void. The option again books it."
        elif number in payments.booked and payment.invoice not in already_quoted:
            yield (
                f"{place}: payment {payment.reference} is already booked, and does not now quote {payment.invoice}. "
                "To change that, void it, have any hold approved, and then send it with the option again."
            )
        elif number in payments.before_opening:
            yield (
                f"{place}: this is dated in or before the opening quarter, so it pays an invoice of the earlier "
                f"system. It is not booked unless {carrier} is given an opening balance."
            )
        elif number not in payments.booked:
            if payment.direction is Direction.PAID and accounts.roster.was_insolvent(carrier, payment.date):
                yield f"{place}: this pays {carrier}, which is insolvent and whose balance is not payable."
            is_early = opening and (latest == opening or version.quarter == opening.next)
            if is_early and carrier not in payments.with_opening_balance:
                yield f"{place}: if this pays an invoice of the earlier system, give {carrier} an opening balance."
            if payment.invoice and groups.quoted(payment) is None:
                yield f"{place}: no settled quarter has an invoice {payment.invoice} yet, so this is {carrier}'s alone."
