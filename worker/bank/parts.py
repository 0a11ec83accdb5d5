"""Whether the book has all of a line's cash without it, where the bank has split or joined its look-alike."""

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from domain.bank.lines import BankLine
from domain.bank.repeats import REDATED_WITHIN
from domain.bank.reshaped import parts_of


def adds_up(books: Books, doubt: LineDoubt) -> bool:
    store = books.open(BankStatements)
    lines = store.numbered([doubt.line, doubt.look_alike])
    line, other = lines[doubt.line], lines[doubt.look_alike]
    if line.amount > other.amount:
        return _has_parts_of_its_own(books, doubt.line, line)
    if line.amount < other.amount:
        copies = store.numbered(books.open(LineDoubts).copies_of(doubt.look_alike))
        return bool(parts_of(other, {number: copy for number, copy in copies.items() if copy.file == line.file}))
    return True


def _has_parts_of_its_own(books: Books, number: int, line: BankLine) -> bool:
    """A line that its statement shows too is no part of it. Nor is a part of another join of that statement."""
    store = books.open(BankStatements)
    near = store.lines(line.day - REDATED_WITHIN, line.day + REDATED_WITHIN)
    deliveries, doubts = store.deliveries_of(near), books.open(LineDoubts).of_lines(near)

    def is_beside_it(other: int) -> bool:
        came_together = min(deliveries[other]) == min(deliveries[number])
        return near[other].file == line.file if came_together else min(deliveries[number]) in deliveries[other]

    beside_it = set(filter(is_beside_it, near))
    free = {each: near[each] for each in books.open(CountedLines).unmatched(near.keys() - beside_it)}
    repeats = [doubts[each] for each in sorted(beside_it & doubts.keys() - {number})]
    for repeat in (each for each in repeats if each.verdict is Repeat.YES and each.look_alike in near):
        if near[repeat.line].amount > near[repeat.look_alike].amount:
            for part in parts_of(near[repeat.line], free):
                del free[part]
    return bool(parts_of(line, free))
