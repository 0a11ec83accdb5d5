"""Stores a delivery's statements. A line that has come before is stored once, and one that may have is doubted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from adapters.database.bank.counted_lines import LineDoubt, LineDoubts, Repeat
from adapters.database.bank.statements import Balance, BankStatements
from adapters.database.bank.whole_days import WholeDays
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from adapters.exports.wording import counted
from domain.bank.copies import Copies
from domain.bank.lines import BAI2, BankLine, BankStatement
from domain.bank.repeats import REDATED_WITHIN, REFERENCE_LASTS, LookAlikes, added_words, sure_repeats
from domain.bank.reshaped import reshaped
from domain.money import Cents
from worker.bank.labels import Labels, are_one_account, learn_labels, may_be_one_account
from worker.bank.whole_days import whole_days_in


def store_statements(books: Books, delivery: int, statements: Sequence[BankStatement]) -> list[str]:
    """Returns what the sender should be told."""
    if not statements:
        return []
    intake = _Intake(books, statements)
    for statement in statements:
        intake.take(statement)
    store = books.open(BankStatements)
    store.add_sightings(delivery, intake.sightings)
    store.add_repeating_files(delivery, intake.repeating_files)
    balances = (Balance(each.account, *closing) for each in statements for closing in each.balances.items())
    store.add_balances(delivery, balances)
    books.open(WholeDays).add(whole_days_in(statements, delivery))
    if intake.repeats:
        return [f"{counted(intake.repeats, 'line')} of the bank's had come before. Each counts once."]
    return []


class _Intake:
    """Sets each statement beside the stored lines, and beside the statements before it in the delivery."""

    def __init__(self, books: Books, statements: Sequence[BankStatement]) -> None:
        self.sightings: dict[int, str] = {}  # Each line of the delivery, with any words that it adds.
        self.repeating_files: set[tuple[int, str]] = set()
        self.repeats = 0
        self._store, self._doubts = books.open(BankStatements), books.open(LineDoubts)
        self._labels: Labels = learn_labels(books, statements)
        days = [line.day for statement in statements for line in statement.lines]
        self._stored = self._store.ever(min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS) if days else {}
        self._shown = self._store.shown_among(self._stored)
        self._doubted = self._doubts.of_lines(self._stored)
        self._copies = self._known_copies()
        self._by_cents: dict[Cents, list[int]] = defaultdict(list)
        self._by_day: dict[date, list[int]] = defaultdict(list)
        for number, line in self._stored.items():
            self._index(number, line)

    def _index(self, number: int, line: BankLine) -> None:
        self._by_cents[line.cents].append(number)
        self._by_day[line.day].append(number)

    def take(self, statement: BankStatement) -> None:
        lines = statement.lines
        amounts = {line.cents for line in lines}
        rivals = {number: self._stored[number] for cents in amounts for number in self._by_cents[cents]}
        repeats = self._sure_repeats(statement, rivals)
        repeated = set(repeats.values())
        new = [line for place, line in enumerate(lines) if place not in repeats]
        arriving = dict(zip(self._store.add_lines(new), new, strict=True))
        self.sightings |= dict.fromkeys(arriving, "")
        for place, number in repeats.items():
            self.sightings[number] = self.sightings.get(number) or added_words(lines[place], rivals[number])
            self.repeating_files.add((number, lines[place].file))
            self.repeats += number in self._shown
        back = {number: rivals[number] for number in repeats.values() if number not in self._shown}
        found = self._look_alikes(statement, arriving | back, repeated, of_copies=False)
        # The bank's next version of a line may resemble only its last.
        unlike_any = {number: line for number, line in (arriving | back).items() if number not in found}
        self._doubt(found | self._look_alikes(statement, unlike_any, repeated, of_copies=True))
        self._tell_apart(repeated, LookAlikes(self._unaccounted_for(rivals, repeated, statement)))
        self._shown.update(arriving, back)
        self._stored |= arriving
        for number, line in arriving.items():
            self._index(number, line)

    def _sure_repeats(self, statement: BankStatement, rivals: Mapping[int, BankLine]) -> dict[int, int]:
        own = [number for number in rivals if are_one_account(self._labels, rivals[number].account, statement.account)]
        # A line that a statement in force shows is taken before one that was withdrawn.
        own.sort(key=lambda number: number not in self._shown)
        doubts = (self._doubted[number] for number in own if number in self._doubted and number in self._shown)
        return sure_repeats(
            statement.lines,
            {number: rivals[number] for number in own},
            withdrawn={number for number in own if number not in self._shown},
            originals={
                doubt.line: rivals[doubt.look_alike]
                for doubt in doubts
                if doubt.verdict is not Repeat.NO and doubt.look_alike in rivals
            },
        )

    def _look_alikes(
        self, statement: BankStatement, new: Mapping[int, BankLine], repeated: set[int], of_copies: bool
    ) -> dict[int, int]:
        """For each new line that may be a stored one, in its amount or in another, the likeliest."""
        if not new:
            return {}
        equal = (number for cents in {line.cents for line in new.values()} for number in self._by_cents[cents])
        look_alikes = LookAlikes(self._unaccounted_for(equal, repeated, statement, of_copies))
        found = {number: alike for number, line in new.items() if (alike := look_alikes.of(line))}

        first, last = min(line.day for line in statement.lines), max(line.day for line in statement.lines)
        days = (day for day in self._by_day if first - REDATED_WITHIN <= day <= last + REDATED_WITHIN)
        near = (number for day in days for number in self._by_day[day])
        unseen = self._unaccounted_for(near, repeated | set(found.values()), statement, of_copies)
        return found | reshaped({at: line for at, line in new.items() if at not in found}, unseen, first, last)

    def _unaccounted_for(
        self, numbers: Iterable[int], repeated: set[int], statement: BankStatement, of_copies: bool = False
    ) -> dict[int, BankLine]:
        """Those of these originals, or copies, that could be among this statement's, and whose cash it lacks."""
        copies, is_final = self._copies, any(line.form == BAI2 for line in statement.lines)
        found = {}
        for number in sorted(self._shown.intersection(numbers) - copies.accounted_for(repeated)):
            line, original = self._stored[number], self._stored.get(copies.original(number))
            # Two BAI2 statements are each final, so no copy can add to what they say.
            adds_nothing = of_copies and is_final and original and original.form == BAI2
            could_be_its_own = may_be_one_account(self._labels, line.account, statement.account)
            if (number in copies) == of_copies and could_be_its_own and not adds_nothing:
                found[number] = line
        return found

    def _known_copies(self) -> Copies:
        repeats = {at: doubt.look_alike for at, doubt in self._doubted.items() if doubt.verdict is Repeat.YES}
        versions = self._stored.keys() & {*repeats, *repeats.values()}
        return Copies(self._stored, repeats, self._store.first_deliveries(versions))

    def _doubt(self, look_alikes: Mapping[int, int]) -> None:
        """One that comes back after a withdrawal keeps what was said of it, if it has the same look-alike."""
        doubts = []
        for number, look_alike in sorted(look_alikes.items()):
            before = self._doubted.get(number)
            if not (before and before.look_alike == look_alike and before.actor):
                doubts.append(LineDoubt(number, look_alike, Repeat.ASKED, BY_ITSELF))
        self._note(doubts)

    def _tell_apart(self, repeated: set[int], look_alikes: LookAlikes) -> None:
        """A statement that has both a line and its look-alike, or two copies of one line, shows that they are two."""
        doubts, contradicted = [], self._copies.contradicted_by(repeated)
        for doubt in (self._doubted[number] for number in sorted(repeated & self._doubted.keys())):
            if doubt.verdict is not Repeat.NO and (doubt.look_alike in repeated or doubt.line in contradicted):
                another = look_alikes.of(self._stored[doubt.line])
                verdict = Repeat.ASKED if another or doubt.verdict is Repeat.YES else Repeat.NO
                doubts.append(LineDoubt(doubt.line, another or doubt.look_alike, verdict, BY_ITSELF))
        self._note(doubts)

    def _note(self, doubts: Sequence[LineDoubt]) -> None:
        self._doubts.add(doubts)
        self._doubted |= {doubt.line: doubt for doubt in doubts}
        if any(doubt.line in self._copies for doubt in doubts):
            self._copies = self._known_copies()
