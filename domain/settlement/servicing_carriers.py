"""Which servicing carriers a quarter waits for. All of this is our convention."""

from collections.abc import Iterator

from domain.inputs.rows import POOL, RESERVES, Role, Table
from domain.inputs.versions import InForce, Version
from domain.quarter import Quarter
from domain.settlement.history import History
from domain.settlement.workings import Workings
from domain.shares.terms import assignments_for


def assigned(workings: Workings, inputs: InForce, year: int) -> set[str]:
    """The servicing carriers that a policy year's assignments list."""
    assignments = assignments_for(inputs, year)
    rows = workings.assignments(assignments) if assignments else ()
    return {row.carrier for row in rows if row.role is Role.SERVICING}


def expected(workings: Workings, history: History, inputs: InForce, quarter: Quarter) -> dict[str, list[int]]:
    """Each carrier that must report for the quarter, with the open policy years that it services."""
    years: dict[str, list[int]] = {}
    if not inputs.of(Table.SERVICING_RESULTS):
        return years
    a_year_ago = history.at(Quarter(quarter.year - 1, quarter.number).previous)
    then = a_year_ago.inputs if a_year_ago else InForce([])

    def is_over(version: Version | None, earlier: Version | None) -> bool:
        if version is None or earlier is None or version.digest != earlier.digest:
            return False
        return not any(getattr(workings.results(version), reserve) for reserve in RESERVES)

    for year in sorted({*inputs.results, *inputs.by_year(Table.ASSIGNMENTS)}):
        whole = inputs.results.get(year)
        reports = {report.servicing_carrier: report for report in whole.reports} if whole else {}
        for carrier in {*assigned(workings, inputs, year), *reports} - {POOL}:
            own = reports.get(carrier)
            if not (is_over(own, then.get(own.table, own.key)) if own else is_over(whole, then.results.get(year))):
                years.setdefault(carrier, []).append(year)
    return dict(sorted(years.items()))


def reported(inputs: InForce, quarter: Quarter) -> set[str]:
    return {v.servicing_carrier for v in inputs.of(Table.SERVICING_RESULTS) if v.quarter == quarter}


def missing_reports(workings: Workings, history: History, inputs: InForce) -> Iterator[str]:
    """One sentence for each carrier that is behind the newest results, or whose code is unknown."""
    reports = inputs.of(Table.SERVICING_RESULTS)
    if not reports:
        return
    quarter = max(version.quarter for version in (*reports, *inputs.of(Table.RESULTS)))
    arrived, waited_for = reported(inputs, quarter), expected(workings, history, inputs, quarter)
    latest = history.latest.inputs if history.latest else InForce([])
    new = [report for report in reports if not latest.get(report.table, report.key)]
    names = workings.names(inputs) if new or waited_for.keys() - arrived else {}
    strangers = {v.servicing_carrier: v for v in new if v.servicing_carrier not in (*names, POOL)}
    for carrier, report in strangers.items():
        yield (
            f"servicing results name carrier {carrier} ({workings.results(report).source}), which no premiums in "
            "force know: withdraw them, or deliver premiums that include the carrier"
        )
    for carrier, years in waited_for.items():
        who = f"servicing carrier {carrier} {names.get(carrier, '')}".strip()
        summed = [year for year in years if year in inputs.results and inputs.results[year].reports]
        if carrier not in arrived and carrier not in strangers:
            yield f"{who} has not reported for {quarter}: deliver its servicing_results, even if nothing has moved"
        elif lacking := [str(year) for year in summed if not inputs.get(Table.SERVICING_RESULTS, year, carrier)]:
            yield f"{who} has never reported policy year {', '.join(lacking)}: deliver a row for it, even of zeros"
