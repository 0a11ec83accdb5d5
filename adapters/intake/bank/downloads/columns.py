"""Works out what a download's columns are, from their headings and their cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, permutations
from typing import NamedTuple

from adapters.intake.bank.downloads.cells import cents_in, has_words, is_day, is_figure, without_mark
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import heads_text, may_head_the_account, names_in, spelled_roles
from adapters.intake.bank.downloads.layout import FIGURES, MAY_REPEAT, Role, as_word
from adapters.intake.bank.downloads.not_cash import PENDING_LASTS, heads_a_flag, state_of
from adapters.intake.bank.sides import is_a_total_or_balance, plain_side, side_of, side_of_code
from adapters.intake.cells.columns import Context
from adapters.intake.cells.dates import possible_dates
from domain.money import Cents

_HEADS_SIDES = re.compile(".*type|details|direction|sign|.*(credit.*debit|debit.*credit|crdr|drcr|cdtdbt).*")
_HEADS_FIGURES = {
    Role.BALANCE: re.compile(r"(?i)^(?!.*avail).*\bbal(ance)?\b"),
    Role.DEBIT: re.compile(r"(?i)\b(debit(s|ed)?|withdraw(als?|n)|out|dr)\b"),
    Role.CREDIT: re.compile(r"(?i)\b(credit(s|ed)?|deposit(s|ed)?|in$|cr)\b"),
    Role.AMOUNT: re.compile(r"(?i)\b(amount|amt)\b"),
}
_MOST_FIGURES = 6  # Columns, among which a running balance is looked for.
_MOST_ROWS = 50  # In which it is.
_FEWEST_STEPS = 2  # One step of a balance may fit by chance.


class Columns(NamedTuple):
    roles: tuple[Role, ...]
    doubt: str  # Blank if there is none.


def columns_of(download: Download, known: Sequence[Role], context: Context) -> Columns:
    """`known` are the roles that earlier files have shown. A column that showed nothing then may do so now."""
    search = _Search(download, known, context)
    doubts = [search.find_date(), search.find_figures(), _doubt_about_the_header(download)]
    doubts.append(search.find_account())
    search.find_code()
    search.find_side()
    search.find_states()
    search.find_texts()
    roles = tuple(search.roles.get(at, Role.OTHER) for at in range(len(download.headings)))
    return Columns(roles, next(filter(None, doubts), ""))


def _doubt_about_the_header(download: Download) -> str:
    is_wider = all(len(line.cells) < len(download.headings) for line in download.regular)
    has_a_gap = any(not download.headings[at] for at in download.columns)
    is_shifted = download.heading and download.sheet.delimiter and is_wider and has_a_gap
    return "has a header that is wider than its rows, and may not stand over its own columns" if is_shifted else ""


class _Search:
    def __init__(self, download: Download, known: Sequence[Role], context: Context) -> None:
        self._download, self._cells, self._context = download, download.columns, context
        self._names = names_in(download.headings)
        self.roles: dict[int, Role] = {at: role for at, role in enumerate(known) if role is not Role.OTHER}
        self._is_known = bool(known)
        for at, role in spelled_roles(self._names).items():
            is_an_empty_balance = role is Role.BALANCE and at not in self._cells and download.regular
            if not ((is_an_empty_balance and not self._may_all_be_pending()) or (self._is_known and role in FIGURES)):
                self._give(at, role)

    def find_date(self) -> str:
        if self._has(Role.DATE):
            return ""
        dated = [at for at in self._free() if all(map(is_day, self._cells[at]))]
        posted = [at for at in dated if re.search("post|book", self._names[at])]
        if not (choices := posted or dated):
            return "has no column that is plainly its date"
        self._give(choices[0], Role.DATE)
        days = {tuple(str(possible_dates(cell)) for cell in self._cells[at]) for at in choices}
        return "has several columns of dates, and may be posted on any" if len(days) > 1 else ""

    def find_figures(self) -> str:
        self._find_figures_by_words()
        numeric = [at for at in self._free() if all(map(is_figure, self._cells[at]))]
        taken = {role: at for at, role in self.roles.items() if role in (*FIGURES, Role.BALANCE)}
        proved = list(self._proved_by_a_balance(numeric, taken)) if len(numeric) <= _MOST_FIGURES else []
        if len(proved) == 1:
            self.roles |= {at: role for role, at in proved[0].items()}
        if self._has(Role.AMOUNT) or self._has(Role.DEBIT):
            return ""
        return self._find_figures_by_shape(numeric)

    def find_account(self) -> str:
        """Under any but the usual headings, it may as well be the ledger's account or the other party's."""
        if self._has(Role.ACCOUNT):
            return ""
        for at in self._free():
            heading, cells = self._download.headings[at], self._cells[at]
            if may_head_the_account(heading) and len(cells) == len(self._download.regular) and len(set(cells)) > 1:
                self._give(at, Role.ACCOUNT)
                return f'may be for several accounts, by its column "{heading}"'
        return ""

    def find_code(self) -> None:
        """A bank's own type codes may have the same heading as BAI2's."""
        for at in self._free():
            codes = set(map(str, self._cells[at]))
            are_bai2s = all(side_of_code(code) or is_a_total_or_balance(code) for code in codes)
            if self._names[at] == "typecode" and are_bai2s and any(map(side_of_code, codes)):
                self._give(at, Role.CODE)

    def find_side(self) -> None:
        """Signed amounts are only set beside a plain column. Unsigned ones take any column that shows a side."""
        if self._has(Role.DEBIT) or self._has(Role.SIDE):
            return
        words = {at: set(map(as_word, self._cells[at])) for at in self._free()}
        named = [at for at in words if _HEADS_SIDES.fullmatch(self._names[at])]
        plain = [at for at in words if all(map(plain_side, words[at]))]
        choices = [at for at in plain if at in named or _leaves_no_doubt(words[at], self._download.headings[at])]
        if not self._is_signed() and not self._has(Role.CODE):
            choices += [at for at in named if -1 in map(side_of, words[at]) and not heads_text(self._names[at])]
            choices += [at for at in named if all(map(side_of, words[at])) and -1 in map(side_of, words[at])]
            choices += [at for at in named if any(map(side_of, words[at])) and not heads_text(self._names[at])]
        if choices:
            self._give(choices[0], Role.SIDE)

    def find_states(self) -> None:
        for at in self._free():
            words, name = set(map(as_word, self._cells[at])), self._names[at]
            is_a_state = name.endswith(("status", "state")) and any(state_of(word, name) for word in words)
            if is_a_state or (heads_a_flag(name) and all(state_of(word, name) for word in words)):
                self._give(at, Role.STATE)

    def find_texts(self) -> None:
        for at, name in enumerate(self._names):
            if heads_text(name):
                self._give(at, Role.TEXT)
        if not self._has(Role.TEXT):
            for at in self._free():
                if any(map(has_words, self._cells[at])):
                    self._give(at, Role.TEXT)

    def _find_figures_by_words(self) -> None:
        found: dict[Role, list[int]] = {role: [] for role in _HEADS_FIGURES}
        for at, heading in enumerate(self._download.headings):
            roles = [role for role, words in _HEADS_FIGURES.items() if words.search(heading.replace("_", " ")[:200])]
            if roles and at not in self.roles and all(map(is_figure, self._cells.get(at, ()))):
                found[roles[0]].append(at)
        sole = {role: places[0] for role, places in found.items() if len(places) == 1}
        if self._has(Role.AMOUNT) or self._has(Role.DEBIT):
            return
        if Role.DEBIT in sole and Role.CREDIT in sole:
            self.roles |= {sole[Role.DEBIT]: Role.DEBIT, sole[Role.CREDIT]: Role.CREDIT}
        elif Role.AMOUNT in sole and not (found[Role.DEBIT] or found[Role.CREDIT]):
            self._give(sole[Role.AMOUNT], Role.AMOUNT)
        if sole.get(Role.BALANCE) in self._cells:
            self._give(sole[Role.BALANCE], Role.BALANCE)

    def _find_figures_by_shape(self, numeric: Sequence[int]) -> str:
        """Whole numbers beside a column that has cents or signs are taken for check numbers and the like."""
        money = [at for at in numeric if not all(str(cell).isdigit() for cell in self._cells[at])] or list(numeric)
        rows = self._download.regular
        full = [at for at in money if all(re.search("[1-9]", str(line.cell(at))) for line in rows)]
        partial = [at for at in money if at not in full]
        if len(partial) > 1:
            self.roles |= dict(zip(partial, (Role.DEBIT, Role.CREDIT), strict=False))
        elif money:
            self._give((full or money)[0], Role.AMOUNT)
        if money == full and len(full) == 1:
            return ""
        return "does not show which of its columns hold the amounts"

    def _proved_by_a_balance(self, free: Sequence[int], taken: Mapping[Role, int]) -> Iterator[dict[Role, int]]:
        """Each way to complete the columns of money in which one is the running balance of the others."""
        shapes = (Role.AMOUNT, Role.BALANCE), (Role.DEBIT, Role.CREDIT, Role.BALANCE)
        figures = {at: self._figures(at) for at in (*free, *taken.values())} if free else {}
        for shape in (shape for shape in shapes if taken.keys() < {*shape} and free):
            open_roles = [role for role in shape if role not in taken]
            for places in permutations(free, len(open_roles)):
                choice = {**taken, **dict(zip(open_roles, places, strict=True))}
                if self._follows({role: figures[at] for role, at in choice.items()}):
                    yield choice

    def _follows(self, figures: Mapping[Role, Sequence[Cents]]) -> bool:
        """A single column may be unsigned, so only its sizes are compared. Of two, the steps show which is which."""
        is_single = Role.AMOUNT in figures
        if is_single:
            moves = [abs(cents) for cents in figures[Role.AMOUNT]]
        else:
            moves = [abs(a) - abs(b) for a, b in zip(figures[Role.CREDIT], figures[Role.DEBIT], strict=True)]
        rows = list(zip(moves, figures[Role.BALANCE], strict=True))
        neighbours = [pair for pair, are_adjacent in zip(pairwise(rows), self._adjacent, strict=False) if are_adjacent]
        for order in self._orders:
            steps = [(move, after - before) for (_, before), (move, after) in (pair[::order] for pair in neighbours)]
            fits = all(move and move == (abs(step) if is_single else step) for move, step in steps)
            if fits and len(steps) >= _FEWEST_STEPS:
                return True
        return False

    @cached_property
    def _adjacent(self) -> list[bool]:
        """For each regular row, whether the next follows it with no irregular one between."""
        places = {line.number: place for place, line in enumerate(self._download.transactions)}
        return [places[b.number] == places[a.number] + 1 for a, b in pairwise(self._download.regular[:_MOST_ROWS])]

    @cached_property
    def _orders(self) -> list[int]:
        """1 if the download runs forward, and -1 if backward. Within one day, it could be either."""
        at = next((at for at, role in self.roles.items() if role is Role.DATE), 0)
        first, last = (possible_dates(self._download.regular[end].cell(at))[:1] for end in (0, -1))
        return [1] * (first <= last) + [-1] * (first >= last)

    def _figures(self, at: int) -> list[Cents]:
        """Of the first rows. Zero for a cell that holds none."""
        lines = self._download.regular[:_MOST_ROWS]
        figures = [0] * len(lines)
        for place, line in enumerate(lines):
            with suppress(ValueError):
                figures[place] = cents_in(without_mark(line.cell(at))[0], self._context)
        return figures

    def _may_all_be_pending(self) -> bool:
        rows = self._download.regular[:_MOST_ROWS]
        days = (day for line in rows for cell in line.cells if is_day(cell) for day in possible_dates(cell)[:1])
        return all(self._context.today - day <= PENDING_LASTS for day in days)

    def _is_signed(self) -> bool:
        amounts = (self._cells.get(at, ()) for at, role in self.roles.items() if role is Role.AMOUNT)
        return any(re.search("(?i)[-\u2212\u2013(]|[CD]R", str(cell)) for cells in amounts for cell in cells)

    def _free(self) -> list[int]:
        return [at for at in self._cells if at not in self.roles]

    def _has(self, role: Role) -> bool:
        return role in self.roles.values()

    def _give(self, at: int, role: Role) -> None:
        if at not in self.roles and (role in MAY_REPEAT or not self._has(role)):
            self.roles[at] = role


def _leaves_no_doubt(words: set[str], heading: str) -> bool:
    """A column of one letter, or of dashes, may mean something else: C is also cleared."""
    has_both_sides = len(set(map(plain_side, words))) == 2
    return (
        has_both_sides or words <= {"credit", "debit", "cr", "dr"} or bool(re.fullmatch(r"(?i)[-+cd]/[-+cd]", heading))
    )
