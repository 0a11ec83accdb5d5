"""Members' bank details, as a record of each proposal and decision. The numbers are sealed."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import select

from adapters import clock
from adapters.database.schema import bank_details
from adapters.database.store import Store


class DetailsAction(StrEnum):
    PROPOSE = "propose"
    APPROVE = "approve"
    REJECT = "reject"
    REMOVE = "remove"


class Details(NamedTuple):
    id: int
    carrier: str
    action: str
    sealed: str
    shown: str  # Masked.
    actor: str
    at: datetime

    def may_end_with(self, ending: str) -> bool:
        """By as much of its number as is shown."""
        own = self.shown.partition("****")[2].partition(" ")[0]
        return ending.upper().endswith(own.upper())


class BankDetails(Store):
    def add(self, carrier: str, action: DetailsAction, actor: str, sealed: str = "", shown: str = "") -> None:
        row = {"carrier": carrier, "action": action.value, "sealed": sealed, "shown": shown, "actor": actor}
        self._append(bank_details, [{**row, "at": clock.now()}])

    def all(self) -> dict[int, Details]:
        return {
            row.id: Details(*row) for row in self._connection.execute(select(bank_details).order_by(bank_details.c.id))
        }

    def approved(self) -> dict[str, Details]:
        decisive = (DetailsAction.APPROVE, DetailsAction.REMOVE)
        last = {each.carrier: each for each in self.all().values() if each.action in decisive}
        return {carrier: each for carrier, each in last.items() if each.action == DetailsAction.APPROVE}

    def proposed(self) -> dict[str, Details]:
        last = {each.carrier: each for each in self.all().values()}
        return {carrier: each for carrier, each in last.items() if each.action == DetailsAction.PROPOSE}
