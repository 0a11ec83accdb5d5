"""Takes a small pool through whole quarters, to the member and the bank, with a fault in each command.

What each member must be billed and paid follows from round shares, and not from the product.
"""

import os
import time
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal

from adapters.database.settlement.runs import Runs, State
from adapters.settings import Settings
from tests.faults.sabotage import COMMITS
from tests.support import tables
from tests.support.bank import bai2, give_details
from tests.support.mail import attachments
from tests.support.servers import eventually
from worker.mail.troubles import unknown_outcomes
from worker.operations.status import blockers, mail_items
from worker.operations.verification import verify

SHARES = {"A": 40, "B": 25, "C": 20, "D": 10, "E": 5}
QUARTERS = [f"{year}Q{number}" for year in range(2016, 2026) for number in (1, 2, 3, 4)]
ON_SERVERS = [
    *("kill", "kill", "kill", "kill", "every message twice", "the command twice at once"),
    *("redis restarted empty", "redis frozen", "postgresql restarted", "disk full"),
]
EMBEDDED = ["kill", "kill", "kill", "the command twice at once"]


class BillingRound:
    def __init__(self, cluster, mailbox, chance):
        self.cluster, self.pool, self.mailbox, self.chance = cluster, cluster.pool, mailbox, chance
        self.faults, self.invoices, self.cash, self.unknown = Counter(), {}, 0, 0
        self.pay_files = defaultdict(set)  # Every different file that the bank could have been given, by pay run.

    def begin(self):
        self.pool.settle(
            p=tables.premiums("2016Q1", 2015, **{code: share * 10**8 for code, share in SHARES.items()}),
            a=tables.assignments("2016Q1", 2015),
            m=tables.members(*((code, f"{code}@example.com") for code in SHARES)),
        )
        give_details(self.pool, *SHARES)

    def play(self, quarter):
        """The pool pays in two quarters out of three, and collects in the third."""
        moved = 100 * self.chance.randrange(1, 10**4) * self.chance.choice([1, 1, -1])
        self.cash += moved
        due = {f"{quarter}-{code}": Decimal(moved * share // 100) for code, share in SHARES.items()}
        self.invoices |= due
        self.do("settling", 9, "ingest", self.pool.files(r=tables.results(quarter, 2015, 10**8 + self.cash, 10**8)))
        self.do("closing", 8, "close", quarter)
        self.do("sending", 9, "send", quarter)
        if moved > 0:
            lines = [(447, self.pay(), "ACH BATCH")]
        else:
            lines = [(195, -amount, f"WIRE {number}") for number, amount in due.items()]
        # Every quarter is played on the same day, so each has a bank account of its own.
        account = quarter.replace("Q", "0")
        self.do("statements", 1, "ingest", self.pool.files(bank=bai2(str(Settings().today), *lines, account=account)))
        self.pool.run("bank-account", "identify", account, "--separate", status=None)

    def pay(self):
        """Returns what the bank is told to pay."""
        run = len(self.pay_files) + 1
        self.do("pay runs", 1, "pay-run", "prepare", person="first")
        self.do("pay runs", 1, "pay-run", "approve", run, "--reason", "checked", person="second")
        path = self.pool.folder / f"run-{run}.ach"
        self.do("pay runs", 1, "pay-run", "file", run, "--output", path, person="first", pay_file=path)
        return sum(paid(path.read_text()).values())

    def do(self, stage, commits, *command, person="operator", pay_file=None):
        """One fault at one of the command's commits, or its tasks'. It is then run again, as an operator would."""
        os.environ["LOGNAME"] = person
        fault = self.chance.choice(ON_SERVERS if self.cluster.redis else EMBEDDED)
        if fault == "every message twice" and commits == 1:  # It sends none.
            fault = "kill"
        if self.run_under(fault, commits, command):
            self.faults[stage, fault] += 1
        first = pay_file.read_text() if pay_file and pay_file.exists() else None
        self.until_done(command)
        if pay_file:
            self.pay_files[pay_file.name] |= {first, pay_file.read_text()} - {None}

    def run_under(self, fault, commits, command):
        """Says whether the fault happened. The work may end before the commit that was chosen."""
        cluster, wires = self.cluster, self.cluster.wires
        if fault in ("every message twice", "the command twice at once"):
            if fault == "every message twice":
                cluster.arm("twice")
            self.wait_for([cluster.start(*command) for _ in range(1 if fault == "every message twice" else 2)])
            (wires / "twice").unlink(missing_ok=True)
            return True
        (wires / "skips").mkdir(exist_ok=True)
        for number in range(self.chance.randrange(commits)):
            (wires / "skips" / str(number)).touch()
        point = self.chance.choice(COMMITS[:1] if fault == "disk full" else COMMITS)
        cluster.arm(wire := f"{point}.{'kill' if fault == 'kill' else 'pause'}")
        process = cluster.start(*command)
        eventually(lambda: process.poll() is not None or not (wires / wire).exists(), f"{command}; see {cluster.log}")
        has_happened = True
        with suppress(FileNotFoundError):
            (wires / wire).unlink()
            has_happened = False
        for skip in wires.glob("skips/*"):
            skip.unlink(missing_ok=True)
        if has_happened:
            self.inflict(fault, process)
        self.wait_for([process])
        return has_happened

    def inflict(self, fault, command):
        cluster = self.cluster
        if fault == "kill":
            if cluster.await_death() is not command:
                cluster.start("worker")
        elif fault == "postgresql restarted":
            cluster.restart_postgres(meanwhile=cluster.release)
        elif fault == "disk full":
            cluster.postgres.fill_disk()
            cluster.release()
            time.sleep(0.2)
            cluster.restart_postgres()
        elif fault == "redis frozen":
            cluster.redis.freeze()
            cluster.release()
            time.sleep(self.chance.uniform(0.2, 4))
            cluster.redis.thaw()
        else:
            cluster.release()
            cluster.restart_redis_empty()

    def wait_for(self, processes):
        for process in processes:
            assert process.wait(150) is not None, f"a command hangs; see {self.cluster.log}"
            if process in self.cluster.processes:
                self.cluster.processes.remove(process)

    def until_done(self, command):
        def is_done():
            self.pool.run(*command, status=None)
            eventually(lambda: not self.pool.pending(), f"the work of {command}; see {self.cluster.log}")
            self.ask_the_members()
            with self.pool.books() as books:
                run, left = books.open(Runs).unfinished(), [*blockers(books), *mail_items(books)]
            if run and run.state is State.FAILED:
                self.pool.run("retry", run.id)
            self.cluster.retried += bool(left)
            return not left

        eventually(is_done, f"{command} to finish; see {self.cluster.log}")

    def ask_the_members(self):
        """About mail whose outcome is unknown, as an operator would."""
        with self.pool.books() as books:
            unknown = unknown_outcomes(books)
        for each in unknown:
            self.unknown += 1
            if any(mail["Message-ID"] == each.message_id for _, mail in self.mailbox.received):
                self.pool.run("mail", "confirm", each.carrier)
            else:
                self.pool.run("send", each.invoice[:6], "--carrier", each.carrier, "--again", status=None)

    def check(self):
        pool = self.pool
        issued = [(row["number"], Decimal(row["amount"])) for row in pool.report("invoices")]
        assert issued == list(self.invoices.items()), "an invoice is wrong, or was issued twice"
        assert pool.amounts("accounts", value="carried_forward") == {}, "a member is not paid up"
        assert len(pool.report("payments")) == len(issued), "a payment was booked twice"
        assert all(len(files) == 1 for files in self.pay_files.values()), "a pay run has two different files"
        sent = sum((paid(text) for files in self.pay_files.values() for text in files), Counter())
        assert sent == +Counter(self.invoices), "a member was paid twice, or not at all"
        messages = Counter()
        for to, mail in self.mailbox.received:
            (number,) = {name.rpartition(".")[0] for name in attachments(mail)}
            files = pool.home.glob(f"exports/{number[:6]}/statements/{number}.*")
            assert (to, attachments(mail)) == (f"{number[7:]}@example.com", {f.name: f.read_bytes() for f in files})
            messages[number] += 1
        assert messages == dict.fromkeys(self.invoices, 1), "a statement came twice, or not at all"
        with pool.books() as books:
            assert verify(books).problems == []
        return self.unknown


def paid(nacha):
    """Dollars by the invoice that each entry's addendum quotes."""
    records = [record for record in nacha.splitlines() if record[0] in "67"]
    found = Counter()
    for entry, addendum in zip(records[::2], records[1::2], strict=True):
        found[addendum.split("*")[2].partition("\\")[0]] += Decimal(entry[29:39]) / 100
    return found
