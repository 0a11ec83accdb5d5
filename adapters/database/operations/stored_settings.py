"""The pool's settings, as a record of every change. A value is the text that the environment would give."""

from sqlalchemy import func, select

from adapters.database.schema import setting_changes
from adapters.database.store import Store

_LATEST = select(func.max(setting_changes.c.id)).group_by(setting_changes.c.name)
_CURRENT = select(setting_changes.c.name, setting_changes.c.value).where(setting_changes.c.id.in_(_LATEST))


class StoredSettings(Store):
    def current(self) -> dict[str, str]:
        return {name: value for name, value in self._connection.execute(_CURRENT) if value is not None}

    def put(self, name: str, value: str | None) -> None:
        """None unsets it."""
        self._append(setting_changes, [{"name": name, "value": value}])
