"""A bank delays, splits, re-dates, repeats and returns, while people record, withdraw, cancel, close and restore.
In half of the sequences, one member merges into another.

No pay run may pay more than is truly owed, no cash may count twice, and every difference from the truth must be an open
question in `status`. Once everything is delivered and answered, the book must be the truth.
"""

import os
import shutil
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import count
from pathlib import Path
from random import Random
from unittest import mock

import pytest

from adapters import clock
from adapters.database.settlement.steps import Task
from adapters.errors import RefusedError
from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions
from console.reports.catalog import find_report
from console.reports.definition import Filters, View
from domain.bank import repeats
from domain.quarter import Quarter
from tests.support import tables
from tests.support.bank import PAYING, ROUTING
from tests.support.clerk import Clerk, Record, Told
from tests.support.pool import Pool
from tests.support.simulated_bank import Bank, Cash
from worker.cash import recorded
from worker.operations.backups import back_up, restore
from worker.operations.status import attention_items
from worker.operations.verification import verify
from worker.questions.payment_stops import PaymentStops
from worker.settling.deliveries import read_files

# A and B are billed together. C and D have equal shares, so that their amounts cannot be told apart.
PERCENT = {"A111": 40, "B222": 20, "C333": 20, "D444": 20}
PARTIES = {"group-7": ("A111", "B222"), "C333": ("C333",), "D444": ("D444",)}
PARTY_OF = {code: party for party, codes in PARTIES.items() for code in codes}
MERGED, SUCCESSOR = "D444", "C333"
START = datetime(2026, 10, 5, 16, tzinfo=UTC)
STEPS = 30
PARTS = 20  # Of the long run, so that it can use every core.


def account_of(carrier, number=0):
    return f"{1000 + number}000{carrier[1:]}"


@cache
def set_up():
    """A database to copy, since making one takes longer than a sequence does."""
    folder = tempfile.TemporaryDirectory()
    pool = Pool(Path(folder.name), **PAYING)
    vap = {code: (share * 1000, 7 if code in PARTIES["group-7"] else "") for code, share in PERCENT.items()}
    assigned = tables.assignments("2026Q1", 2025, servicing={"C333": ""})
    together = tables.members(*((code, "", "yes") for code in PARTIES["group-7"]))
    pool.settle(p=tables.premiums("2026Q1", 2025, **vap), a=assigned, m=together)
    for code in PERCENT:
        details = {"carrier": code, "routing": ROUTING, "account": account_of(code)}
        pool.act("bank-details propose", by="first", **details)
        pool.act("bank-details approve", by="second", **details)
    pool.close()
    return folder


class World:
    def __init__(self, seed, folder):
        self.random, self.folder, self.now, self.log = Random(seed), folder, START, []
        shutil.copytree(Path(set_up().name) / "home", folder / "home")
        self.pool = Pool(folder, **PAYING)
        self.hold = self.random.choice(["never", "controls"])
        self.merges_in = self.random.choice([2, 3, None, None])  # The quarter's number.
        self.bank, self.clerk, self.told = Bank(), Clerk(self), Told()
        self.downloads, self.unrecorded, self.backup = {}, [], None
        self.results, self.numbers, self.seen = [], count(1), Counter()

    def tick(self):
        self.now += timedelta(milliseconds=1)
        return self.now

    @property
    def today(self):
        return self.now.date()

    def payee(self, party):
        has_merged = self.merges_in and len(self.results) >= self.merges_in
        return SUCCESSOR if party == MERGED and has_merged else party

    @property
    def accounts(self):
        """The parties whose balances are in each payee's account."""
        return {payee: [each for each in PARTIES if self.payee(each) == payee] for payee in map(self.payee, PARTIES)}

    def play(self):
        rules = {
            self.move_cash: 5,
            self.charge_a_fee: 1,
            self.record_by_hand: 4,
            self.advance_a_run: 8,
            self.cancel_a_run: 1,
            self.pay_a_file: 4,
            self.return_an_entry: 2,
            self.redate_a_line: 1,
            self.deliver_a_statement: 7,
            self.deliver_a_return_file: 2,
            self.withdraw_a_download: 2,
            self.void_a_record: 1,
            self.answer_a_question: 6,
            self.close_a_quarter: 1,
            self.back_up_or_restore: 2,
            self.let_days_pass: 2,
        }
        self.close_a_quarter()
        for _ in range(STEPS):
            # A rule that has nothing to do says so, and another is drawn.
            while (rule := self.random.choices(list(rules), list(rules.values()))[0])() is False:
                pass
            self.log.append(rule.__name__)
            self.check()
        self.finish()

    # What happens at the bank.

    def move_cash(self):
        """A member pays, or the pool wires. It may be a part, come in two, clear late, and quote no invoice."""
        party = self.random.choice(list(self.accounts))
        dollars = -self.truly_owed(party) // self.random.choice([1, 1, 2, 3])
        if abs(dollars) < 1000:
            return False
        invoice = f"2026Q{len(self.results)}-{party}".upper()
        quote = self.random.choice([invoice, invoice, invoice.replace("-", " "), invoice.replace("-", ""), ""])
        kind, first = (
            self.random.choice(["wire", "check", "ach"]),
            self.random.choice([0, 0, 0, dollars // 2, dollars // 5]),
        )
        cash = [Cash(party, each, self.today) for each in (first, dollars - first) if each]
        reference = f"REF{next(self.numbers)}"
        text = f"{kind.upper()} {quote} {self.random.choice(['', '', reference])}".strip()
        if kind == "ach" and dollars < 0:
            kind, text = "wire", text.replace("ACH", "WIRE")  # The pool pays by ACH only in runs.
        for each in cash:
            self.bank.post(kind, self.today + timedelta(self.random.choice([0, 0, 1, 12])), text, each)
        self.unrecorded.append((cash, reference, invoice))
        if self.random.random() < 0.4:
            self.record(*self.unrecorded.pop())
        return None

    def charge_a_fee(self):
        wires = [line.text for line in self.bank.lines if line.kind == "wire"]
        text = self.random.choice(["SERVICE CHARGE", *(f"FEE FOR {each}" for each in wires)])
        self.bank.post("fee", self.today, text, Cash("", -25, self.today))

    def pay_a_file(self):
        if not self.bank.waiting:
            return False
        self.now += timedelta(days=1)
        entries = list(self.bank.waiting[0])
        self.bank.pay_file(self.today, self.random.choice(["batch", "named", "plain"]), self.random.random() < 0.2)
        self.unrecorded += [([entry.paid], f"RUN{next(self.numbers)}", "") for entry in entries if entry.paid]
        return None

    def return_an_entry(self):
        paid = [each for each in self.bank.entries if each.paid and not each.back]
        if not paid:
            return False
        entry = self.random.choice(paid)
        self.bank.send_back(entry, self.today, self.random.choice(["R03", "R23"]), self.random.random() < 0.7)
        self.unrecorded.append(([entry.back], f"BACK{next(self.numbers)}", ""))
        self.seen["an entry comes back"] += 1
        return None

    def redate_a_line(self):
        lines = [each for each in self.bank.lines if not each.was_moved and each.kind in ("wire", "check")]
        # A final statement's day never changes.
        final = {
            line for download in self.downloads.values() if download.text[0] == "0" for line in download.lines.values()
        }
        last_final = max((line.day for line in final), default=START.date() - timedelta(1))
        if not (movable := [line for line in lines if line.day > last_final]):
            return False
        return self.bank.move(self.random.choice(movable))

    def let_days_pass(self):
        self.now += timedelta(days=self.random.choice([1, 1, 4, 15]))

    # What people do.

    def record_by_hand(self):
        if not self.unrecorded:
            return False
        return self.record(*self.unrecorded.pop(self.random.randrange(len(self.unrecorded))))

    def record(self, cash, reference, invoice):
        dollars, late_by = sum(each.dollars for each in cash), 0 if cash[0].entry else self.random.choice([0, 0, 3])
        day = min(self.today, cash[0].day + timedelta(late_by))
        party, direction = cash[0].party, "received" if dollars > 0 else "paid"
        invoice = invoice if party not in PERCENT or self.random.random() < 0.5 else ""
        row = day, reference, PARTIES[party][0], direction, abs(dollars), invoice
        self.deliver(p=tables.table("date,reference,carrier,direction,amount,invoice", row))
        self.told.records[reference] = Record(reference, dollars, cash)

    def void_a_record(self):
        return self.void(self.random.choice(list(self.told.records.values()))) if self.told.records else False

    def void(self, record):
        self.pool.act("void", reference=record.reference, reason="the statement will show it")
        del self.told.records[record.reference]

    def deliver_a_statement(self):
        first = self.today - timedelta(days=self.random.choice([0, 0, 2, 7, 400]))
        return self.deliver_days(first, self.random.choice(["bai2", "bai2", "plain", "short", "full"]))

    def deliver_days(self, first, form):
        """The day is over once its statement is out."""
        download = self.bank.statement(first, self.today, form)
        if not download.lines:
            return False
        self.now += timedelta(days=1)
        return self.deliver_download(download)

    def deliver_a_return_file(self):
        return self.deliver_download(self.random.choice(self.bank.return_files)) if self.bank.return_files else False

    def deliver_download(self, download):
        self.downloads[f"{download.name}.csv"] = download
        self.told.downloads[self.deliver(**{download.name: download.text})] = download

    def withdraw_a_download(self):
        if not self.told.downloads:
            return False
        delivery = self.random.choice(list(self.told.downloads))
        self.pool.act("withdraw", delivery=delivery, reason="the wrong export")
        del self.told.downloads[delivery]
        return None

    def answer_a_question(self):
        if self.clerk.approve_what_is_held():
            return None
        questions = self.clerk.questions()
        return self.clerk.answer(self.random.choice(questions)) if questions else False

    def advance_a_run(self):
        """Takes a run as far as the product lets it go, or only some of the way."""
        self.make_wires_known()
        try:
            for _ in range(self.random.choice([1, 2, 3, 3, 3])):
                self.next_step_of_a_run()
        except RefusedError:
            self.seen["a pay run is stopped"] += 1

    def next_step_of_a_run(self):
        sent = {entry.run for entry in self.bank.entries if not entry.is_forgotten}
        rows = self.rows("pay-runs")
        unsent = [row for row in rows if row["state"] in ("proposed", "on its way") and row["pay_run"] not in sent]
        if not unsent:
            self.pool.act("pay-run prepare", by="first")
        elif unsent[0]["state"] == "proposed":
            self.pool.act("pay-run approve", by="second", run=unsent[0]["pay_run"], reason="checked")
        else:
            self.send_to_the_bank(unsent[0]["pay_run"])

    def send_to_the_bank(self, run):
        owed = {party: self.truly_owed(party) for party in self.accounts}
        self.bank.take_file(self.pool.act("pay-run file", by="first", run=run).content, run, self.party_of_account)
        for entry in self.bank.waiting[-1]:
            assert entry.party in owed, f"pay run {run} pays into the account of {entry.party}, which has merged"
            assert entry.dollars <= owed[entry.party], f"pay run {run} pays {entry.party} more than it is owed"
        self.seen["a file reaches the bank"] += 1

    def make_wires_known(self):
        """No program can allow for a payment of which it has been told nothing."""
        known = self.told.cash()
        for line in self.bank.lines:
            is_unknown = line.dollars < 0 and line.kind in ("wire", "check") and line.cash[0] not in known
            if is_unknown or any(each.entry and each.entry.is_forgotten and each not in known for each in line.cash):
                self.now = max(self.now, datetime.combine(line.day, START.timetz()))
                self.deliver_days(line.day, "bai2")
                known = self.told.cash()

    def cancel_a_run(self):
        """One that the bank has is cancelled only if the bank drops it."""
        at_bank = {entry.run for entry in self.bank.entries if not entry.is_forgotten}
        dropped = {file[0].run: file for file in self.bank.waiting if not file[0].is_forgotten}
        live = {row["pay_run"] for row in self.rows("pay-runs") if row["state"] in ("proposed", "on its way")}
        if not (choices := sorted(live - (at_bank - dropped.keys()))):
            return False
        run = self.random.choice(choices)
        self.pool.act("pay-run cancel", run=run, reason="a slip", not_at_bank=True)
        self.bank.waiting = [file for file in self.bank.waiting if file is not dropped.get(run)]
        return None

    def close_a_quarter(self):
        if len(self.results) == 3:
            return False
        before = self.results[-1] if self.results else 0
        self.results.append(before + self.random.choice([600_000, 600_000, 1_500_000, -900_000]))
        return self.settle_and_close(len(self.results))

    def settle_and_close(self, number):
        self.pool.settings["hold"] = "never"
        quarter = f"2026Q{number}"
        files = {"r": tables.results(quarter, 2025, 5_000_000 + self.results[number - 1], 5_000_000)}
        if number == self.merges_in:
            files["e"] = tables.events((quarter, MERGED, "merged", SUCCESSOR))
            self.seen["a member merges"] += 1
        self.pool.receive(**files)
        self.pool.drain(skipping=Task.EXPORTS)
        self.pool.act("close", quarter=quarter)
        self.pool.settings["hold"] = self.hold

    def back_up_or_restore(self):
        if self.backup is None:
            path = self.folder / f"backup{next(self.numbers)}"
            back_up(self.pool.installation, path)
            approved = {row["entry"]: row["amount"] for row in self.rows("pay-runs") if row.get("effective")}
            self.backup = path, self.told.copy(), len(self.results), approved
            return
        (path, told, closed, remembered), self.backup = self.backup, None
        forgotten = [entry for entry in self.bank.entries if entry.is_forgotten or entry.number not in remembered]
        if any(100 * entry.dollars in remembered.values() for entry in forgotten):
            return  # Nothing could tell its debit from the remembered entry's, so the clerk would have no true answer.
        self.pool.close()
        self.pool.settings["home"], self.told = self.folder / f"home{next(self.numbers)}", told
        restore(self.pool.installation, path, "tester")
        self.now += timedelta(days=1)
        for entry in forgotten:
            entry.is_forgotten = True
        for number in range(closed, len(self.results)):
            self.settle_and_close(number + 1)
        self.seen["the pool is restored"] += 1

    def catch_up_with_the_bank(self):
        while self.bank.waiting:
            self.pay_a_file()
        self.now = max([self.now, *(datetime.combine(line.day, START.timetz()) for line in self.bank.lines)])
        self.deliver_days(START.date(), "bai2")

    # What must hold.

    def check(self):
        known, rows = self.told.cash(), self.rows("payments")
        with self.pool.books() as books:
            status = attention_items(books)
            book, true = self.clerk.true_lines(books)
            open_lines = [number for number in book.lines if book.state(number) in ("unmatched", "doubted")]
        said = " ".join(reason for item in status for reason in item.reasons)
        assert not open_lines or any(item.state == "unmatched" for item in status)
        is_held = any(item.run for item in status)
        in_open_lines = {self.payee(each.party) for number in open_lines for each in true[number].cash}
        for party, parties in self.accounts.items():
            codes = [code for each in parties for code in PARTIES[each]]
            own = [row for row in rows if row["carrier"] in codes]
            is_asked = party in in_open_lines or any(code in said for code in codes) or "fits no entry" in said
            for direction, sign in (("received", 1), ("paid", -1)):
                booked = sum(row["amount"] for row in own if row["direction"] == direction) // 100
                truth = sum(sign * each.dollars for each in known if each.party in parties and sign * each.dollars > 0)
                assert booked <= truth or is_held, f"cash {direction} for {party} counts twice"
                assert booked == truth or is_asked or is_held, f"cash {direction} for {party} is left out unasked"

    def finish(self):
        self.catch_up_with_the_bank()
        for download in self.bank.return_files:
            self.deliver_download(download)
        for _ in range(8):
            for question in self.clerk.questions():
                while self.clerk.approve_what_is_held():
                    pass
                if question in self.clerk.questions():
                    self.clerk.answer(question)
                    self.seen["a question is answered"] += 1
            self.check()
            if not (self.clerk.approve_what_is_held() or self.clerk.questions()):
                break
        assert self.clerk.questions() == []
        balances = Counter()
        for row in self.rows("aging"):
            balances[self.payee(PARTY_OF[row["carrier"]])] += row["balance"]
        assert balances == Counter({party: 100 * self.truly_owed(party) for party in self.accounts})
        assert [
            row["net"] for row in self.rows("bank-reconciliation") if row["item"] in ("Out of balance", "Difference")
        ] in ([], [0, 0])
        with self.pool.books() as books:
            assert verify(books).problems == []

    # The truth, and the means to reach the pool.

    def truly_owed(self, payee):
        parties = self.accounts[payee]
        percent = sum(PERCENT[code] for party in parties for code in PARTIES[party])
        return self.results[-1] * percent // 100 + sum(map(self.bank.moved, parties))

    def whose(self, cash):
        return cash.party if cash.party in PERCENT else f"{Quarter(2026, len(self.results))}-{cash.party}"

    def new_account(self, carrier):
        return account_of(carrier, next(self.numbers))

    def party_of_account(self, account):
        return next(party for code, party in PARTY_OF.items() if account.endswith(code[1:]))

    def deliver(self, **files):
        delivered = DeliveredFiles("test", [File(f"{name}.csv", text.encode()) for name, text in files.items()])
        if any(each.question for each in read_files(self.pool.installation, delivered, Instructions()).downloads):
            # The clerk knows which way this bank's signs go, and says so when a file does not show it.
            answered = self.pool.act("ingest", files=delivered, signs="debits-negative")
            assert not answered.faults, answered.faults
            return answered.delivery
        delivery = self.pool.receive(**files)
        assert not delivery.faults, delivery.faults
        return delivery.id

    def rows(self, name):
        with self.pool.books() as books:
            return list(find_report(name, Filters()).rows(View(books, Filters())))


def play(seed):
    with tempfile.TemporaryDirectory() as folder:
        world = World(seed, Path(folder))
        try:
            with mock.patch.object(clock, "now", world.tick):
                world.play()
        except Exception as failure:
            failure.add_note(f"Seed {seed}, after: {', '.join(world.log)}")
            raise
        finally:
            world.pool.close()
    return world.seen


def test_a_few_sequences():
    seen = sum(map(play, range(4)), Counter())
    assert seen["a file reaches the bank"]
    assert seen["a question is answered"]


@pytest.mark.slow
@pytest.mark.parametrize("part", range(PARTS))
def test_many_sequences(part):
    for seed in range(part, int(os.environ.get("SEQUENCES", "100")), PARTS):
        play(seed)


def only_an_exact_debit_stops_a_run(stops):
    """As release 1.1.0 had it."""
    return ((number, line, left) for number, line, left in OPEN_DEBITS(stops) if len(line.quotes) > 0)


OPEN_DEBITS = PaymentStops._open_debits
OLD_FAULTS = {
    "a line in other words is new": (repeats, "may_repeat", lambda *_: False, "counts twice"),
    "a recorded payment is never the run's": (recorded, "_is_near", lambda *_: False, "counts twice"),
    "a debit that names nobody stops no run": (
        PaymentStops,
        "_open_debits",
        only_an_exact_debit_stops_a_run,
        "more than it is owed",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", OLD_FAULTS)
def test_it_finds_a_fault_that_is_planted(monkeypatch, fault):
    *planted, complaint = OLD_FAULTS[fault]
    monkeypatch.setattr(*planted)
    with pytest.raises(AssertionError, match=complaint):
        sum(map(play, range(200)), Counter())
