"""Real processes around one pool, and the faults that can be done to them."""

import multiprocessing
import signal
import subprocess
import time

from adapters.database.settlement.runs import Runs
from tests.faults.sabotage import run_forked
from tests.support.pool import ROOT
from tests.support.servers import PASSWORD, eventually
from worker.operations.verification import verify

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        *(
            "tests.faults.sabotage",
            "psycopg",
            "sqlalchemy.dialects.postgresql",
            "celery.apps.worker",
            "celery.bin.celery",
        ),
        *("console.cli.waiting", "console.cli.receipts", "console.cli.processes", "worker.runtime.standalone"),
        *("worker.billing.exports.publishing", "worker.mail.mailing", "domain.apportion_many"),
        *("adapters.exports.statements.pdf", "adapters.exports.statements.workbook", "rich.progress"),
    ]
)


class Forked(_FORKS.Process):
    """With the methods of a Popen."""

    def poll(self):
        return self.exitcode

    def wait(self, timeout=None):
        self.join(timeout)
        if self.exitcode is None:
            raise subprocess.TimeoutExpired(self.name, timeout)
        return self.exitcode


class Cluster:
    def __init__(self, pool, postgres=None, redis=None):
        self.pool, self.postgres, self.redis = pool, postgres, redis
        self.wires = pool.folder / "wires"
        self.wires.mkdir(parents=True)
        self.log = pool.folder / "log"
        self.processes = []
        self.retried = 0

    def start(self, *arguments, command=None):
        environment, words = self.pool.environment | {"TRIPWIRES": str(self.wires)}, list(map(str, arguments))
        with self.log.open("a") as log:
            if command:
                process = subprocess.Popen([*command, *words], cwd=ROOT, env=environment, stdout=log, stderr=log)
            else:
                (process := Forked(target=run_forked, args=(words, environment, self.log))).start()
        self.processes.append(process)
        return process

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def stop_cleanly(self):
        living = [process for process in self.processes if process.poll() is None]
        for process in living:
            process.terminate()
        assert [process.wait(60) for process in living] == [0] * len(living), self.log.read_text()
        assert PASSWORD not in self.log.read_text()

    def arm(self, wire):
        (self.wires / wire).touch()

    def await_pause(self):
        eventually((self.wires / "paused").exists, "a process to reach the tripwire")

    def release(self):
        (self.wires / "paused").unlink()

    def await_death(self):
        dead = eventually(lambda: next((p for p in self.processes if p.poll() == -signal.SIGKILL), None), "a death")
        self.processes.remove(dead)
        return dead

    def restart_redis_empty(self):
        self.redis.close()
        self.redis.start()

    def restart_postgres(self, meanwhile=lambda: None):
        self.postgres.crash()
        meanwhile()
        self.postgres.start()

    def fill_postgres_disk(self):
        """Call while a step is paused, so that its commit is the write that fails."""
        failures = self.failures()
        self.postgres.fill_disk()
        self.release()
        eventually(lambda: self.failures() > failures, "a write to fail")
        self.restart_postgres()

    def failures(self):
        text = self.log.read_text()
        return text.count("step failed") + text.count("left to the sweeper")

    def await_settled(self, quarter):
        def settled():
            with self.pool.books() as books:
                run, latest = books.open(Runs).unfinished(), books.history.latest
            if run and run.state == "failed":  # As the runbook says, once the cause is mended.
                self.retried += 1
                self.pool.act("retry", run=run.id)
            time.sleep(0.05)
            return not run and latest and str(latest.quarter) == quarter

        eventually(settled, f"{quarter} to settle; see {self.log}")

    def assert_like(self, undisturbed):
        assert self.pool.ledger() == undisturbed
        with self.pool.books() as books:
            assert verify(books).problems == []
