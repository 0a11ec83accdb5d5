"""Where the book, which follows the issued invoices, differs from what the earlier release's reports said."""

from collections import defaultdict
from collections.abc import Iterator

from domain.billing.invoices import Party
from domain.book.parts import Parts
from domain.money import dollars
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import UnpaidParts, last_issue
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.earlier_dues import EarlierDues

_Finding = tuple[str, str]  # A payee, and what to say of it.


def disagreements(accounts: MemberAccounts, earlier: EarlierAccounts, dues: EarlierDues) -> dict[str, str]:
    """By payee. The earlier reports agreed on each whole balance, but not on its servicing part or its due dates."""
    said = defaultdict(list)
    for payee, text in (
        *_on_servicing_balances(accounts, earlier),
        *_on_servicing_invoiced(accounts, earlier),
        *_on_due_dates(accounts, dues),
    ):
        said[payee].append(text)
    return {payee: " ".join(said[payee]) for payee in sorted(said)}


def _on_servicing_balances(accounts: MemberAccounts, earlier: EarlierAccounts) -> Iterator[_Finding]:
    in_book = {payee: sides.servicing for payee, sides in accounts.balances().items()}
    reports = earlier.servicing_reported()
    for payee in set(in_book).union(*reports.values()):
        now = in_book.get(payee, 0)
        before = {name: balances.get(payee, 0) for name, balances in reports.items()}
        if set(before.values()) != {now}:
            gave = ", and ".join(f"the {name} report gave {dollars(cents)}" for name, cents in before.items())
            yield payee, f"Its balance as a servicing carrier is {dollars(now)}. Before, {gave}."


def _on_servicing_invoiced(accounts: MemberAccounts, earlier: EarlierAccounts) -> Iterator[_Finding]:
    closing = last_issue(accounts.books)
    if closing is None:
        return
    as_issued = earlier.servicing_issued(closing)
    as_listed = earlier.servicing_reported_as_invoiced(closing)
    for payee in {*as_issued, *as_listed}:
        issued, listed = as_issued.get(payee, 0), as_listed.get(payee, 0)
        if issued != listed:
            invoice = f"Its invoice of {closing.quarter} has a servicing part of {dollars(issued)}, as issued."
            yield payee, f"{invoice} The invoices report gave {dollars(listed)}."


def _on_due_dates(accounts: MemberAccounts, dues: EarlierDues) -> Iterator[_Finding]:
    """An estate's balance does not age, and a merged carrier has none."""
    in_book = UnpaidParts.of_invoices(accounts.books, last_issue(accounts.books))
    in_aging, places = dues.in_aging(), accounts.places()
    for payee in {*accounts.balances(), *in_book.payees} - places.estates - places.merged:
        now, before = in_book.of(Party((payee,)), places.estates), in_aging.unpaid([payee])
        if now != before:
            yield payee, f"Unpaid of its invoices: {_by_due_date(now)}. Before, the aging had {_by_due_date(before)}."


def _by_due_date(parts: Parts) -> str:
    return ", and ".join(f"{dollars(cents)} due on {due}" for due, cents in sorted(parts.items())) or "nothing"
