"""What every store is built on."""

from sqlalchemy import Connection

from adapters.database.audit_chain import AuditChain
from adapters.settings import ProcessSettings


class Store:
    """Reads and writes a few tables, inside one transaction. A use case gets one from `Books.open`."""

    def __init__(self, connection: Connection, settings: ProcessSettings) -> None:
        self._connection = connection
        self._settings = settings
        self._chain = AuditChain(connection)
