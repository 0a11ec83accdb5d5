"""A bank that knows the truth. It shares no code with the product, and amounts are whole dollars."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

from tests.support.bank import bai2

ACCOUNT = "5510274417"
OPENING_BALANCE = 90_000_000
CODES = {"wire": (195, 495), "check": (115, 475), "ach": (142, 451), "return": (257, 257), "fee": (354, 698)}


@dataclass(eq=False)
class Cash:
    """One movement for one party. It is positive if the pool received it."""

    party: str  # Blank for a fee.
    dollars: int
    day: date
    entry: "Entry | None" = None  # That it pays, or brings back.


@dataclass(eq=False)
class Line:
    kind: str
    day: date
    text: str
    cash: list[Cash]
    reference: str
    was_moved: bool = False

    @property
    def dollars(self):
        return sum(each.dollars for each in self.cash)


@dataclass(eq=False)
class Entry:
    record: str  # Of the file.
    party: str
    run: int
    paid: Cash | None = None
    back: Cash | None = None
    is_forgotten: bool = False  # By a restore.

    @property
    def number(self):
        return int(self.record[41:48])

    @property
    def dollars(self):
        return int(self.record[29:39]) // 100


@dataclass(eq=False)
class Download:
    name: str
    text: str
    lines: dict[int, Line] = field(default_factory=dict)  # By row.
    returned: Entry | None = None


class Bank:
    def __init__(self):
        self.lines, self.waiting, self.entries, self.return_files = [], [], [], []
        self._numbers = count(1)

    def post(self, kind, day, text, *cash):
        self.lines.append(Line(kind, day, text, list(cash), f"T{next(self._numbers):06}"))

    def moved(self, party):
        """All that has gone either way, or is sure to."""
        to_be_paid = sum(entry.dollars for file in self.waiting for entry in file if entry.party == party)
        return sum(each.dollars for line in self.lines for each in line.cash if each.party == party) - to_be_paid

    def take_file(self, content, run, party_of):
        records = [record for record in content.decode().splitlines() if record[0] == "6"]
        entries = [Entry(record, party_of(record[12:29].strip()), run) for record in records]
        self.entries += entries
        self.waiting.append(entries)

    def pay_file(self, day, style, rejecting):
        """As one debit, or as one for each entry, with or without its number. A rejected entry is never debited."""
        entries = self.waiting.pop(0)
        if rejecting:
            self._tell_of_return(entries.pop(), day, "R13")
        for entry in entries:
            entry.paid = Cash(entry.party, -entry.dollars, day, entry)
            if style != "batch":
                self.post("ach", day, f"ACH PAID QD{entry.number:07}" if style == "named" else "ACH PAID", entry.paid)
        if style == "batch" and entries:
            self.post("ach", day, "ACH SETTLEMENT", *(entry.paid for entry in entries))

    def send_back(self, entry, day, code, is_named):
        entry.back = Cash(entry.party, entry.dollars, day, entry)
        self.post("return", day, f"ACH RETURN QD{entry.number:07}" if is_named else "ACH RETURN", entry.back)
        self._tell_of_return(entry, day, code)

    def move(self, line):
        """It posts a day later than the downloads so far have said."""
        line.day, line.was_moved = line.day + timedelta(days=1), True

    def statement(self, first, last, form):
        """Whole days, in BAI2 with balances, or as a table whose wording and label differ."""
        download = Download(f"s{next(self._numbers)}", "")
        lines = sorted((line for line in self.lines if first <= line.day <= last), key=lambda line: line.day)
        if form == "bai2":
            for day in sorted({line.day for line in lines}):
                self._add_day(download, day, [line for line in lines if line.day == day])
        elif lines:
            label = {"plain": "", "short": ACCOUNT[-4:], "full": ACCOUNT}[form]
            rows = [f"{label},{line.day},{line.text}{' POSTED' * line.was_moved},{line.dollars}" for line in lines]
            download.text = "\n".join(["Account,Date,Description,Amount", *rows, ""])
            download.lines = dict(enumerate(lines, 2))
        return download

    def _add_day(self, download, day, lines):
        closing = OPENING_BALANCE + sum(line.dollars for line in self.lines if line.day <= day)
        details = [(CODES[line.kind][line.dollars < 0], abs(line.dollars), line.text, line.reference) for line in lines]
        download.lines |= dict(enumerate(lines, download.text.count("\n") + 4))
        download.text += bai2(str(day), *details, account=ACCOUNT, closing=closing)

    def _tell_of_return(self, entry, day, code):
        record, stamp = entry.record, f"{day:%y%m%d}"
        sums = f"{int(record[3:11]):010}{0:012}{int(record[29:39]):012}"
        records = [
            f"101 0000000019999999920{stamp}0900A094101",
            "5220POOL",
            f"621{record[3:]}",
            f"799{code}{record[79:]}",
        ]
        records += [f"8220{2:06}{sums}", f"9{1:06}{1:06}{2:08}{sums}"]
        text = "".join(each.ljust(94) + "\n" for each in records)
        self.return_files.append(Download(f"r{next(self._numbers)}", text, returned=entry))
