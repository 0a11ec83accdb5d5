"""Lines that come again with other amounts: split, joined or corrected. Each is only doubted."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import date

from domain.bank.doubts import LARGEST_TRIFLE
from domain.bank.lines import BAI2, BankLine
from domain.bank.repeats import REDATED_WITHIN, bare_text, may_quote_the_same, own_reference
from domain.money import Cents

_MOST_PARTS = 10  # Of the lines among which one line's parts are looked for.
_MOST_PAIRS = 2_500  # Of the new and the stored lines that have something in common. Beyond that, it tells nothing.

Lines = Mapping[int, BankLine]


def reshaped(new: Lines, unseen: Lines, first: date, last: date) -> dict[int, int]:
    """For each new line of a statement that may be stored ones in another shape, one of those.

    The statement runs from `first` to `last`, and does not show the `unseen` lines.
    """
    found: dict[int, int] = {}
    lacking = {number: line for number, line in unseen.items() if first <= line.day <= last}
    for own, stored in _sharing(new, unseen, lambda line: filter(None, [own_reference(line)])):
        found |= _pairs(own, stored, _may_keep_its_reference)
    for own, stored in _sharing(new, lacking, _invoices):
        found |= _pairs(own, stored, _may_correct)
    for own, stored in _sharing(new, lacking, _day):
        found |= _pairs(own, stored, _has_its_words)
    # Outside the statement's days, a line with a reference of its own is taken for an earlier instalment.
    with_no_reference = {number: line for number, line in unseen.items() if not own_reference(line)}
    among = ((lacking, _day), (lacking, _any_day), (lacking | with_no_reference, _invoices))
    for own, stored in (sharing for lines, keys_of in among for sharing in _sharing(new, lines, keys_of)):
        free = dict(own)
        for number, whole in stored.items():
            for part in parts_of(whole, free):
                found[part] = number
                del free[part]
        found |= {number: parts[0] for number, whole in own.items() if (parts := parts_of(whole, stored))}
    return found


def may_be_a_part(line: BankLine, whole: BankLine) -> bool:
    """A BAI2 statement is the last word on its day, so one of another day has other cash."""
    if line.direction is not whole.direction or line.amount >= whole.amount or not _are_near(line, whole):
        return False
    are_final = line.form == whole.form == BAI2
    return (line.day == whole.day or not are_final) and may_quote_the_same(line, whole)


def parts_of(whole: BankLine, lines: Lines) -> tuple[int, ...]:
    """Some that come to it. The likeliest are tried first, so that the others cannot crowd them out."""
    possible = {number: line for number, line in lines.items() if may_be_a_part(line, whole)}
    of_its_invoice = {number: line for number, line in possible.items() if line.quotes and whole.quotes}
    of_its_day = {number: line for number, line in possible.items() if line.day == whole.day}
    return next(filter(None, (_coming_to(whole, each) for each in (of_its_invoice, of_its_day, possible))), ())


def _coming_to(whole: BankLine, lines: Lines) -> tuple[int, ...]:
    """Among many, some nearly always would, so then only all of them together will do."""
    amounts = {number: line.amount for number, line in lines.items()}
    if len(amounts) > _MOST_PARTS:
        return tuple(amounts) if sum(amounts.values()) == whole.amount else ()
    sums: dict[Cents, tuple[int, ...]] = {0: ()}
    for number, amount in amounts.items():
        sums |= {total + amount: (*parts, number) for total, parts in sums.items()}
    return sums.get(whole.amount, ())


def _may_keep_its_reference(line: BankLine, other: BankLine) -> bool:
    """Some banks give one reference to a line on every day, so on another day it must pay the same invoice."""
    has_moved = bool(line.quotes and other.quotes) and _differ_by_a_fee(line, other)
    return (line.day == other.day or has_moved) and may_quote_the_same(line, other)


def _may_correct(line: BankLine, other: BankLine) -> bool:
    return _differ_by_a_fee(line, other) or bare_text(line) == bare_text(other)


def _has_its_words(line: BankLine, other: BankLine) -> bool:
    short, long = sorted((bare_text(line), bare_text(other)), key=len)
    return bool(short) and (short == long or (long.startswith(short) and _differ_by_a_fee(line, other)))


def _differ_by_a_fee(line: BankLine, other: BankLine) -> bool:
    return abs(line.amount - other.amount) <= LARGEST_TRIFLE and _are_near(line, other)


def _are_near(line: BankLine, other: BankLine) -> bool:
    return abs(line.day - other.day) <= REDATED_WITHIN


def _invoices(line: BankLine) -> set[Hashable]:
    return {(quote.quarter, quote.labels[0]) for quote in line.quotes}


def _day(line: BankLine) -> set[Hashable]:
    return {line.day}


def _any_day(_: BankLine) -> set[Hashable]:
    return {None}


def _pairs(new: Lines, stored: Lines, are_alike: Callable[[BankLine, BankLine], bool]) -> dict[int, int]:
    return {number: at for number, line in new.items() for at, other in stored.items() if are_alike(line, other)}


def _sharing(
    new: Lines, stored: Lines, keys_of: Callable[[BankLine], Iterable[Hashable]]
) -> Iterator[tuple[Lines, Lines]]:
    """The new and the stored lines of one direction that have each key."""

    def by_key(lines: Lines) -> dict[Hashable, dict[int, BankLine]]:
        found: dict[Hashable, dict[int, BankLine]] = defaultdict(dict)
        for number, line in lines.items():
            for key in keys_of(line):
                found[line.direction, key][number] = line
        return found

    others = by_key(stored)
    for key, own in by_key(new).items() if others else ():
        if 0 < len(own) * len(others[key]) <= _MOST_PAIRS:
            yield own, others[key]
