"""Any report by carrier, summed by group."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from adapters.exports.tabular import Column, Kind, Row
from console.reports.definition import Grouping, Report, View
from worker.accounts.member_accounts import MemberAccounts

_OF_ONE_CARRIER = ("id", "carrier", "name", "group", "payee")


def by_group(report: Report) -> Report:
    """A carrier with no group stands alone, under its own code."""
    summed = [column.name for column in report.columns if column.kind in (Kind.MONEY, Kind.RATIO)]
    kept = [column.name for column in report.columns if column.name not in (*summed, *_OF_ONE_CARRIER)]

    def rows(view: View) -> Iterator[Row]:
        groups: dict[tuple[object, ...], dict[str, Any]] = {}
        is_cash = report.grouping is Grouping.INSOLVENTS_APART
        apart = MemberAccounts(view.books).insolvent(view.filters.quarter) if is_cash else ()
        # A carrier picks out its whole group.
        for row in report.rows(replace(view, filters=replace(view.filters, carrier=None))):
            carrier = row["carrier"]
            group = "" if carrier in apart else row.get("group", view.groups.get(carrier, ""))
            key = (group, "" if group else carrier, *(row.get(name) for name in kept))
            total = groups.setdefault(key, {**row, **dict.fromkeys(summed, 0), "group": group or carrier, "of": {}})
            total["of"][carrier] = None
            for name in summed:
                total[name] += row.get(name) or 0
        for total in groups.values():
            if not any(map(view.shows, total["of"])):
                continue
            yield total | {"name": view.group_name(list(total["of"])), "carriers": " ".join(total["of"])}

    def renamed(column: Column) -> list[Column]:
        if column.name == "carrier":
            return [Column("group"), Column("name"), Column("carriers")]
        return [] if column.name in _OF_ONE_CARRIER else [column]

    columns = tuple(new for column in report.columns for new in renamed(column))
    return replace(
        report, columns=columns, rows=report.rows if report.grouping is Grouping.OWN else rows, page=None, batches=None
    )
