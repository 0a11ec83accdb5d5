"""Controls on the year that data is labeled with."""

from collections.abc import Iterator

from domain.controls.change import Change
from domain.controls.control import Anomaly
from domain.inputs.rows import Stage, Table
from domain.inputs.versions import version_key
from domain.shares.terms import stage_of


def year_skipped(change: Change) -> Iterator[Anomaly]:
    """Premiums or final assignments arrive for a year, and the year before is still without its own."""
    finals = [(v, (Stage.FINAL,)) for v in change.new(Table.ASSIGNMENTS) if stage_of(v) is Stage.FINAL]
    for new, stage in (*((version, ()) for version in change.new(Table.PREMIUMS)), *finals):
        table, year, inputs = new.table, new.year, change.settlement.inputs
        if change.posted_inputs.get(table, new.key) or inputs.get(table, year - 1, *stage):
            continue
        if change.posted_inputs.get(table, year - 2, *stage) and not inputs.get(Table.FIXED_RATIOS, year - 1):
            last, due = (version_key(each, *stage) for each in (year - 2, year - 1))
            text = f"The {new.key} {table} follow those for {last}, and there are none for {due}. Is their year right?"
            years = [each for each, terms in change.new_terms.items() if new in terms.versions]
            yield Anomaly(text, change.file_of(new), change.moved_by_terms(*years))
