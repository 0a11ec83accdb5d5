"""Whether the book has all of a line's cash without it, where the bank has split or joined its look-alike."""

from collections.abc import Collection

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.statements import BankFile, BankStatements
from adapters.database.books import Books
from domain.bank.lines import BankLine
from domain.bank.repeats import REDATED_WITHIN
from domain.bank.reshaped import parts_of


def adds_up(books: Books, doubt: LineDoubt) -> bool:
    lines = books.open(BankStatements).numbered([doubt.line, doubt.look_alike])
    line, other = lines[doubt.line], lines[doubt.look_alike]
    if line.amount > other.amount:
        return _has_parts_of_its_own(books, doubt.line, line)
    if line.amount < other.amount:
        return _is_one_of_its_parts(books, doubt, other)
    return True


def beside(books: Books, number: int, lines: Collection[int]) -> set[int]:
    """It, and those of the other lines that a file shows beside it."""
    files = books.open(BankStatements).files_of({number, *lines})
    return {other for other in files if not files[number].isdisjoint(files[other])}


def _is_one_of_its_parts(books: Books, doubt: LineDoubt, whole: BankLine) -> bool:
    """The parts are in one file, and those that are said to repeat the whole must not come to more."""
    store, doubts = books.open(BankStatements), books.open(LineDoubts)
    copies = store.numbered({doubt.line, *doubts.copies_of(doubt.look_alike)})
    said = {doubt.line, *(number for number, each in doubts.of_lines(copies).items() if each.verdict is Repeat.YES)}
    files = store.files_of(copies)

    def add_up_in(file: BankFile) -> bool:
        parts = {number: copy for number, copy in copies.items() if file in files[number]}
        claimed = sum(part.amount for number, part in parts.items() if number in said)
        return claimed <= whole.amount and bool(parts_of(whole, parts))

    return any(map(add_up_in, files[doubt.line]))


def _has_parts_of_its_own(books: Books, number: int, line: BankLine) -> bool:
    """A line that its statement shows too is no part of it. Nor is a part of another join of that statement."""
    near = books.open(BankStatements).lines(line.day - REDATED_WITHIN, line.day + REDATED_WITHIN)
    beside_it, doubts = beside(books, number, near), books.open(LineDoubts).of_lines(near)
    free = {each: near[each] for each in books.open(CountedLines).unmatched(near.keys() - beside_it)}
    repeats = [doubts[each] for each in sorted(beside_it & doubts.keys() - {number})]
    for repeat in (each for each in repeats if each.verdict is Repeat.YES and each.look_alike in near):
        if near[repeat.line].amount > near[repeat.look_alike].amount:
            for part in parts_of(near[repeat.line], free):
                del free[part]
    return bool(parts_of(line, free))
