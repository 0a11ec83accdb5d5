"""What members book for a quarter, with any split by accident year that the pool has."""

from collections.abc import Sequence

from adapters.database.books import Books
from domain.billing.gross_shares import GrossShares
from domain.inputs.rows import AccidentYear, Table
from domain.inputs.versions import InForce
from domain.money import Cents
from domain.quarter import Quarter

ByAccidentYear = dict[int | None, list[Cents]]


def by_accident_year(books: Books, shares: GrossShares, quarter: Quarter) -> dict[str, ByAccidentYear]:
    """By carrier. It is empty for a pool that delivers no split."""
    splits = accident_year_splits(books, quarter)
    return shares.by_accident_year(splits) if splits else {}


def accident_year_splits(books: Books, quarter: Quarter) -> dict[int, Sequence[AccidentYear]]:
    """By policy year."""
    versions = InForce(books.version_index(Table.ACCIDENT_YEARS).versions, quarter).by_year(Table.ACCIDENT_YEARS)
    return {year: books.workings.rows(version) for year, version in versions.items()}
