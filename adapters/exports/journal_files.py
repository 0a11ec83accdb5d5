"""Journals in the layouts that accounting systems import."""

import csv
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import IO, NamedTuple

from adapters.billing_settings import Billing
from adapters.exports.atomic_write import atomic_file
from adapters.exports.beancount import write_beancount
from adapters.exports.tabular import as_text, text_stream
from domain.billing.journal import Balances, Journal, JournalLine
from domain.money import Cents, fixed_point
from domain.quarter import Quarter

_NETSUITE_LARGEST = 10**12 - 1  # Cents: ten digits before the point.


@dataclass(frozen=True)
class JournalSet:
    journals: Callable[[], Iterator[Journal]]
    names: Mapping[str, str]
    billing: Billing
    balances: Callable[[], Iterator[tuple[Quarter, Balances]]]
    accounting_names: Mapping[str, str]

    def account(self, line: JournalLine) -> str:
        return as_text(self.billing.accounts.name_of(line.account))

    def member(self, code: str) -> str:
        """The code comes first, since names repeat. A colon would mean a sub-customer to QuickBooks."""
        return as_text(
            self.accounting_names.get(code) or f"{code} {self.names.get(code, '')}".strip().replace(":", " ")
        )


def _sides(cents: Cents) -> tuple[str, str]:
    return (fixed_point(cents, 2), "") if cents > 0 else ("", fixed_point(-cents, 2))


def _plain(journals: JournalSet, journal: Journal) -> Iterator[tuple[object, ...]]:
    for line in journal.lines:
        code = line.member or journal.carrier
        who = as_text(code), as_text(journals.names.get(code, ""))
        yield journal.number, journal.day, journals.account(line), *_sides(line.debit), *who, journal.description


def _quickbooks(journals: JournalSet, journal: Journal) -> Iterator[tuple[object, ...]]:
    for line in journal.lines:
        day, name = f"{journal.day:%m/%d/%Y}", journals.member(line.member)
        yield journal.number, day, journals.account(line), *_sides(line.debit), journal.description, name


def _intacct(journals: JournalSet, journal: Journal) -> Iterator[tuple[object, ...]]:
    first = as_text(journals.billing.intacct_journal), f"{journal.day:%m/%d/%Y}", journal.description[:30]
    for number, line in enumerate(journal.lines, 1):
        heading, reference = (first, journal.number) if number == 1 else (("", "", ""), "")
        yield (
            *heading,
            number,
            journals.account(line),
            *_sides(line.debit),
            reference,
            journals.member(line.member or journal.carrier),
        )


def _netsuite(journals: JournalSet, journal: Journal) -> Iterator[tuple[object, ...]]:
    lines = []
    for line in journal.lines:
        full, rest = divmod(abs(line.debit), _NETSUITE_LARGEST)
        parts = filter(None, [*[_NETSUITE_LARGEST] * full, rest])
        lines += [line._replace(debit=part if line.debit > 0 else -part) for part in parts]
    return _quickbooks(journals, replace(journal, lines=tuple(lines)))


class _Layout(NamedTuple):
    header: str
    rows: Callable[[JournalSet, Journal], Iterator[tuple[object, ...]]]
    most_rows: int | None = None  # In one file, counting the header.


_LAYOUTS = {
    "csv": _Layout("journal,date,account,debit,credit,carrier,name,description", _plain),
    "quickbooks": _Layout("Journal No.,Journal Date,Account Name,Debits,Credits,Description,Name", _quickbooks, 1000),
    "intacct": _Layout("JOURNAL,DATE,DESCRIPTION,LINE_NO,ACCT_NO,DEBIT,CREDIT,REFERENCE_NO,MEMO", _intacct),
    "netsuite": _Layout("External ID,Date,Account,Debit,Credit,Memo,Name", _netsuite, 25_000),
}


def journal_file_name(form: str) -> str:
    return f"journal.{form}" if form in ("csv", "beancount") else f"{form}.csv"


def write_journal(journals: JournalSet, form: str, target: IO[bytes]) -> bool:
    """All in one stream. Returns whether that is more than the format's importer takes in one file."""
    if form == "beancount":
        write_beancount(target, journals.journals, journals.names, journals.billing.accounts, journals.balances())
        return False
    layout = _LAYOUTS[form]
    rows = _write_rows(
        target, layout, (row for journal in journals.journals() for row in layout.rows(journals, journal))
    )
    return rows > (layout.most_rows or rows)


def write_journal_files(journals: JournalSet, form: str, path: Path) -> list[Path]:
    """As many files as the importer's limit needs, with no journal split between two."""
    layout = _LAYOUTS.get(form)
    if layout is None or layout.most_rows is None:
        with atomic_file(path) as target:
            write_journal(journals, form, target)
        return [path]
    paths = []
    for number, rows in zip(count(1), _filefuls(journals, layout, layout.most_rows - 1)):
        paths.append(path.with_stem(f"{path.stem}-{number}") if number > 1 else path)
        with atomic_file(paths[-1]) as target:
            _write_rows(target, layout, iter(rows))
    return paths


def _filefuls(journals: JournalSet, layout: _Layout, most: int) -> Iterator[list[tuple[object, ...]]]:
    fileful: list[tuple[object, ...]] = []
    for journal in journals.journals():
        rows = list(layout.rows(journals, journal))
        if fileful and len(fileful) + len(rows) > most:
            yield fileful
            fileful = []
        fileful += rows
    yield fileful


def _write_rows(target: IO[bytes], layout: _Layout, rows: Iterator[tuple[object, ...]]) -> int:
    written = 1
    with text_stream(target) as stream:
        writer = csv.writer(stream)
        writer.writerow(layout.header.split(","))
        for row in rows:
            writer.writerow(row)
            written += 1
    return written
