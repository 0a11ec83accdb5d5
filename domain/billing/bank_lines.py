"""Lines of the bank's statements, and which of two statements' lines are the same cash."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from domain.inputs.rows import Direction
from domain.money import Cents

# BAI2's general and ACH codes, its returned items, and a bank's own.
_ACH_CODES = (range(100, 110), range(140, 170), range(250, 270), range(399, 410), range(445, 470), range(699, 1000))
_NAME_KEPT = 16
_QUOTE = re.compile(r"(?<![0-9])[0-9]{4}Q[1-4]-(?=\S)")


class BankLine(NamedTuple):
    account: str  # Blank if its file does not say.
    day: date
    direction: Direction
    amount: Cents
    code: str = ""  # BAI2's type code.
    reference: str = ""  # The bank's.
    customer_reference: str = ""
    text: str = ""  # With a line break where the bank continued it.
    form: str = ""  # The kind of statement. Two kinds word the same line differently.
    file: str = ""
    row: int = 0

    @property
    def cents(self) -> Cents:
        return self.signed(self.amount)

    def signed(self, part: Cents) -> Cents:
        return part if self.direction is Direction.RECEIVED else -part

    @property
    def words(self) -> str:
        return " ".join(f"{self.text} {self.customer_reference} {self.reference}".split())

    @property
    def readings(self) -> set[str]:
        """In capitals. A continuation may break a word, or stand for a space."""
        whole = f"{self.reference} {self.customer_reference} {self.text}".upper()
        return {whole.replace("\n", " "), whole.replace("\n", ""), re.sub(r" *\n *", "", whole)}

    @property
    def quotes(self) -> set[str]:
        """The text from each place where an invoice's number begins."""
        return {text[match.start() :][:80] for text in self.readings for match in _QUOTE.finditer(text)}

    @property
    def may_be_ach(self) -> bool:
        """A wire, a check, a sweep or a fee is no part of a pay run, whatever its amount."""
        if re.fullmatch("[0-9]{3}", self.code):
            return any(int(self.code) in codes for codes in _ACH_CODES)
        return self.mentions("ACH") or not any(map(self.mentions, ("WIRE", "FEDWIRE", "CHECK", "SWEEP", "ZBA")))

    def mentions(self, word: str) -> bool:
        """As a whole word. Leading zeros do not count."""
        whole = rf"(?<![0-9A-Z])0*{re.escape(word.upper())}(?![0-9A-Z])"
        return any(word.upper() in text and re.search(whole, text) for text in self.readings)

    def names(self, name: str) -> bool:
        """As whole words, though a bank may cut a long name short."""
        end = "" if len(name) >= _NAME_KEPT else r"(?!\w)"
        return bool(re.search(rf"(?<!\w){re.escape(name[:_NAME_KEPT].strip())}{end}", self.words, re.IGNORECASE))


class BankStatement(NamedTuple):
    """One account's part of one file. Equal lines within it all count."""

    account: str
    lines: Sequence[BankLine]
    balances: Mapping[date, Cents]  # At the end of the day.
    file: str = ""
    whole_day: date | None = None  # If it should have all of that day's lines.
    is_correction: bool = False


class AchReturn(NamedTuple):
    identification: str
    trace: str  # The original entry's.
    amount: Cents
    code: str
    day: date
    file: str
    row: int


def same_account(one: str, other: str) -> bool:
    """A bank's download may leave the number out, drop its leading zeros, or show only its last digits."""
    short, long = sorted((one, other), key=lambda account: len(_digits(account)))
    is_masked = bool(re.match(r"[Xx*•.…]", short))
    return not short or _digits(short) == _digits(long) or (is_masked and _digits(long).endswith(_digits(short)))


def already_known(lines: Sequence[BankLine], known: Mapping[int, BankLine]) -> dict[int, int]:
    """For each place in one statement, the known line that it repeats. No known line stands for two."""
    left: dict[object, list[int]] = defaultdict(list)
    for number, line in known.items():
        left[line.day, line.cents].append(number)
    found: dict[int, int] = {}
    for is_same in _LIKENESSES:
        for place, line in enumerate(lines):
            rivals = [] if place in found else left.get((line.day, line.cents), [])
            alike = (n for n in rivals if same_account(line.account, known[n].account) and is_same(line, known[n]))
            if (number_found := next(alike, None)) is not None:
                found[place] = number_found
                rivals.remove(number_found)
    return found


def added_words(copy: BankLine, known: BankLine) -> str:
    """A later copy's text, if it quotes an invoice where the first did not."""
    return f"{copy.customer_reference} {copy.text}".strip() if copy.quotes and not known.quotes else ""


def _digits(account: str) -> str:
    return re.sub(r"^[Xx*•.…]+|[\s-]", "", account).lstrip("0").upper()


def _invoices(line: BankLine) -> set[str]:
    return {re.split(r"[^\w-]", quote)[0] for quote in line.quotes}


def _has_same_words(one: BankLine, other: BankLine) -> bool:
    return "".join(one.words.upper().split()) == "".join(other.words.upper().split())


def _has_same_reference(one: BankLine, other: BankLine) -> bool:
    return bool(one.reference.strip("0")) and one.reference == other.reference and _could_agree(one, other)


def _has_same_invoice(one: BankLine, other: BankLine) -> bool:
    are_two = one.form == other.form and one.reference and other.reference and one.reference != other.reference
    return not (are_two or _invoices(one).isdisjoint(_invoices(other)))


def _is_in_another_form(one: BankLine, other: BankLine) -> bool:
    return one.form != other.form and _could_agree(one, other)


def _could_agree(one: BankLine, other: BankLine) -> bool:
    return not (_invoices(one) and _invoices(other) and _invoices(one).isdisjoint(_invoices(other)))


# The surest first.
_LIKENESSES: Sequence[Callable[[BankLine, BankLine], bool]] = (
    _has_same_words,
    _has_same_reference,
    _has_same_invoice,
    _is_in_another_form,
)
