"""Valid tables, written with random mixtures of habits, are read as the clean table or stopped at a named place."""

import os
from dataclasses import replace
from random import Random

import pytest

from adapters.intake.files import formats
from adapters.intake.files.xlsx import read_xlsx
from tests.support import habits
from tests.support.reading import read

pytestmark = pytest.mark.slow

TABLES_PER_SEED = int(os.environ.get("TABLES", "250"))


@pytest.fixture(autouse=True)
def workbooks_in_this_process(monkeypatch):
    monkeypatch.setattr(
        formats, "read_workbook", lambda name, data, _: [replace(s, file=name) for s in read_xlsx(data)]
    )


def versions(parsed):
    return [(draft.table, draft.key, draft.quarter, draft.digest) for draft in parsed.drafts]


@pytest.mark.parametrize("seed", range(4))
def test_a_table_is_read_as_the_clean_one_or_stopped_at_its_place(seed):
    random, stopped = Random(seed), 0
    for _ in range(TABLES_PER_SEED):
        writing, is_workbook = habits.Writing(random.choice(habits.TABLES)(random)), random.random() < 0.3
        clean = versions(read(writing.as_csv()))
        ordinary = [habit for habit in habits.ORDINARY if random.random() < 0.35]
        doubtful = random.sample(
            habits.DOUBTFUL + (habits.IN_WORKBOOK if is_workbook else habits.IN_CSV), random.choice([0, 1, 1, 2])
        )
        # A row that was added last would lack the other habit, and so make the table one that has no sign of it.
        doubtful.sort(key=lambda habit: habit is not habits.void_row)
        for habit in (*ordinary, *doubtful):
            habit(writing, random)
        parsed = read(writing.as_xlsx() if is_workbook else writing.as_csv(), writing.name)
        case = "\n".join(
            [*(habit.__name__ for habit in (*ordinary, *doubtful)), writing.as_csv().decode(), *map(str, parsed.faults)]
        )
        assert clean
        if parsed.faults:
            stopped += 1
            assert doubtful, case
            assert all(fault.file.startswith(writing.name) for fault in parsed.faults), case
            assert all(fault.row or "its folder says" in fault.message for fault in parsed.faults), case
        elif parsed.doubts:
            stopped += 1
            unheld = [draft for draft in parsed.drafts if not any(row.doubts for row in draft.rows)]
            assert doubtful, case
            assert {*versions(replace(parsed, drafts=unheld))} <= {*clean}, case
        elif "is read as written" in str(parsed.warnings):  # The controls set such a reference beside the others.
            assert (bool(doubtful), [draft.table for draft in parsed.drafts]) == (True, [each[0] for each in clean]), (
                case
            )
        else:
            assert versions(parsed) == clean, case
    assert 0 < stopped < TABLES_PER_SEED
