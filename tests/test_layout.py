import ast
from collections import defaultdict

from adapters.database.settlement.steps import Task
from tests.support.pool import ROOT
from worker.tasks import TASKS


def test_each_folder_is_small_and_says_what_lives_in_it():
    folders = defaultdict(list)
    for floor in ("domain", "adapters", "worker", "console"):
        for module in (ROOT / floor).rglob("[!_]*.py"):
            folders[module.parent].append(module)
    for folder, modules in folders.items():
        assert len(modules) <= 15, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_every_task_is_listed_in_the_order_that_a_quarter_meets_them():
    assert list(TASKS) == list(Task)
