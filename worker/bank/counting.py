"""Which lines are in the book: each that a statement in force shows, unless it may repeat another."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.links import BankLinks
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from domain.bank.lines import BankLine
from domain.bank.repeats import REDATED_WITHIN, REFERENCE_LASTS, LookAlikes, sure_repeats
from domain.bank.reshaped import may_be_a_part
from worker.bank.closing_balances import ClosingBalances, Span
from worker.bank.labels import Labels, are_one_account, may_be_one_account
from worker.bank.parts import adds_up
from worker.bank.stand_ins import no_longer_told_apart, without_a_look_alike
from worker.bookkeeping.cash import count_lines, take_lines_out


def count_afresh(books: Books, numbers: Collection[int], withdrawn: Collection[int], actor: str) -> None:
    """For lines that have been delivered, withdrawn or answered for. Other doubts may then be settled too."""
    doubts = books.open(LineDoubts)
    taken_out = _post(books, numbers, actor)
    steps: list[Callable[[Books], Iterator[LineDoubt]]] = [
        partial(no_longer_told_apart, withdrawn=withdrawn),
        without_a_look_alike,
        partial(_no_longer_adding_up, taken_out=taken_out),
        _under_another_label,
        _from_balances,
    ]
    for find_verdicts in steps:
        verdicts = list(find_verdicts(books))
        doubts.add(verdicts)
        _post(books, [verdict.line for verdict in verdicts], actor)


def _post(books: Books, numbers: Collection[int], actor: str) -> list[BankLine]:
    """Returns the lines that it took out of the book."""
    if not numbers:
        return []
    store = books.open(BankStatements)
    doubted = {line for line, doubt in books.open(LineDoubts).of_lines(numbers).items() if doubt.verdict != Repeat.NO}
    due = store.shown_among(numbers) - doubted
    in_book = books.open(CountedLines).unmatched(numbers).keys()
    leaving = store.numbered(in_book - due)
    take_lines_out(books, leaving, actor, "its line no longer counts")
    arriving = store.numbered(due - in_book)
    count_lines(books, arriving)
    _pass_on_to_a_person(books, arriving, actor)
    return list(leaving.values())


def _pass_on_to_a_person(books: Books, arriving: Mapping[int, BankLine], actor: str) -> None:
    """A line that may stand in for one that a person decided must not be linked, by itself, to something else."""
    if not arriving:
        return
    days, links = [line.day for line in arriving.values()], books.open(BankLinks)
    decided = links.left_to_a_person_between(min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS)
    gone = LookAlikes(books.open(BankStatements).numbered(decided - books.open(CountedLines).unmatched(decided).keys()))
    links.leave_to_a_person((number for number in arriving.keys() - decided if gone.of(arriving[number])), actor)


def _no_longer_adding_up(books: Books, taken_out: Collection[BankLine]) -> Iterator[LineDoubt]:
    """A repeat that is split or joined is asked about again if one of the parts is withdrawn, or proves new."""
    doubts = books.open(LineDoubts).shown(Repeat.YES).values()
    lines = books.open(BankStatements).numbered({number for each in doubts for number in (each.line, each.look_alike)})
    for doubt in doubts:
        line, other = lines[doubt.line], lines[doubt.look_alike]
        # Another line of the same amount must not take the place of a part without a person's word.
        has_lost_a_part = line.amount > other.amount and any(may_be_a_part(each, line) for each in taken_out)
        if line.amount != other.amount and (has_lost_a_part or not adds_up(books, doubt)):
            yield doubt._replace(verdict=Repeat.ASKED, actor=BY_ITSELF)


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
        # A line that counts under a label which may yet prove to be this account could explain the balance too.
        others = {near[number].account for number in in_book if span.after < near[number].day <= span.through}
        others = {label for label in others if not are_one_account(labels, label, span.account)}
        if any(may_be_one_account(labels, label, span.account) for label in others):
            return False
        within = (line for line in doubted if span.after < line.day <= span.through)
        return span.unexplained == sum(line.cents for line in within if labels[line.account].account == span.account)

    proved = set(filter(is_explained, set(spans.values())))
    yield from (doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF) for doubt, span in spans.items() if span in proved)


def _asked(books: Books) -> tuple[list[LineDoubt], Mapping[int, BankLine], Labels]:
    """The open doubts, with their lines and their look-alikes."""
    asked = list(books.open(LineDoubts).shown(Repeat.ASKED).values())
    numbers = {number for doubt in asked for number in (doubt.line, doubt.look_alike)}
    return asked, books.open(BankStatements).numbered(numbers), books.open(BankLabels).all() if asked else {}
