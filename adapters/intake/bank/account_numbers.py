"""Finds account numbers in text, by a label before them or by knowing them. The last four characters stay."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

# The words by which banks introduce an account's number. In a wire's text, the party's ID is that number.
_LABEL = (
    r"\b(?:ACCT?|ACCOUNT|A/C|DDA)[{0}]{{0,9}}(?:(?:NO|NUM|NUMBER|NBR|ID)[{0}]{{0,9}})?"
    r"|\b(?:CHK|CHECKING|SAV|SAVINGS)[{0}]{{0,9}}(?=[0-9*]{{9}})"
    r"|/AC-|\b(?:ORG|BNF)=/|\b(?:ORIG|BNF):[^:\r\n]{{0,60}} ID:"
)
_BEFORE_THE_LAST_FOUR = r"([0-9*]{4,30}|(?:[0-9]{3,9}-){2,5}|(?:[0-9]{4} ){2,4})(?=[0-9]{4}\b)"
_NAMED_IN_A_LINE = re.compile("(?i)(" + _LABEL.format(r"^\w*") + ")" + _BEFORE_THE_LAST_FOUR)
# A comma or a line's end would lead to another field.
_NAMED_IN_A_FILE = re.compile(
    r"(?i)((?:" + _LABEL.format(" :#.=/(-") + r")(?:&nbsp;|/?\r?\n88,)?)" + _BEFORE_THE_LAST_FOUR
)

_SHORTEST, _LONGEST = 6, 34  # A shorter number may be a carrier's code, and a longer one is no account.
_ROUTING_DIGITS = 9
_DIGITS_OF_AN_AMOUNT = 8  # Before cents, a longer number is more likely an account that a spreadsheet has formatted.
# BAI2 may continue a record in the middle of a number, and so may camt.053 a remittance.
_GAP = r"/? {0,80}\r?\n88,|</Ustrd>\s{0,80}<Ustrd>|\r\n|[-\s](?!(?<=\n)88,)"
_GROUPS_OF_DIGITS = re.compile(rf"[0-9](?:(?:{_GAP})?[0-9]){{{_SHORTEST - 1},}}")
_GROUP = re.compile(rf"(?:{_GAP})?([0-9]+)")
_WORD = re.compile(rf"[0-9A-Za-z]{{{_SHORTEST},}}")
_CENTS = re.compile(r"\.[0-9]{2}(?![0-9])")


@dataclass(frozen=True)
class AccountMask:
    numbers: frozenset[str] = frozenset()  # In capitals, with no separators and no leading zeros.

    def with_numbers(self, written: Iterable[str]) -> "AccountMask":
        bare = (re.sub(r"[-\s]", "", each).upper().lstrip("0") for each in written)
        return AccountMask(self.numbers | {each for each in bare if re.search("[0-9]{4}", each)})

    def line(self, text: str) -> str:
        """For the text of one line."""
        return _NAMED_IN_A_LINE.sub(r"\1****", self.known(text))

    def file(self, text: str) -> str:
        """Each mask is as long as its number, since a file's records may have a fixed length."""
        return _NAMED_IN_A_FILE.sub(lambda found: found[1] + "*" * len(found[2]), self.known(text))

    def known(self, text: str) -> str:
        """Masks only the numbers that are known, however they are grouped or padded."""
        if self._has_letters:
            text = _WORD.sub(self._masked_word, text)
        return _GROUPS_OF_DIGITS.sub(self._masked_groups, text) if self.numbers else text

    def has(self, written: str) -> bool:
        """A bank may write the routing number and the account as one."""
        endings = written, written[_ROUTING_DIGITS:]
        return any(len(each) >= _SHORTEST and each.upper().lstrip("0") in self.numbers for each in endings)

    def begins_with(self, digits: str) -> bool:
        """Whether they may be a number that a field's end has cut short."""
        return digits.lstrip("0") in self._beginnings

    @cached_property
    def _beginnings(self) -> set[str]:
        return {number[:end] for number in self.numbers for end in range(_SHORTEST, len(number))}

    @cached_property
    def _has_letters(self) -> bool:
        return not all(map(str.isdigit, self.numbers))

    def _masked_word(self, found: re.Match[str]) -> str:
        word = found[0]
        return word[-4:].rjust(len(word), "*") if self.has(word) and not word.isdigit() else word

    def _masked_groups(self, found: re.Match[str]) -> str:
        groups = [group.span(1) for group in _GROUP.finditer(found[0])]
        if _CENTS.match(found.string, found.end()) and groups[-1][1] - groups[-1][0] <= _DIGITS_OF_AN_AMOUNT:
            groups.pop()
        characters = list(found[0])
        for place in self._hidden_places(found[0], groups):
            characters[place] = "*"
        return "".join(characters)

    def _hidden_places(self, text: str, groups: list[tuple[int, int]]) -> Iterator[int]:
        """A number may be any run of neighbouring groups."""
        for first in range(len(groups)):
            digits = ""
            for count, (start, end) in enumerate(groups[first : first + _LONGEST], 1):
                digits += text[start:end]
                if len(digits) > _LONGEST:
                    break
                if self.has(digits):
                    yield from [place for span in groups[first : first + count] for place in range(*span)][:-4]
