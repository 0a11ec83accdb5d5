"""Is a line new? It is surely a repeat, or surely new, or else it has a look-alike and a person must say."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from datetime import date, timedelta

from domain.bank.invoice_numbers import Quote
from domain.bank.lines import BAI2, BankLine
from domain.money import Cents

REDATED_WITHIN = timedelta(days=5)  # How far a bank may move a line from one download to the next.
REFERENCE_LASTS = timedelta(days=31)  # The same, for a line that keeps the bank's reference.


def sure_repeats(
    lines: Sequence[BankLine],
    stored: Mapping[int, BankLine],
    withdrawn: Collection[int] = (),
    originals: Mapping[int, BankLine] | None = None,
) -> dict[int, int]:
    """For each place in one statement, the stored line of its account that it repeats. None stands for two.

    `originals` has, for each stored line that is or may be a copy, the line that it copies.
    """

    def can_stand_for(number: int, line: BankLine) -> bool:
        own, original = stored[number], (originals or {}).get(number)
        if number in withdrawn and _words(own) != _words(line):
            return False  # The bank has corrected it, and the old words must not be read again.
        if original and original.cents == own.cents and may_repeat(own, original) and not may_repeat(line, original):
            return False  # It would be lost behind a line that it cannot be.
        return may_quote_the_same(line, own) and not _quotes_more(line, own)

    repeats: dict[int, int] = {}
    forms = {line.form for line in lines}

    def text_in_another_form(line: BankLine) -> str:
        """Each kind of statement has references of its own, so theirs cannot tell two lines apart."""
        return "" if line.form in forms else bare_text(line)

    for key_of, key_of_stored in (*_SURE_KEYS, (bare_text, text_in_another_form)):
        taken = set(repeats.values())
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for number, line in stored.items():
            if number not in taken and (key := key_of_stored(line)):
                waiting[line.day, line.cents, key].append(number)
        for place, line in enumerate(lines) if waiting else ():
            alike = () if place in repeats else waiting.get((line.day, line.cents, key_of(line)), ())
            if (found := next((number for number in alike if can_stand_for(number, line)), None)) is not None:
                repeats[place] = found
                waiting[line.day, line.cents, key_of(line)].remove(found)
    return repeats


def not_among(stored: Mapping[int, BankLine], lines: Sequence[BankLine]) -> dict[int, BankLine]:
    """Those of the stored lines that a statement lacks. Each of its lines stands for one, in any words."""
    repeats = sure_repeats(lines, stored)
    repeated = set(repeats.values())
    lacking = {number: line for number, line in stored.items() if number not in repeated}
    for line in (line for place, line in enumerate(lines) if place not in repeats):
        if alike := [number for number, other in lacking.items() if may_repeat(line, other)]:
            del lacking[alike[0]]
    return lacking


class LookAlikes:
    """Stored lines that a new one might repeat."""

    def __init__(self, stored: Mapping[int, BankLine]) -> None:
        self._stored = stored
        self._by_day: dict[tuple[Cents, date], list[int]] = defaultdict(list)
        self._by_reference: dict[tuple[Cents, str], list[int]] = defaultdict(list)
        for number, line in stored.items():
            self._by_day[line.cents, line.day].append(number)
            if reference := _reference(line):
                self._by_reference[line.cents, reference].append(number)

    def of(self, line: BankLine) -> int | None:
        """The likeliest, if there is one."""
        shifts = sorted(range(-REDATED_WITHIN.days, REDATED_WITHIN.days + 1), key=abs)
        near = (
            number for shift in shifts for number in self._by_day.get((line.cents, line.day + timedelta(shift)), ())
        )
        for numbers in (self._by_reference.get((line.cents, _reference(line)), ()), near):
            for number in numbers:
                if may_repeat(line, self._stored[number]):
                    return number
        return None


def may_repeat(line: BankLine, other: BankLine) -> bool:
    """For two lines of different statements."""
    if line.cents != other.cents:
        return False
    apart = abs(line.day - other.day)
    if _have_one_reference(line, other):
        return apart <= REFERENCE_LASTS
    if not may_quote_the_same(line, other):
        return False
    # A bank may replace a provisional reference, so one tells apart only the lines that have little else in common.
    has_references = bool(_reference(line) and _reference(other)) and not (line.quotes and other.quotes)
    are_told_apart = line.form == other.form and (has_references or line.form == BAI2)
    return not apart or (apart <= REDATED_WITHIN and not are_told_apart)


def _have_one_reference(line: BankLine, other: BankLine) -> bool:
    return bool(_reference(line)) and _reference(line) == _reference(other) and bool(own_reference(line))


def added_words(copy: BankLine, stored: BankLine) -> str:
    """A later copy's text, if it quotes an invoice where the first did not."""
    return f"{copy.customer_reference} {copy.text}".strip() if copy.quotes and not stored.quotes else ""


def shortfall(before: Collection[Cents], lines: Cents, after: Collection[Cents]) -> Cents:
    """What the lines between two closing balances leave unexplained. It is positive for cash received.

    Downloads that were taken during a day give it several balances, so any two that agree will do.
    """
    return min((last - first - lines for first in before for last in after), key=abs)


def may_quote_the_same(line: BankLine, other: BankLine) -> bool:
    if line.entries_named and other.entries_named:
        return not line.entries_named.isdisjoint(other.entries_named)
    own, others = line.quotes, other.quotes
    return not (own and others) or any(_is_among(quote, others) for quote in own)


def _quotes_more(copy: BankLine, stored: BankLine) -> bool:
    """Whether the stored line may have been linked to one invoice, where its copy shows that it pays another too."""
    known = stored.quotes
    return bool(known) and not all(_is_among(quote, known) for quote in copy.quotes)


def _is_among(quote: Quote, others: Iterable[Quote]) -> bool:
    """A download may cut a number short."""
    first = quote.labels[0]
    beginnings = (other.labels[0] for other in others if other.quarter == quote.quarter)
    return any(first.startswith(other) or other.startswith(first) for other in beginnings)


def _reference(line: BankLine) -> str:
    """Without the fillers that banks write where they have none, or the zeros that a spreadsheet drops."""
    has_a_digit = any(each in "123456789" for each in line.reference)
    return line.reference.upper().lstrip("0") if has_a_digit else ""


def _words(line: BankLine) -> Hashable:
    return ("".join(line.words.upper().split()),)


def bare_text(line: BankLine) -> str:
    return "".join(line.text.upper().split())


def _text_if_no_reference(line: BankLine) -> str:
    return "" if _reference(line) else bare_text(line)


def own_reference(line: BankLine) -> str:
    """A download's column of references may hold what the payer typed, which two instalments can share."""
    return "" if line._replace(text="", customer_reference="").quotes else _reference(line)


_Key = Callable[[BankLine], Hashable]
# What the new line and the stored one must share, besides their day and their amount. The surest is first.
_SURE_KEYS: Sequence[tuple[_Key, _Key]] = (
    (_words, _words),
    (own_reference, own_reference),
    (_text_if_no_reference, bare_text),
    (bare_text, _text_if_no_reference),
)
