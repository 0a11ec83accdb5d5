"""The layouts of the bank's downloads."""

import json
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.schema import bank_layouts
from adapters.database.store import Store
from adapters.intake.bank.downloads.layout import BankLayout, Meaning, Role, Signs


class StoredLayout(NamedTuple):
    number: int  # It stays the same when the layout changes.
    layout: BankLayout
    actor: str  # Who last changed it, or delivered the file that did.


class BankLayouts(Store):
    def add(self, layout: BankLayout, actor: str) -> None:
        row = {
            "key": layout.key,
            "headings": json.dumps(layout.headings),
            "roles": json.dumps(layout.roles),
            "signs": str(layout.signs or ""),
            "words": json.dumps(dict(layout.words)),
            "actor": actor,
            "is_answered": int(layout.is_answered),
        }
        self._append(bank_layouts, [row])

    def all(self) -> dict[str, StoredLayout]:
        """The last word on each, by its key."""
        found: dict[str, StoredLayout] = {}
        for row in self._connection.execute(select(bank_layouts).order_by(bank_layouts.c.id)):
            layout = BankLayout(
                key=row.key,
                headings=tuple(json.loads(row.headings)),
                roles=tuple(map(Role, json.loads(row.roles))),
                signs=Signs(row.signs) if row.signs else None,
                words={word: Meaning(meaning) for word, meaning in json.loads(row.words).items()},
                is_answered=bool(row.is_answered),
            )
            number = found[row.key].number if row.key in found else len(found) + 1
            found[row.key] = StoredLayout(number, layout, row.actor)
        return found
