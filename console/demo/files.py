"""Writes the sample as the files that a pool would be sent, one folder for each quarter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from adapters.exports.tabular import Column, Kind, Row, write_csv
from adapters.intake.tables import TABLES
from console.demo import experience, market
from domain.inputs import Table
from domain.quarter import Quarter

QUARTERS = [Quarter(year, number) for year in range(2012, 2023) for number in (1, 2, 3, 4)]


def write_deliveries(folder: Path) -> list[Path]:
    for quarter in QUARTERS:
        (folder / str(quarter)).mkdir(parents=True)
        for table, rows in _tables(quarter).items():
            if dated := [{"quarter": quarter, **row} for row in rows]:
                _write(folder / str(quarter) / f"{table}.csv", table, dated)
    return sorted(folder.iterdir())


def _tables(quarter: Quarter) -> dict[Table, Iterable[Row]]:
    years = range(QUARTERS[0].year, quarter.year + 1)
    return {
        Table.PREMIUMS: _premiums(quarter),
        Table.ASSIGNMENTS: _assignments(quarter),
        Table.RESULTS: ({"policy_year": year, **asdict(experience.results(year, quarter))} for year in years),
    }


def _premiums(quarter: Quarter) -> Iterator[Row]:
    """A calendar year's premiums are final in the third quarter of the next."""
    if quarter == QUARTERS[0] or (quarter.number == 3 and quarter.year > QUARTERS[0].year):
        for premium in market.premiums(quarter.year - 1):
            yield {"calendar_year": quarter.year - 1, **asdict(premium)}


def _assignments(quarter: Quarter) -> Iterator[Row]:
    if quarter.number == 1:
        for row in market.initial_assignments():
            yield {"policy_year": quarter.year, **asdict(row), "written_premium": None}
    if quarter.number == 4 and quarter.year - 2 >= QUARTERS[0].year:
        for row in market.final_assignments(quarter.year - 2):
            yield {"policy_year": quarter.year - 2, **asdict(row)}


def _write(path: Path, table: Table, rows: Sequence[Row]) -> None:
    model = TABLES[table]
    columns = [
        Column(name, Kind.MONEY if name in model.amounts() else Kind.TEXT)
        for name in model.model_fields
        if any(name in row for row in rows)
    ]
    with path.open("wb") as file:
        write_csv(file, columns, rows, table)
