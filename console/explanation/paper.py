"""The parts of a working paper."""

from typing import NamedTuple

from domain.inputs.rows import InputRow
from domain.inputs.versions import Version


class Source(NamedTuple):
    delivery: int
    file: str
    row: int
    version: int

    @staticmethod
    def of(version: Version, row: InputRow) -> "Source":
        return Source(row.delivery or version.delivery, row.file, row.row, version.id)


class Entry(NamedTuple):
    label: str
    figure: str = ""
    working: str = ""
    source: Source | None = None
    is_result: bool = False
    about: tuple[str, ...] = ()  # The carriers that it names. A member is not shown one that names another.


class Section(NamedTuple):
    title: str
    entries: list[Entry]


class WorkingPaper(NamedTuple):
    title: str
    sections: list[Section]
