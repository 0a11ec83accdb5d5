"""Which data is in force."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from domain.inputs.rows import InputRow, Table
from domain.quarter import Quarter

UNDATED = Quarter(1900, 1)  # For a table that has no quarter, so that the last delivered counts.


@dataclass(frozen=True)
class Draft:
    """The rows of one delivery that share a key and a quarter, before they are stored as a version."""

    table: Table
    key: str
    quarter: Quarter
    rows: tuple[InputRow, ...]
    amends: bool = False
    filled: Mapping[InputRow, Set[str]] = field(
        default_factory=dict
    )  # With --amend, each row's columns that are not blank.

    @property
    def digest(self) -> str:
        """Equal for equal values, in any row order or file.

        Defaults are left out, so that a release that adds an optional column keeps every digest.
        """
        columns = [each for each in fields(self.rows[0]) if each.compare and each.name not in ("file", "row")]
        values = sorted(
            sorted((c.name, str(value)) for c in columns if (value := getattr(row, c.name)) != c.default)
            for row in self.rows
        )
        return hashlib.sha256(json.dumps(values).encode()).hexdigest()


class Version(NamedTuple):
    """A stored version, without its rows. Ids rise in order of delivery."""

    id: int
    delivery: int
    table: Table
    key: str
    quarter: Quarter
    digest: str
    checksum: str  # Unlike the digest, this also covers where each row came from.
    again: bool = False
    amends: bool = False
    # The parts of a version that is never stored: a whole one and its amendments, or the servicing results in a sum.
    joined: tuple["Version", ...] = ()

    @property
    def parts(self) -> tuple["Version", ...]:
        """The stored versions that it consists of."""
        return self.joined or (self,)

    def amended_by(self, amendment: "Version") -> "Version":
        return amendment._joining((*self.parts, amendment))

    @staticmethod
    def sum_of(reports: Sequence["Version"]) -> "Version":
        """A policy year's results, from its servicing results. It is dated with the newest of them."""
        newest = max(reports, key=precedence)
        return newest._replace(table=Table.RESULTS, key=str(newest.year))._joining(tuple(reports))

    def _joining(self, joined: tuple["Version", ...]) -> "Version":
        digest, checksum = (" ".join(getattr(part, name) for part in joined) for name in ("digest", "checksum"))
        return self._replace(digest=digest, checksum=checksum, joined=joined)

    @property
    def reports(self) -> tuple["Version", ...]:
        """The servicing results that it is the sum of, if it is one."""
        return self.joined if self.table is Table.RESULTS else ()

    @property
    def servicing_carrier(self) -> str:
        return self.key[5:]

    @property
    def year(self) -> int:
        return int(self.key[:4])

    @property
    def data(self) -> tuple[Table, str, Quarter, str, bool]:
        """Equal for a version and its copies."""
        return self.table, self.key, self.quarter, self.digest, self.amends

    def __str__(self) -> str:
        dated = "" if self.quarter == UNDATED else f" dated {self.quarter}"
        return f"{'amended ' * self.amends}{self.table} for {self.key.removesuffix(f' {self.quarter}')}{dated}"


def version_key(*parts: object) -> str:
    return " ".join(map(str, parts))


def duplicates(versions: Iterable[Version]) -> dict[Version, Version]:
    """Each version that repeats an earlier one, and so changes nothing, with the one that it repeats."""
    first: dict[tuple[object, ...], Version] = {}
    repeats = {}
    for version in sorted(versions):
        original = first.setdefault(version.data, version)
        if original is not version and not version.again:
            repeats[version] = original
    return repeats


def that_count(versions: Iterable[Version], withdrawn: Mapping[int, int]) -> list[Version]:
    """`withdrawn` gives, for each withdrawn delivery, the last delivery that had come by then.

    A copy counts once its original is withdrawn, unless a correction came between the two: withdrawing a mistake
    never undoes its correction.
    """
    every = sorted(versions)
    received = [version for version in every if version.delivery not in withdrawn]
    repeats = duplicates(received)
    counting = [version for version in received if version not in repeats]
    alike: dict[tuple[object, ...], list[Version]] = {
        (v.table, v.key, v.quarter): [] for v in every if v.delivery in withdrawn
    }
    for version in every if alike else ():
        alike.get((version.table, version.key, version.quarter), []).append(version)
    standing = set(counting)
    corrected = {copy for rivals in alike.values() for copy in _corrected_copies(rivals, standing, withdrawn)}
    return [version for version in counting if version not in corrected]


def _corrected_copies(rivals: list[Version], standing: set[Version], withdrawn: Mapping[int, int]) -> Iterator[Version]:
    place: dict[Version, int] = {}  # A copy has the place of its original in the order of delivery.
    last_place = 0
    for version in rivals:
        live = (old for old in place if withdrawn.get(old.delivery, version.delivery) >= version.delivery)
        places = [place[old] for old in live if old.data == version.data and not version.again]
        place[version] = max(places, default=version.id)
        if version in standing and place[version] < last_place:
            yield version
        elif version in standing:
            last_place = place[version]


def precedence(version: Version) -> tuple[Quarter, int]:
    return version.quarter, version.id


class InForce:
    """One version for each key: the latest dated, and among those the last delivered, with the amendments after it.

    An amendment with nothing before it has no effect. Iterating gives the stored versions.
    """

    def __init__(self, versions: Iterable[Version], quarter: Quarter | None = None) -> None:
        self._by_key: dict[tuple[Table, str], Version] = {}
        for version in sorted((v for v in versions if quarter is None or v.quarter <= quarter), key=precedence):
            key = version.table, version.key
            if not version.amends:
                self._by_key[key] = version
            elif key in self._by_key:
                self._by_key[key] = self._by_key[key].amended_by(version)

    def __iter__(self) -> Iterator[Version]:
        return iter(self._stored)

    @cached_property
    def _stored(self) -> list[Version]:
        return sorted(part for version in self._by_key.values() for part in version.parts)

    def __contains__(self, version: Version) -> bool:
        standing = self._by_key.get((version.table, version.key))
        return standing is not None and version in standing.parts

    @cached_property
    def ids(self) -> tuple[int, ...]:
        return tuple(version.id for version in self)

    def get(self, table: Table, *key: object) -> Version | None:
        return self._by_key.get((table, version_key(*key)))

    def of(self, table: Table) -> list[Version]:
        return list(self._by_table.get(table, ()))

    @cached_property
    def _by_table(self) -> dict[Table, list[Version]]:
        ordered = sorted(self._by_key.values(), key=attrgetter("table", "key"))
        return {table: list(versions) for table, versions in groupby(ordered, attrgetter("table"))}

    def by_year(self, table: Table) -> dict[int, Version]:
        return {version.year: version for version in self.of(table)}

    @cached_property
    def results(self) -> dict[int, Version]:
        """Each policy year's: the sum of its servicing results, or else the `results` that were delivered."""
        by_year = groupby(self.of(Table.SERVICING_RESULTS), attrgetter("year"))
        sums = {year: Version.sum_of(list(reports)) for year, reports in by_year}
        return dict(sorted((self.by_year(Table.RESULTS) | sums).items()))

    def results_of(self, servicing_carrier: str) -> dict[int, Version]:
        """One servicing carrier's, or with no code the whole pool's."""
        if not servicing_carrier:
            return self.results
        return {v.year: v for v in self.of(Table.SERVICING_RESULTS) if v.servicing_carrier == servicing_carrier}
