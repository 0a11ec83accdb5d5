"""Writes the sample as the files that a pool would be sent, one folder for each quarter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from adapters.exports.tabular import Row, write_csv
from console.demo import analyses, experience, market, take_outs
from console.input_columns import input_columns
from domain.inputs.rows import EventKind, Table
from domain.quarter import Quarter
from domain.shares.take_outs import PUBLISHED_BANDS, scheduled_factor

QUARTERS = [Quarter(year, number) for year in range(2012, 2023) for number in (1, 2, 3, 4)]


SERVICED_FROM = Quarter(2020, 4)  # The carriers' first reports, which are their opening positions.
INHERITED_YEAR = 2011  # Taken over from an old system, with only its ratios.
_EVENTS: dict[Quarter, list[Row]] = {
    Quarter(2019, 2): [{"carrier": market.WRITERS[-1].code, "event": EventKind.INSOLVENT}],
    Quarter(2020, 1): [
        {"carrier": market.WRITERS[-2].code, "event": EventKind.MERGED, "successor": market.SERVICERS[0].code}
    ],
}


def write_deliveries(folder: Path) -> list[Path]:
    for quarter in QUARTERS:
        (folder / str(quarter)).mkdir(parents=True)
        for table, rows in _tables(quarter).items():
            if dated := [{"quarter": quarter, **row} for row in rows]:
                write_table(folder / str(quarter) / f"{table}.csv", table, dated)
        for carrier, reported in servicing_files(quarter).items() if quarter >= SERVICED_FROM else ():
            write_table(folder / str(quarter) / f"servicing-{carrier}.csv", Table.SERVICING_RESULTS, reported)
    return sorted(folder.iterdir())


def servicing_files(quarter: Quarter) -> dict[str, list[Row]]:
    files: dict[str, list[Row]] = {}
    for year in range(INHERITED_YEAR, min(quarter.year, QUARTERS[-1].year) + 1):
        for report in experience.servicing_results(year, quarter):
            row = {"quarter": quarter, "policy_year": year, **asdict(report), "servicing_allowance": None}
            files.setdefault(report.servicing_carrier, []).append(row)
    return files


def _tables(quarter: Quarter) -> dict[Table, Iterable[Row]]:
    years = range(INHERITED_YEAR, quarter.year + 1) if quarter < SERVICED_FROM else ()
    return {
        Table.ESTIMATES: analyses.estimates(quarter),
        Table.PATTERNS: analyses.patterns(quarter),
        Table.POLICY_MONTHS: analyses.policy_months(quarter),
        Table.TAKE_OUTS: _take_outs(quarter),
        Table.EVENTS: _EVENTS.get(quarter, []),
        Table.FIXED_RATIOS: _fixed_ratios(quarter),
        Table.PREMIUMS: _premiums(quarter),
        Table.ASSIGNMENTS: _assignments(quarter),
        Table.RESULTS: ({"policy_year": year, **asdict(experience.results(year, quarter))} for year in years),
    }


def _premiums(quarter: Quarter) -> Iterator[Row]:
    """A calendar year's premiums are final in the third quarter of the next."""
    if quarter == QUARTERS[0] or (quarter.number == 3 and quarter.year > QUARTERS[0].year):
        for premium in market.premiums(quarter.year - 1):
            yield {"calendar_year": quarter.year - 1, **asdict(premium)}


def _take_outs(quarter: Quarter) -> Iterator[Row]:
    if quarter == Quarter(take_outs.YEAR + 1, 3):
        for policy in market.take_out_policies():
            scheduled = scheduled_factor(PUBLISHED_BANDS, policy, policy.premium) == policy.factor
            yield {"calendar_year": take_outs.YEAR, **asdict(policy), "factor": None if scheduled else policy.factor}


def _fixed_ratios(quarter: Quarter) -> Iterator[Row]:
    if quarter == QUARTERS[0]:
        for carrier, ratio in market.fixed_ratios(INHERITED_YEAR).items():
            yield {"policy_year": INHERITED_YEAR, "carrier": carrier, "ratio": ratio}


def _assignments(quarter: Quarter) -> Iterator[Row]:
    if quarter.number == 1:
        for row in market.initial_assignments():
            yield {"policy_year": quarter.year, **asdict(row), "written_premium": None}
    if quarter.number == 4 and quarter.year - 2 >= QUARTERS[0].year:
        for row in market.final_assignments(quarter.year - 2):
            yield {"policy_year": quarter.year - 2, **asdict(row)}


def write_table(path: Path, table: Table, rows: Sequence[Row]) -> None:
    columns = [column for name, column in input_columns(table).items() if name in rows[0]]
    with path.open("wb") as file:
        write_csv(file, columns, rows, table)
