"""The versions of some tables, as one transaction sees them."""

from collections.abc import Collection
from functools import cached_property

from adapters.database.deliveries import Deliveries
from domain.inputs import Table
from domain.versions import Version, without_duplicates


class Shelf:
    def __init__(self, deliveries: Deliveries, tables: Collection[Table]) -> None:
        self._deliveries = deliveries
        self._tables = tables

    @cached_property
    def catalog(self) -> dict[int, Version]:
        """Every version ever stored."""
        return {version.id: version for version in self._deliveries.versions(self._tables)}

    @cached_property
    def received(self) -> list[Version]:
        """Those that have not been withdrawn, duplicates included."""
        withdrawn = self._deliveries.withdrawn()
        return [version for version in self.catalog.values() if version.delivery not in withdrawn]

    @cached_property
    def versions(self) -> list[Version]:
        """Those that count."""
        return without_duplicates(self.received)
