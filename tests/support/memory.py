"""A pool with no database, for testing the rules and controls quickly."""

from collections import Counter
from copy import copy
from datetime import date
from functools import partial

from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, read_delivery
from adapters.settings import Settings
from domain.controls.change import Change
from domain.controls.policy import run_failures
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import Version
from domain.settlement.adjustments import adjustments
from domain.settlement.history import History
from domain.settlement.schedule import Schedule
from domain.settlement.workings import Workings


class MemoryPool:
    def __init__(self, *tables, **settings):
        self.settings = Settings(**settings)
        self.versions, self.runs, self.withdrawn, self.closed = [], [], frozenset(), None
        self._rows, self._known, self._deliveries = {}, {}, 0
        self.post(*tables)

    def rows(self, version):
        return self._rows[version]

    def recall(self, kind, inputs, work_out):
        if (key := (kind, *inputs)) not in self._known:
            self._known[key] = work_out()
        return self._known[key]

    def remember(self, _key, work_out):
        return work_out()

    @property
    def schedule(self):
        counting = [version for version in self.versions if version.delivery not in self.withdrawn]
        history, opening = History(self.runs), self.settings.opening_quarter
        return Schedule(Workings(self), history, counting, lambda: counting, self.withdrawn, opening, self.closed)

    def deliver(self, *tables):
        files = [File(f"file{number}.csv", text.encode()) for number, text in enumerate(tables, 1)]
        parsed = read_delivery(DeliveredFiles("test", files), Instructions(), self.settings, date(2030, 1, 1))
        assert not parsed.faults, parsed.faults
        self._deliveries += 1
        for draft in (draft for draft in parsed.drafts if draft.table in SETTLED_TABLES):
            where = draft.table, draft.key, draft.quarter
            version = Version(
                len(self.versions) + 1, self._deliveries, *where, draft.digest, draft.digest, amends=draft.amends
            )
            self.versions, self._rows[version] = [*self.versions, version], draft.rows

    def post(self, *tables):
        """Deliver, and settle whatever the controls would say."""
        if tables:
            self.deliver(*tables)
        while settlement := self.schedule.next_settlement():
            self.runs = [*self.runs, settlement]
        return self

    def postings(self):
        """Each run's records."""
        ledger = []
        for number, run in enumerate(self.runs):
            earlier = [record for quarter, record in ledger if quarter == run.quarter]
            posted = partial(lambda records, year: [r for r in records if r.policy_year == year], earlier)
            batches = adjustments(Workings(self), History(self.runs[:number]), run, posted)
            records = [record for batch in batches for record in batch.records()]
            ledger += [(run.quarter, record) for record in records]
            yield records

    def ledger(self):
        return [record for records in self.postings() for record in records]

    def last_posting(self):
        """The last run's cents, by reason and payee."""
        cents = Counter()
        for record in list(self.postings())[-1]:
            cents[record.reason, record.payee] += record.amount
        return dict(cents)

    def failures(self, *tables, withdrawing=()):
        """What the controls say of the next run. The pool itself is left as it was."""
        trial = copy(self)
        trial.withdrawn |= {*withdrawing}
        if tables:
            trial.deliver(*tables)
        schedule = trial.schedule
        settlement = schedule.next_settlement()
        assert settlement, schedule.waits()
        return run_failures(Change(schedule, settlement, self.settings.limits))

    def said(self, control, *tables, **options):
        return " ".join(failure.text for failure in self.failures(*tables, **options) if failure.control == control)
