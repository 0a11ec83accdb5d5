"""The late interest that each close charged, with its working."""

import json
from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Row, select, true

from adapters.database.schema import interest_charges
from adapters.database.store import Store
from domain.billing.interest import InterestCharge, Span
from domain.quarter import Quarter

_SPANS = TypeAdapter(tuple[Span, ...], config={"defer_build": True})


class InterestCharges(Store):
    def add(self, charges: Sequence[InterestCharge]) -> list[InterestCharge]:
        """Returns them with their ids."""
        ids = self._append(interest_charges, list(map(_stored, charges)))
        return [charge._replace(id=number) for charge, number in zip(charges, ids, strict=True)]

    def all(self) -> list[InterestCharge]:
        return self._where(true())

    def of_quarter(self, quarter: Quarter) -> list[InterestCharge]:
        return self._where(interest_charges.c.quarter == str(quarter))

    def _where(self, condition: ColumnElement[bool]) -> list[InterestCharge]:
        query = select(interest_charges).where(condition).order_by(interest_charges.c.id)
        return list(map(_charge, self._connection.execute(query)))


def _stored(charge: InterestCharge) -> dict[str, object]:
    return charge._asdict() | {
        "quarter": str(charge.quarter),
        "period": str(charge.period),
        "members": json.dumps(charge.members),
        "spans": _SPANS.dump_json(charge.spans).decode(),
    }


def _charge(row: Row[Any]) -> InterestCharge:
    return InterestCharge(
        quarter=Quarter.parse(row.quarter),
        period=Quarter.parse(row.period),
        carrier=row.carrier,
        amount=row.amount,
        charged_before=row.charged_before,
        members=tuple(json.loads(row.members)),
        spans=_SPANS.validate_json(row.spans),
        id=row.id,
    )
