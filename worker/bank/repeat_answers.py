"""What a person can say of a line that has a look-alike."""

from adapters.database.bank.counted_lines import LineDoubt, LineDoubts, Repeat
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NextStep, NotFoundError, RefusedError
from domain.bank.lines import BankLine
from domain.bank.repeats import REFERENCE_LASTS
from worker.bank.parts import adds_up, beside


def shown_line(books: Books, number: int) -> BankLine:
    store = books.open(BankStatements)
    if not store.shown_among([number]):
        raise NotFoundError(f"There is no bank line {number}, or its statement has been withdrawn.")
    return store.numbered([number])[number]


def doubt_about(books: Books, number: int) -> LineDoubt:
    shown_line(books, number)
    doubt = books.open(LineDoubts).of_lines([number]).get(number)
    if doubt is None or not books.open(BankStatements).shown_among([doubt.look_alike]):
        raise RefusedError(f"Line {number} looks like no other line.")
    return doubt


def answer_repeat(books: Books, number: int, verdict: Repeat, actor: str) -> None:
    """An answer can be changed. A line that is then taken out of the book takes its links with it."""
    doubt = doubt_about(books, number)
    if doubt.verdict is verdict:
        raise RefusedError(f"That has already been said of line {number}.")
    if verdict is Repeat.YES:
        check_repeat(books, number)
    books.open(LineDoubts).add([doubt._replace(verdict=verdict, actor=actor)])
    said = f"it {'repeats' if verdict is Repeat.YES else 'is other cash than'} line {doubt.look_alike}"
    books.open(AuditLog).add(actor, f"mark {verdict}", f"bank line {number}", said)


def check_repeat(books: Books, line: int) -> None:
    """Refuses an answer that would leave cash out of the book."""
    doubt = doubt_about(books, line)
    other = doubt.look_alike
    if _leads_back(books, doubt):
        raise RefusedError(f"Line {other} stands for line {line}, so neither would count. Say that one is new.")
    if _has_none_left_to_repeat(books, doubt):
        raise RefusedError(f"Another line of its statement repeats line {other}, so this one cannot.")
    if not adds_up(books, doubt):
        advice = f"Withdraw the statement that is wrong. Or say that line {line} is new, and ignore the wrong line."
        raise RefusedError(f"The amounts of lines {line} and {other} do not agree.", next_step=NextStep(advice))


def _leads_back(books: Books, doubt: LineDoubt) -> bool:
    """Whether its look-alike is out of the book only because of this line."""
    out_of_the_book = books.open(LineDoubts).shown(Repeat.ASKED, Repeat.YES)
    line = doubt.look_alike
    while line != doubt.line and line in out_of_the_book:
        line = out_of_the_book.pop(line).look_alike
    return line == doubt.line


def _has_none_left_to_repeat(books: Books, doubt: LineDoubt) -> bool:
    """Equal lines of one statement are separate cash, so each needs a line of its own to repeat."""
    store, line = books.open(BankStatements), shown_line(books, doubt.line)
    near = store.lines(line.day - REFERENCE_LASTS, line.day + REFERENCE_LASTS)
    near |= store.numbered([doubt.look_alike])
    equal = {number for number, other in near.items() if other.cents == line.cents}
    if doubt.look_alike not in equal:
        return False  # It is split or joined, so the sums decide.
    beside_it, doubts = beside(books, doubt.line, equal), books.open(LineDoubts).of_lines(equal)
    copies = {number for number, each in doubts.items() if each.verdict is Repeat.YES and each.look_alike in equal}
    return len(copies & beside_it) >= max(1, len(equal - beside_it - copies))
