"""Each change to the rate of late interest or to the small balance, with the day from which it counts."""

from datetime import date
from decimal import Decimal

from sqlalchemy import select

from adapters.database.schema import credit_terms
from adapters.database.store import Store
from domain.billing.credit_terms import CreditTerms


class TermsHistory(Store):
    def add(self, terms: CreditTerms) -> None:
        texts = {"day": terms.day.isoformat(), "late_interest": f"{terms.late_interest:f}"}
        self._append(credit_terms, [terms._asdict() | texts])

    def all(self) -> list[CreditTerms]:
        rows = self._connection.execute(select(credit_terms).order_by(credit_terms.c.id))
        return [CreditTerms(date.fromisoformat(row.day), Decimal(row.late_interest), row.small_balance) for row in rows]
