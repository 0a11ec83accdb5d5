"""Stores a delivery's statements. A line that has come before is stored once, and one that may have is doubted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from adapters.database.bank.counted_lines import LineDoubt, LineDoubts, Repeat
from adapters.database.bank.statements import Balance, BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from adapters.exports.wording import counted
from adapters.intake.faults import Fault
from domain.bank.lines import BankLine, BankStatement, same_account
from domain.bank.repeats import REFERENCE_LASTS, LookAlikes, added_words, sure_repeats
from domain.money import Cents, dollars
from worker.bank.labels import Labels, are_one_account, learn_labels, may_be_one_account


def correction_faults(books: Books, statements: Sequence[BankStatement]) -> list[Fault]:
    """A correction cannot take back a line, so it must not be added to the day that it corrects."""
    if not any(statement.is_correction for statement in statements):
        return []
    advice = "Withdraw the statement that it corrects, and deliver this again"
    return [
        Fault(f"corrects {statement.whole_day}, and leaves out {_named(lines)}. {advice}", statement.file)
        for statement, lines in _left_out(books, statements)
        if statement.is_correction
    ]


def store_statements(books: Books, delivery: int, statements: Sequence[BankStatement]) -> list[str]:
    """Returns what the sender should be told."""
    if not statements:
        return []
    told = [
        f"{statement.file} leaves out {_named(lines)}, which still counts. If that was wrong, withdraw it."
        for statement, lines in _left_out(books, statements)
    ]
    intake = _Intake(books, statements)
    for statement in statements:
        intake.take(statement)
    store = books.open(BankStatements)
    store.add_sightings(delivery, intake.sightings)
    balances = (Balance(each.account, *closing) for each in statements for closing in each.balances.items())
    store.add_balances(delivery, balances)
    if intake.repeats:
        told.append(f"{counted(intake.repeats, 'line')} of the bank's had come before. Each counts once.")
    return told


class _Intake:
    """Sets each statement beside the stored lines, and beside the statements before it in the delivery."""

    def __init__(self, books: Books, statements: Sequence[BankStatement]) -> None:
        self.sightings: dict[int, str] = {}  # Each line of the delivery, with any words that it adds.
        self.repeats = 0
        self._store, self._doubts = books.open(BankStatements), books.open(LineDoubts)
        self._labels: Labels = learn_labels(books, statements)
        days = [line.day for statement in statements for line in statement.lines]
        self._stored = self._store.ever(min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS) if days else {}
        self._shown = self._store.shown_among(self._stored)
        self._doubted = self._doubts.of_lines(self._stored)
        self._by_cents: dict[Cents, list[int]] = defaultdict(list)
        for number, line in self._stored.items():
            self._by_cents[line.cents].append(number)

    def take(self, statement: BankStatement) -> None:
        lines, label = statement.lines, statement.account
        amounts = {line.cents for line in lines}
        rivals = {number: self._stored[number] for cents in amounts for number in self._by_cents[cents]}
        own = {number: line for number, line in rivals.items() if are_one_account(self._labels, line.account, label)}
        # A line that a statement in force shows is taken before one that was withdrawn.
        repeats = sure_repeats(lines, dict(sorted(own.items(), key=lambda each: each[0] not in self._shown)))
        new = [line for place, line in enumerate(lines) if place not in repeats]
        arriving = dict(zip(self._store.add_lines(new), new, strict=True))
        for number, line in arriving.items():
            self._stored[number] = line
            self._by_cents[line.cents].append(number)
            self.sightings[number] = ""
        for place, number in repeats.items():
            self.sightings[number] = self.sightings.get(number) or added_words(lines[place], rivals[number])
            self.repeats += number in self._shown
        back = {number: rivals[number] for number in repeats.values() if number not in self._shown}
        look_alikes = self._unaccounted_for(rivals, set(repeats.values()), label)
        self._doubt(arriving | back, look_alikes)
        self._tell_apart(set(repeats.values()), look_alikes)
        self._shown.update(arriving, back)

    def _unaccounted_for(self, rivals: Mapping[int, BankLine], repeated: set[int], label: str) -> LookAlikes:
        """The lines that could be among this statement's, and that it has not surely repeated."""
        copies = {number: each.look_alike for number, each in self._doubted.items() if each.verdict is Repeat.YES}
        accounted_for = repeated | copies.keys() | {copies[number] for number in repeated & copies.keys()}
        return LookAlikes(
            {
                number: rivals[number]
                for number in sorted((rivals.keys() & self._shown) - accounted_for)
                if may_be_one_account(self._labels, rivals[number].account, label)
            }
        )

    def _doubt(self, arriving: Mapping[int, BankLine], look_alikes: LookAlikes) -> None:
        """One that comes back after a withdrawal keeps what was said of it, if it has the same look-alike."""
        doubts = []
        for number, line in arriving.items():
            look_alike, before = look_alikes.of(line), self._doubted.get(number)
            if look_alike and not (before and before.look_alike == look_alike and before.actor):
                doubts.append(LineDoubt(number, look_alike, Repeat.ASKED, BY_ITSELF))
        self._note(doubts)

    def _tell_apart(self, repeated: set[int], look_alikes: LookAlikes) -> None:
        """A statement that has both a line and its look-alike shows that they are two."""
        doubts = []
        for doubt in (self._doubted[number] for number in sorted(repeated & self._doubted.keys())):
            if doubt.verdict is not Repeat.NO and doubt.look_alike in repeated:
                another = look_alikes.of(self._stored[doubt.line])
                verdict = Repeat.ASKED if another or doubt.verdict is Repeat.YES else Repeat.NO
                doubts.append(LineDoubt(doubt.line, another or doubt.look_alike, verdict, BY_ITSELF))
        self._note(doubts)

    def _note(self, doubts: Sequence[LineDoubt]) -> None:
        self._doubts.add(doubts)
        self._doubted |= {doubt.line: doubt for doubt in doubts}


def _left_out(books: Books, statements: Sequence[BankStatement]) -> Iterator[tuple[BankStatement, list[BankLine]]]:
    """For each statement of a whole day, the lines that another file gave for that day and it lacks."""
    days = [each.whole_day for each in statements if each.whole_day]
    known: dict[date, list[BankLine]] = defaultdict(list)
    for line in books.open(BankStatements).lines(min(days), max(days)).values() if days else ():
        known[line.day].append(line)
    for statement in statements:
        if day := statement.whole_day:
            own = {line.cents for line in statement.lines}
            earlier = dict(enumerate(line for line in known[day] if same_account(line.account, statement.account)))
            repeated = set(sure_repeats(statement.lines, earlier).values())
            # One that it has in other words is not left out: that line is asked about.
            lacking = [line for at, line in earlier.items() if at not in repeated and line.cents not in own]
            if lines := [line for line in lacking if statement.is_correction or line.file != statement.file]:
                yield statement, lines
            known[day] += statement.lines


def _named(lines: Sequence[BankLine]) -> str:
    first = f"the {dollars(lines[0].amount)} of {lines[0].day} in {lines[0].file}, row {lines[0].row}"
    return first if len(lines) == 1 else f"{first}, and {len(lines) - 1} more"
