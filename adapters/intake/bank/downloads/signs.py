"""Which way a download's signs go. The balances decide, then the layout, and then what the file itself shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from adapters.intake.bank.downloads import balances
from adapters.intake.bank.downloads.balances import Closings, Ends, Movement
from adapters.intake.bank.downloads.layout import BankLayout, Meaning, Signs, UnsureError
from adapters.intake.bank.downloads.rows import Row
from adapters.intake.bank.sides import side_suggested, side_told, speaks_of_a_reversal
from domain.bank.lines import BankLine
from domain.money import Cents

InvoiceSide = Callable[[BankLine], int | None]  # The way that the invoices which a line quotes are to be paid.

_MOST_ASKED = 30  # Words at a time.


class Signed(NamedTuple):
    amounts: Sequence[Cents]  # For each row. Positive for a credit.
    signs: Signs | None  # If this file or the layout settles them for every later file.
    closings: Closings


class _Shown(NamedTuple):
    signs: Signs
    is_settled: bool  # Otherwise this file reads the same under other signs too.


@dataclass(frozen=True)
class SignReader:
    rows: Sequence[Row]
    ends: Ends
    invoice_side: InvoiceSide

    def read(self, layout: BankLayout, are_signs_said: bool) -> Signed:
        """`are_signs_said` is whether a person has given the signs for this very file."""
        fitting = self._fitting_the_balances
        signs, is_settled = self._chosen(layout, fitting)
        if signs not in self._readings:
            raise self._asking_for_sides()
        if signs not in fitting:
            raise self._not_following(signs)
        if signs is layout.signs:
            self._check_against_its_own_words(layout, signs)
        if signs is layout.signs and not are_signs_said:
            self._check_against_the_file(signs, layout.is_answered)
        return Signed(self._readings[signs], signs if is_settled else None, fitting[signs])

    def amounts_under(self, signs: Signs) -> list[Cents | None]:
        """None for a row whose side is not known."""
        return [self._cents(row, signs) for row in self.rows]

    def balances_follow(self) -> bool:
        return bool(self._fitting_the_balances)

    def likeliest(self, stored: Signs | None) -> Signs:
        """To propose, when a person is asked."""
        if not self._has_a_minus and any(row.side for row in self.rows):
            return Signs.UNSIGNED
        if all(row.side for row in self.rows) or len(self._fitting_the_balances) == 1:
            return self._fewest_reversals()
        if stored:  # Words alone must not talk a person into turning every later file round.
            return stored
        hints = [self._hint(row) * (1 if row.figure > 0 else -1) for row in self.rows[:100]]
        return Signs.CREDITS_NEGATIVE if sum(hints) < 0 else Signs.DEBITS_NEGATIVE

    def _chosen(self, layout: BankLayout, fitting: dict[Signs, Closings]) -> _Shown:
        is_overruled = bool(fitting) and layout.signs in self._readings and layout.signs not in fitting
        if layout.signs and not is_overruled:
            return _Shown(layout.signs, is_settled=True)
        if proved := self._proved_by_the_balances():
            if self._goes_against_its_words(proved.signs):
                raise UnsureError("has balances that give its lines one side, and words that give them the other")
            return proved
        if shown := self._shown_by_the_rows():
            return shown
        if not self._has_a_minus and (self._steps or any(row.side for row in self.rows)):
            raise self._asking_for_sides()
        raise UnsureError("does not show which of its amounts are money in, and which are money out")

    def _check_against_its_own_words(self, layout: BankLayout, signs: Signs) -> None:
        """A person who says that a word means a debit, of a file with no minus, cannot also mean that it is signed."""
        for row, cents in zip(self.rows, self._readings[signs], strict=True):
            if row.side_word in layout.words and (row.side or 0) * cents < 0 and not self._has_a_minus:
                said = f'"{row.side_word}" means {layout.words[row.side_word]}'
                raise UnsureError(f"has no minus, and {said}, so its signs are not {signs}", row.line.row)

    def _check_against_the_file(self, signs: Signs, is_answered: bool) -> None:
        """Another bank's download may have the same headings, and other signs."""
        if self._proved_by_the_balances():
            return
        shown = self._shown_by_the_rows()
        if shown and self._readings[shown.signs] == self._readings[signs]:
            return
        # A minus is usually money out, but that alone does not go against a person's word.
        shows_other_signs = shown and (not is_answered or all(row.side for row in self.rows))
        if shows_other_signs or (signs is not Signs.UNSIGNED and self._is_contradicted(signs)):
            raise UnsureError(f"goes against the signs that were learnt for its layout, {signs}")

    def _is_contradicted(self, signs: Signs) -> bool:
        """With no minus at all, one line of the other side is enough: that is how an unsigned file looks."""
        sides = [(row, 1 if cents > 0 else -1) for row, cents in zip(self.rows, self._readings[signs], strict=True)]
        against = [(row, side) for row, side in sides if (row.side or side_told(row.words)) == -side]
        if not self._has_a_minus:
            return any(row.side or self.invoice_side(row.line) != side for row, side in against)
        # One line's words are too little to set against signs that are settled.
        return self._goes_against_its_words(signs) and len(against) not in (1, self._count_agreeing(sides))

    def _proved_by_the_balances(self) -> _Shown | None:
        fitting = self._fitting_the_balances
        if not self._has_a_minus and not all(row.mark for row in self.rows):
            # The oldest line's balance says nothing of its side, so even a balance that only rises proves no signs.
            if not (self._steps and Signs.UNSIGNED in fitting):
                return None
            return _Shown(Signs.UNSIGNED, is_settled=len({cents > 0 for cents in self._readings[Signs.UNSIGNED]}) == 2)
        is_one_reading = len({tuple(self._readings[signs]) for signs in fitting}) == 1
        return _Shown(next(iter(fitting)), is_settled=len(fitting) == 1) if is_one_reading else None

    def _shown_by_the_rows(self) -> _Shown | None:
        plain = [row for row in self.rows if not row.mark]
        if all(row.side for row in plain):
            return self._shown_by_the_sides(plain)
        marks = {row.mark for row in self.rows} - {None}
        if self._has_a_minus or len(marks) == 1:
            signs = Signs.CREDITS_NEGATIVE if marks == {1} and not self._has_a_minus else Signs.DEBITS_NEGATIVE
            return None if self._goes_against_its_words(signs) else _Shown(signs, is_settled=True)
        # With no minus, the file may be unsigned. So each line must show for itself that it is money in.
        if not marks and all((row.side or self._hint(row)) > 0 for row in plain):
            return _Shown(Signs.DEBITS_NEGATIVE, is_settled=False)
        return None

    def _shown_by_the_sides(self, rows: Sequence[Row]) -> _Shown | None:
        """A negative debit is a credit, unless the bank writes all its debits so."""
        paid, received = ([row for row in rows if row.side == side] for side in (-1, 1))
        habits = self._are_written_negative(paid), self._are_written_negative(received)
        if habits == (False, False):
            return _Shown(Signs.UNSIGNED, is_settled=bool(paid and received))
        if habits == (True, False):
            return _Shown(Signs.DEBITS_NEGATIVE, is_settled=True)
        return _Shown(Signs.CREDITS_NEGATIVE, is_settled=True) if habits == (False, True) else None

    def _are_written_negative(self, rows: Sequence[Row]) -> bool | None:
        """Of the rows of one side. None if that is in doubt."""
        if all(row.figure > 0 for row in rows):
            return False
        ordinary = [row for row in rows if not speaks_of_a_reversal(row.words)]
        negative = [row for row in ordinary if row.figure < 0]
        if len(negative) < len(ordinary):
            return False if 2 * len(negative) <= len(ordinary) else None
        return True if len(negative) > 1 or any(map(self._is_of_its_own_side, negative)) else None

    def _is_of_its_own_side(self, row: Row) -> bool:
        """Whether a lone negative figure reverses nothing."""
        return row.side in (side_told(row.line.text), side_suggested(row.words), self.invoice_side(row.line))

    def _goes_against_its_words(self, signs: Signs) -> bool:
        sides = [(row, 1 if cents > 0 else -1) for row, cents in zip(self.rows, self._readings[signs], strict=True)]
        if told := [side * said for row, side in sides if (said := side_told(row.words))]:
            return sum(told) <= 0 and told.count(-1) >= self._count_agreeing(sides)
        # One line may well go against its invoice, as a bounced check does. Lines of both sides seldom do.
        quoting = [(side, due) for row, side in sides[:100] if (due := self.invoice_side(row.line))]
        against = [side for side, due in quoting if side != due]
        return len(set(against)) == 2 and 2 * len(against) > len(quoting)

    def _count_agreeing(self, sides: Sequence[tuple[Row, int]]) -> int:
        return sum((side_told(row.words) or side_suggested(row.words)) == side for row, side in sides)

    def _hint(self, row: Row) -> int:
        """Zero if there is none."""
        if speaks_of_a_reversal(row.words):
            return side_told(row.words) or 0
        return side_told(row.words) or self.invoice_side(row.line) or side_suggested(row.words) or 0

    def _fewest_reversals(self) -> Signs:
        def reversals(signs: Signs) -> int:
            return sum((row.side or 0) * cents < 0 for row, cents in zip(self.rows, self._readings[signs], strict=True))

        return min(self._fitting_the_balances or self._readings, key=reversals)

    def _cents(self, row: Row, signs: Signs) -> Cents | None:
        if row.mark:
            return row.mark * abs(row.figure)
        if signs is not Signs.UNSIGNED:
            return row.figure if signs is Signs.DEBITS_NEGATIVE else -row.figure
        side = row.side or self._steps.get(row.line.row) or self._side_of_the_oldest(row)
        return side * row.figure if side else None

    def _side_of_the_oldest(self, row: Row) -> int:
        """Its words are believed if the other lines' balances have shown that this side is written with no sign."""
        if not self._steps:
            return 0
        is_turned = speaks_of_a_reversal(row.words)
        side = side_told(row.words) or (0 if is_turned else self.invoice_side(row.line)) or 0
        return side if side > 0 or side in self._steps.values() else 0

    def _asking_for_sides(self) -> UnsureError:
        unknown = [row for row in self.rows if self._cents(row, Signs.UNSIGNED) is None]
        hints = {row.side_word: side_told(row.side_word) or self._hint(row) for row in unknown[:1000]}
        words = {word: Meaning.DEBIT if hint < 0 else Meaning.CREDIT for word, hint in hints.items()}
        why = f'has no sign, and "{unknown[0].side_word}" says neither credit nor debit'
        return UnsureError(why, unknown[0].line.row, dict(list(words.items())[:_MOST_ASKED]))

    def _not_following(self, signs: Signs) -> UnsureError:
        against = [row for row in self.rows if row.side and self._steps.get(row.line.row) == -row.side]
        if against and signs is Signs.UNSIGNED:
            words = {row.side_word: Meaning.DEBIT if row.side == 1 else Meaning.CREDIT for row in against[:_MOST_ASKED]}
            return UnsureError("has a balance that goes against its side", against[0].line.row, words)
        if self._fitting_the_balances:
            return UnsureError(f"has balances that follow only with the signs {self._fewest_reversals()}")
        line = balances.first_break(self._movements(self._readings[signs]), self.ends)
        why = "has a balance that does not follow from the lines. If some are missing, download the whole of its days"
        return UnsureError(why, line and line.row)

    def _movements(self, amounts: Sequence[Cents]) -> list[Movement]:
        return [
            Movement(row.line.account, row.line.day, cents, row.balance, row.line.row)
            for row, cents in zip(self.rows, amounts, strict=True)
        ]

    @cached_property
    def _has_a_minus(self) -> bool:
        return any(row.figure < 0 for row in self.rows)

    @cached_property
    def _steps(self) -> dict[int, int]:
        if self._has_a_minus:
            return {}
        return balances.sides_by_steps(self._movements([row.figure for row in self.rows]), self.ends)

    @cached_property
    def _readings(self) -> dict[Signs, list[Cents]]:
        """Under each of the signs that give every row a side."""
        every = {signs: self.amounts_under(signs) for signs in Signs}
        return {signs: list(filter(None, amounts)) for signs, amounts in every.items() if all(amounts)}

    @cached_property
    def _fitting_the_balances(self) -> dict[Signs, Closings]:
        """With the closing balances that each gives. If there are no balances, every reading fits."""
        if all(row.balance is None for row in self.rows):
            return {signs: {} for signs in self._readings}
        movements = {signs: self._movements(amounts) for signs, amounts in self._readings.items()}
        by_day = {signs: balances.closings_by_day(each, self.ends) for signs, each in movements.items()}
        if fitting := {signs: closings for signs, closings in by_day.items() if closings is not None}:
            return fitting
        return {signs: {} for signs, each in movements.items() if balances.follow_in_some_order(each, self.ends)}
