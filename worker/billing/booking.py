"""What members book for a quarter, with any split by accident year that the pool has."""

from adapters.database.books import Books
from domain.billing.gross_shares import GrossShares
from domain.inputs.rows import Table
from domain.inputs.versions import InForce
from domain.money import Cents
from domain.quarter import Quarter

ByAccidentYear = dict[int | None, list[Cents]]


def by_accident_year(books: Books, shares: GrossShares, quarter: Quarter) -> dict[str, ByAccidentYear]:
    """By carrier. It is empty for a pool that delivers no split."""
    versions = InForce(books.version_index(Table.ACCIDENT_YEARS).versions, quarter).by_year(Table.ACCIDENT_YEARS)
    return shares.by_accident_year({y: books.workings.rows(v) for y, v in versions.items()}) if versions else {}
