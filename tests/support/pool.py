"""Drives one installation as its users do."""

import csv
import io
import os
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from adapters.database.schema import FLEETING, alerts, metadata
from adapters.database.settlement.steps import Steps
from adapters.intake.files.delivered_files import DeliveredFiles, File, gather
from adapters.intake.read_delivery import Instructions
from adapters.settings import load_settings
from console.actions.catalog import ACTIONS
from console.actions.definition import Call
from console.actions.execution import execute
from console.cli.main import main
from domain.inputs.rows import CASH_ITEMS
from worker.identity.access import Principal
from worker.installation import Installation
from worker.runtime.attempts import attempt
from worker.settling.deliveries import read_files, receive

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
EXAMPLES = sorted((ROOT / "examples/quarters").iterdir())
_BEGINNINGS = {}


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


class Pool:
    def __init__(self, folder, **settings):
        self.folder = folder
        self.home = folder / "home"
        self.settings = {"home": self.home, "hold": "never", "retry_seconds": 0.5, "stalled_seconds": 60, **settings}
        self._numbers = count(1)
        self._installations = {}

    @property
    def environment(self):
        outside = {name: value for name, value in os.environ.items() if not name.startswith("QUARTERDAY_")}
        ours = {f"QUARTERDAY_{name.upper()}": str(value) for name, value in self.settings.items() if value}
        return outside | ours | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

    @property
    def installation(self):
        key = str(self.settings)
        if key not in self._installations:
            self._installations[key] = Installation(load_settings(self.environment))
        return self._installations[key]

    def close(self):
        for installation in self._installations.values():
            installation.database.close()

    def begin_with(self, name, build):
        """Calls `build`, unless an empty pool on SQLite with these settings has had that done, and can be copied."""
        if self.home.exists() or self.settings.get("database_url"):
            build()
            return
        key = name, str(self.settings | {"home": None})
        if key not in _BEGINNINGS:
            build()
            self.close()
            _BEGINNINGS[key] = TemporaryDirectory(), self.settings | {"home": None}
            shutil.copytree(self.home, _BEGINNINGS[key][0].name, dirs_exist_ok=True)
        else:
            folder, settings = _BEGINNINGS[key]
            shutil.copytree(folder.name, self.home)
            self.settings = settings | {"home": self.home}

    def run(self, *arguments, status=0):
        """The real command, with its embedded Celery worker, in this process."""
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
        code = 0
        with mock.patch.dict(os.environ, self.environment, clear=True), redirect_stdout(out), redirect_stderr(err):
            try:
                main([str(argument) for argument in arguments])
            except SystemExit as stop:
                code = stop.code or 0
        outcome = Outcome(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
        assert status in (None, code), outcome.text
        return outcome

    def spawn(self, *arguments, **options):
        command = [BIN / "quarterday", *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, text=True, **options)

    def files(self, **tables):
        folder = self.folder / f"delivery-{next(self._numbers)}"
        folder.mkdir(parents=True)
        for name, text in tables.items():
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        return folder

    def ingest(self, *options, status=0, **tables):
        return self.run("ingest", self.files(**tables), *options, status=status)

    def parsed(self, *paths, **tables):
        files = [File(f"{name}.csv", text.encode()) for name, text in tables.items()]
        delivered = gather(paths) if paths else DeliveredFiles("test", files)
        parsed = read_files(self.installation, delivered, Instructions())
        assert not parsed.faults, "\n".join(map(str, parsed.faults))
        return parsed

    def receive(self, *paths, actor="tester", **tables):
        """Store a delivery, and leave its run pending."""
        return receive(self.installation, [self.parsed(*paths, **tables)], actor)[0]

    def act(self, name, /, by="tester", key="", expect="", dry_run=False, **values):
        """An action, as any front end executes it. Its work is left pending."""
        action, caller = ACTIONS[name], Principal(by, "administrator", is_on_server=True)
        return execute(self.installation, action, action.request.read(values), Call(caller, key, expect, dry_run))

    def preview(self, name, /, **values):
        return self.act(name, dry_run=True, **values).preview.effect

    def settle(self, *paths, **tables):
        """Deliver, and do the steps in this thread: quicker, where the test is not about Celery."""
        delivery = self.receive(*paths, **tables)
        self.drain()
        return delivery

    def drain(self, skipping=None):
        while steps := [step for step in self.pending() if step.task is not skipping]:
            attempt(self.installation, steps[0].task, steps[0].subject)

    def pending(self):
        with self.books() as books:
            return books.open(Steps).pending()

    def books(self):
        return self.installation.database.read()

    def latest(self):
        with self.books() as books:
            return books.history.latest and str(books.history.latest.quarter)

    def report(self, name, *options):
        return list(csv.DictReader(io.StringIO(self.run("report", name, "--format", "csv", *options).out)))

    def amounts(self, name, *options, by="carrier", value="amount"):
        return totals(self.report(name, *options), by.split(), value)

    def states(self):
        return [row["state"] for row in self.report("runs")]

    def ledger(self):
        """Net cents of each item, by quarter, policy year, carrier and reason."""
        net = Counter()
        with self.books() as books:
            for row in books.connection.exec_driver_sql("SELECT * FROM ledger"):
                for item in CASH_ITEMS:
                    net[row.quarter, row.policy_year, row.carrier, row.reason, item] += getattr(row, item)
        return {key: cents for key, cents in net.items() if cents}

    def alerts(self):
        """Their titles. None is stored unless `alert_urls` is set."""
        with self.books() as books:
            return [row.title for row in books.connection.execute(alerts.select().order_by(alerts.c.id))]

    def everything(self):
        """Every row of the pool's records, to show that nothing was done."""
        tables = [table for table in metadata.sorted_tables if table not in FLEETING]
        with self.books() as books:
            return {table.name: set(books.connection.execute(table.select())) for table in tables}

    @contextmanager
    def behind_its_back(self):
        """A connection with the triggers out of the way, as an administrator could make."""
        with self.installation.database.write() as books:
            connection = books.connection
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("COMMIT")
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                triggers = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'")
                for name in triggers.scalars().all():
                    connection.exec_driver_sql(f"DROP TRIGGER {name}")
            else:
                connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
            yield connection


def totals(rows, key, value="amount"):
    """Sums as text, without the zeros. A key of one column is not a tuple."""
    sums = Counter()
    for row in rows:
        sums[tuple(row[column] for column in key) if len(key) > 1 else row[key[0]]] += Decimal(row[value])
    return {key: f"{total:f}" for key, total in sums.items() if total}
