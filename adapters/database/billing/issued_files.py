"""The files that a close issued: its statements, journals and manifest, byte for byte."""

import hashlib
from collections.abc import Iterable, Iterator

from sqlalchemy import select

from adapters.database.schema import closings, issued_files
from adapters.database.store import Store


class IssuedFiles(Store):
    """A name is a path within the quarter's folder."""

    def add(self, closing: int, files: Iterable[tuple[str, bytes]]) -> None:
        for name, content in files:
            file = {"name": name, "content": content, "sha256": hashlib.sha256(content).hexdigest()}
            self._connection.execute(issued_files.insert(), {"closing": closing, **file})
        self._chain.add(issued_files.name, closing)

    def exist(self, closing: int) -> bool:
        query = select(issued_files.c.name).filter_by(closing=closing).limit(1)
        return self._connection.scalar(query) is not None

    def get(self, closing: int, name: str) -> bytes | None:
        return self._connection.scalars(select(issued_files.c.content).filter_by(closing=closing, name=name)).first()

    def hashes(self, closing: int) -> dict[str, str]:
        query = select(issued_files.c.name, issued_files.c.sha256).filter_by(closing=closing)
        return dict(self._connection.execute(query).all())

    def all(self, closing: int) -> Iterator[tuple[str, bytes]]:
        """By name, and one in memory at a time."""
        for name in sorted(self._connection.scalars(select(issued_files.c.name).filter_by(closing=closing))):
            yield name, self.get(closing, name) or b""

    def altered(self) -> Iterator[tuple[str, str]]:
        """The quarter and the name of each."""
        query = select(closings.c.quarter, issued_files).join_from(issued_files, closings)
        for row in self._connection.execute(query.execution_options(yield_per=20)):
            if not isinstance(row.content, bytes) or hashlib.sha256(row.content).hexdigest() != row.sha256:
                yield row.quarter, row.name
