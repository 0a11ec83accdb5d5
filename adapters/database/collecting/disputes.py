"""Disputes, and all that was said in each. Its first remark opens one, and a remark with an outcome ends it."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Row, select

from adapters.database.schema import dispute_remarks, disputes
from adapters.database.store import Store
from domain.billing.disputes import Dispute, Ending, Outcome, Remark
from domain.quarter import Quarter


class Disputes(Store):
    def open(self, dispute: Dispute) -> int:
        row = {"quarter": str(dispute.quarter), "invoice": dispute.invoice, "amount": dispute.amount}
        (number,) = self._append(disputes, [row | {"shares": json.dumps(dispute.shares, sort_keys=True)}])
        self.note(number, dispute.opening)
        return number

    def note(self, dispute: int, remark: Remark) -> None:
        self._add(dispute, remark, outcome="", memo="", run=0)

    def end(self, dispute: int, ending: Ending) -> None:
        self._add(dispute, ending.remark, outcome=ending.outcome.value, memo=ending.memo, run=ending.run)

    def all(self) -> list[Dispute]:
        found = self._connection.execute(select(disputes).order_by(disputes.c.id)).all()
        remarks = defaultdict(list)
        for row in self._connection.execute(select(dispute_remarks).order_by(dispute_remarks.c.id)) if found else ():
            remarks[row.dispute].append(row)
        return [_dispute(row, remarks[row.id]) for row in found]

    def _add(self, dispute: int, remark: Remark, **ending: object) -> None:
        stored = {"dispute": dispute, "day": remark.day.isoformat(), "is_the_members": int(remark.is_the_members)}
        self._append(dispute_remarks, [remark._asdict() | stored | ending])


def _dispute(row: Row[Any], remarks: Sequence[Row[Any]]) -> Dispute:
    opening, *notes = (_remark(each) for each in remarks if not each.outcome)
    last = remarks[-1]
    return Dispute(
        id=row.id,
        quarter=Quarter.parse(row.quarter),
        invoice=row.invoice,
        amount=row.amount,
        shares=json.loads(row.shares),
        opening=opening,
        notes=tuple(notes),
        ending=Ending(Outcome(last.outcome), _remark(last), last.memo, last.run) if last.outcome else None,
    )


def _remark(row: Row[Any]) -> Remark:
    return Remark(row.text, row.actor, bool(row.is_the_members), date.fromisoformat(row.day), row.closings)
