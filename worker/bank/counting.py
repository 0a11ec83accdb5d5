"""Which lines are in the book: each that a statement in force shows, unless it may repeat another."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.links import BankLinks
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF, AuditLog
from adapters.errors import NotFoundError, RefusedError
from domain.bank.lines import BankLine
from domain.bank.repeats import REDATED_WITHIN, REFERENCE_LASTS, LookAlikes, sure_repeats
from worker.bank.closing_balances import ClosingBalances, Span
from worker.bank.labels import Labels, are_one_account, may_be_one_account
from worker.bookkeeping.cash import count_lines, take_lines_out


def count_afresh(books: Books, numbers: Collection[int], actor: str) -> None:
    """For lines that have been delivered, withdrawn or answered for. Other doubts may then be settled too."""
    doubts = books.open(LineDoubts)
    _post(books, numbers, actor)
    for find_verdicts in (_without_a_look_alike, _under_another_label, _from_balances):
        verdicts = list(find_verdicts(books))
        doubts.add(verdicts)
        _post(books, [verdict.line for verdict in verdicts], actor)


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
    if verdict is Repeat.YES and _leads_back(books, doubt):
        raise RefusedError(
            f"Line {doubt.look_alike} stands for line {number}, so neither would count. Say that one is new."
        )
    if verdict is Repeat.YES and _has_none_left_to_repeat(books, doubt):
        raise RefusedError(f"Another line of its statement repeats line {doubt.look_alike}, so this one cannot.")
    books.open(LineDoubts).add([doubt._replace(verdict=verdict, actor=actor)])
    said = f"it {'repeats' if verdict is Repeat.YES else 'is other cash than'} line {doubt.look_alike}"
    books.open(AuditLog).add(actor, f"mark {verdict}", f"bank line {number}", said)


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
    equal = {number for number, other in near.items() if other.cents == line.cents}
    if doubt.look_alike not in equal:
        return False
    first, doubts = store.first_deliveries(equal), books.open(LineDoubts).of_lines(equal)
    beside_it = {number for number in equal if (first[number], near[number].file) == (first[doubt.line], line.file)}
    copies = [doubts[number] for number in beside_it & doubts.keys() if doubts[number].verdict is Repeat.YES]
    return len(copies) >= len((equal - beside_it) | {doubt.look_alike})


def _post(books: Books, numbers: Collection[int], actor: str) -> None:
    if not numbers:
        return
    store = books.open(BankStatements)
    doubted = {line for line, doubt in books.open(LineDoubts).of_lines(numbers).items() if doubt.verdict != Repeat.NO}
    due = store.shown_among(numbers) - doubted
    in_book = books.open(CountedLines).unmatched(numbers).keys()
    take_lines_out(books, store.numbered(in_book - due), actor, "its line no longer counts")
    arriving = store.numbered(due - in_book)
    count_lines(books, arriving)
    _pass_on_to_a_person(books, arriving, actor)


def _pass_on_to_a_person(books: Books, arriving: Mapping[int, BankLine], actor: str) -> None:
    """A line that may stand in for one that a person decided must not be linked, by itself, to something else."""
    if not arriving:
        return
    days, links = [line.day for line in arriving.values()], books.open(BankLinks)
    decided = links.left_to_a_person_between(min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS)
    gone = LookAlikes(books.open(BankStatements).numbered(decided - books.open(CountedLines).unmatched(decided).keys()))
    links.leave_to_a_person((number for number in arriving.keys() - decided if gone.of(arriving[number])), actor)


def _without_a_look_alike(books: Books) -> Iterator[LineDoubt]:
    """A line whose look-alike was withdrawn, or has proved to be another account's, is set beside the others."""
    store, doubts = books.open(BankStatements), books.open(LineDoubts).shown(Repeat.ASKED, Repeat.YES).values()
    lines = store.numbered({number for doubt in doubts for number in (doubt.line, doubt.look_alike)})
    labels, still_shown = books.open(BankLabels).all(), store.shown_among(lines)
    alone = [
        doubt
        for doubt in doubts
        if doubt.look_alike not in still_shown
        or not may_be_one_account(labels, lines[doubt.line].account, lines[doubt.look_alike].account)
    ]
    if not alone:
        return
    days = [lines[doubt.line].day for doubt in alone]
    near = store.lines(min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS)
    deliveries, in_book = store.deliveries_of(near), defaultdict(list)
    for number in books.open(CountedLines).unmatched(near):
        in_book[near[number].cents].append(number)

    def could_be_one(number: int, other: int) -> bool:
        """Two that one file has shown side by side are two. So is one that came before, and beside it since."""
        own, others = deliveries[number], deliveries[other]
        came_together = min(own) == min(others)
        are_side_by_side = near[number].file == near[other].file if came_together else not own.isdisjoint(others)
        return not are_side_by_side and may_be_one_account(labels, near[number].account, near[other].account)

    for doubt in alone:
        line = near[doubt.line]
        rivals = {other: near[other] for other in in_book[line.cents] if could_be_one(doubt.line, other)}
        if look_alike := LookAlikes(rivals).of(line):
            yield LineDoubt(doubt.line, look_alike, Repeat.ASKED, BY_ITSELF)
        else:
            in_book[line.cents].append(doubt.line)
            yield doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF)


def _under_another_label(books: Books) -> Iterator[LineDoubt]:
    """Once two labels are known to be one account, a line may prove to be the very same as its look-alike."""
    asked, lines, labels = _asked(books)
    by_file = defaultdict(list)
    for doubt in asked:
        own, other = lines[doubt.line].account, lines[doubt.look_alike].account
        if own != other and are_one_account(labels, own, other):
            by_file[lines[doubt.line].file, own].append(doubt)
    for doubts in by_file.values():
        days = [lines[doubt.line].day for doubt in doubts]
        label, near = lines[doubts[0].line].account, books.open(BankStatements).lines(min(days), max(days))
        in_book = books.open(CountedLines).unmatched(near)
        stored = {
            number: line
            for number, line in near.items()
            if number in in_book and line.account != label and are_one_account(labels, line.account, label)
        }
        for place, number in sure_repeats([lines[doubt.line] for doubt in doubts], stored).items():
            yield LineDoubt(doubts[place].line, number, Repeat.YES, BY_ITSELF)


def _from_balances(books: Books) -> Iterator[LineDoubt]:
    """A line is new if the bank's balance has moved by both it and its look-alike."""
    asked, lines, labels = _asked(books)
    if not asked:
        return
    first, last = min(line.day for line in lines.values()), max(line.day for line in lines.values())
    near = books.open(BankStatements).lines(first - REDATED_WITHIN, last + REDATED_WITHIN)
    in_book = books.open(CountedLines).unmatched(near)
    days_by_cents = defaultdict(set)
    for number in in_book:
        days_by_cents[near[number].cents].add(near[number].day)
    balances, spans = ClosingBalances(books, since=first - REDATED_WITHIN), {}
    for doubt in asked:
        line, other = lines[doubt.line], lines[doubt.look_alike]
        # The span must hold every line that this one could be, or a line that was re-dated would seem to be missing.
        days = [
            line.day,
            other.day,
            *(day for day in days_by_cents[line.cents] if abs(day - line.day) <= REDATED_WITHIN),
        ]
        span = balances.around(labels[line.account].account, min(days), max(days))
        if (
            span
            and span.unexplained
            and doubt.look_alike in in_book
            and are_one_account(labels, line.account, other.account)
        ):
            spans[doubt] = span
    doubted = [lines[doubt.line] for doubt in asked]

    def is_explained(span: Span) -> bool:
        within = (line for line in doubted if span.after < line.day <= span.through)
        return span.unexplained == sum(line.cents for line in within if labels[line.account].account == span.account)

    proved = set(filter(is_explained, set(spans.values())))
    yield from (doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF) for doubt, span in spans.items() if span in proved)


def _asked(books: Books) -> tuple[list[LineDoubt], Mapping[int, BankLine], Labels]:
    """The open doubts, with their lines and their look-alikes."""
    asked = list(books.open(LineDoubts).shown(Repeat.ASKED).values())
    numbers = {number for doubt in asked for number in (doubt.line, doubt.look_alike)}
    return asked, books.open(BankStatements).numbered(numbers), books.open(BankLabels).all() if asked else {}
