"""What every store is built on."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, Table

from adapters.database.audit_chain import AuditChain
from adapters.database.schema import next_id
from adapters.settings import ProcessSettings


class Store:
    """Reads and writes a few tables, inside one transaction. A use case gets one from `Books.open`."""

    def __init__(self, connection: Connection, settings: ProcessSettings) -> None:
        self._connection = connection
        self._settings = settings
        self._chain = AuditChain(connection)

    def _append(self, table: Table, rows: Sequence[Mapping[str, object]]) -> range:
        """To a chained table. Returns the rows' ids."""
        first = next_id(self._connection, table)
        if rows:
            self._connection.execute(table.insert(), [{**row, "id": number} for number, row in enumerate(rows, first)])
            self._chain.add(table.name, first, first + len(rows) - 1)
        return range(first, first + len(rows))
