"""Keeps the day from which each rate of late interest, and each small balance, counts."""

from adapters.database.books import Books
from adapters.database.collecting.credit_terms import TermsHistory
from adapters.database.operations.audit import AuditLog
from domain.billing.credit_terms import CreditTerms, as_a_percentage
from domain.money import dollars


def note_credit_terms(books: Books, actor: str, are_its_own: bool) -> None:
    """A setting in the environment has no day, so it counts from the first change that is made with it.

    A process that lacks such a setting must not end it, unless `are_its_own` says that this one's settings decide.
    """
    if not (are_its_own or any(map(books.given_settings.given_in, ("late_interest", "small_balance")))):
        return
    settings, history = books.settings, books.open(TermsHistory)
    last = next(reversed(history.all()), CreditTerms())
    rate = settings.late_interest if are_its_own or settings.given_in("late_interest") else last.late_interest
    small_balance = settings.small_cents if are_its_own or settings.given_in("small_balance") else last.small_balance
    if (rate, small_balance) != (last.late_interest, last.small_balance):
        terms = CreditTerms(max(settings.today, last.day), rate, small_balance)
        history.add(terms)
        said = f"late interest of {as_a_percentage(rate)} and a small balance of {dollars(small_balance)}"
        books.open(AuditLog).add(actor, "note", "credit terms", f"{said}, from {terms.day}")
