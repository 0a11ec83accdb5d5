"""Recognises a table by its columns."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache

from adapters.errors import WrongCallError
from adapters.intake.cells.columns import Nature
from adapters.intake.cells.units import without_unit
from adapters.intake.files.sheet import Cell
from adapters.intake.tables import TABLES
from adapters.intake.tables.membership import OldPositions
from adapters.intake.tables.model import TableModel
from domain.inputs.rows import Table

IGNORE = "ignore"
_LONGEST_HEADER = 200
# A heading with one of these words is about that column, however the rest of it is worded.
_TELLING_STEMS = {"servi", "allow", "commi", "expen", "incom", "resid", "large", "deduc", "defen"}
# Everyday headings that look like one of ours and mean something else.
_KNOWN_STRANGERS = ("earnedpremium", "earnedpremiums", "premiumearned")


class Side(StrEnum):
    """One of two columns that share an amount between them."""

    DEBIT = "debit"
    CREDIT = "credit"
    RECEIVED = "received"
    PAID = "paid"


_LEDGER_SIDES: dict[Side, Sequence[str]] = {
    Side.DEBIT: ("debit", "debits", "dr"),
    Side.CREDIT: ("credit", "credits", "cr"),
}
_CASH_SIDES: dict[Side, Sequence[str]] = {
    Side.RECEIVED: ("received", "receipt", "receipts", "deposit", "deposits", "moneyin", "paidin", "cashin"),
    Side.PAID: ("paid", "disbursement", "disbursements", "withdrawal", "withdrawals", "moneyout", "paidout", "cashout"),
}


@dataclass(frozen=True)
class Header:
    model: type[TableModel]
    names: dict[int, str]  # The column that each recognised position holds.
    sides: dict[int, tuple[str, Side]] = field(default_factory=dict)  # The first of each pair is in `names` too.

    @property
    def found(self) -> int:
        return len(set(self.names.values()))

    @property
    def lacking(self) -> list[str]:
        return [name for name in self.model.required() if name not in self.names.values()]


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Only the letters and digits, without a unit, a footnote mark or a column number."""
    text = re.sub(r"\((?:\$|usd|in dollars|dollars|[0-9]+)\)|[¹²³⁰-⁹]", "", without_unit(heading).casefold())
    return "".join(filter(str.isalnum, text.replace("&", "and")))


def exact(heading: Cell) -> str:
    """For an alias of one table, which may have to tell "Broker $" from "Broker %". No plain heading looks like it."""
    return "=" + "".join(heading.casefold().split()) if isinstance(heading, str) else ""


def alias_for(table: str, heading: str) -> str:
    """The form of an alias that holds for one table only."""
    return f"{table}: {heading}"


def alias_parts(alias: str) -> tuple[Table | None, str]:
    table, colon, heading = alias.partition(":")
    return (Table(table), heading.strip()) if colon and table in TABLES else (None, alias)


def check_aliases(aliases: Mapping[str, str]) -> None:
    for alias, name in aliases.items():
        table, _ = alias_parts(alias)
        models: list[type[TableModel]] = [TABLES[table]] if table else [*TABLES.values(), OldPositions]
        if name != IGNORE and not any(name in model.model_fields for model in models):
            of = f" of {table}" if table else ""
            raise WrongCallError(f'The alias "{alias}" in the settings points to "{name}", which is no column{of}.')


def _aliases_of(model: type[TableModel], aliases: Mapping[str, str]) -> dict[str, str]:
    """By heading: exact if the alias is for this table, and plain if it is for all."""
    found = ((*alias_parts(alias), name) for alias, name in aliases.items() if name in (IGNORE, *model.model_fields))
    return {exact(text) if table else plain(text): name for table, text, name in found if table in (None, model.table)}


class Recogniser:
    def __init__(self, aliases: Mapping[str, str], models: Sequence[type[TableModel]] = ()) -> None:
        check_aliases(aliases)
        self._aliases = aliases
        own = {model: _aliases_of(model, aliases) for model in models or TABLES.values()}
        self._exact = {model: {text for text in own[model] if text.startswith("=")} for model in own}
        self._any_exact: set[str] = set().union(*self._exact.values())
        self._ignored = {model: {text for text, name in own[model].items() if name == IGNORE} for model in own}
        self._spellings = {model: self._spell(model, own[model]) for model in own}
        self._sides = {model: self._spell_sides(model) for model in self._spellings}
        self._known = {text for spellings in self._spellings.values() for text in spellings}

    def header(self, cells: Sequence[Cell]) -> Header:
        """The table that these cells would head best. It may lack columns, or have none."""
        headings = [_plain_cell(cell) for cell in cells[:1000]]
        as_written = [exact(cell) for cell in cells[:1000]] if self._any_exact else headings
        if self._known.isdisjoint(headings) and self._any_exact.isdisjoint(as_written):  # As nearly every line is.
            return Header(next(iter(self._spellings)), {})
        candidates = (
            self._header_of(
                model,
                [own if own in self._exact[model] else text for own, text in zip(as_written, headings, strict=True)],
            )
            for model in self._spellings
        )

        def fit(header: Header) -> tuple[bool, bool, int, int]:
            is_meant = header.model.is_meant({name: headings[at] for at, name in header.names.items()})
            is_meant = is_meant and header.model.excluded_by not in headings
            return is_meant and not header.lacking, is_meant, header.found, -len(header.lacking)

        best = max(candidates, key=fit)
        # Beside a column of codes, one headed "Carrier" holds names.
        for codes in ("carrier", "servicing_carrier"):
            places = [at for at, name in best.names.items() if name == codes]
            vague = [at for at in places if headings[at] in ("carrier", "servicingcarrier")]
            if len(places) == 2 and len(vague) == 1:
                del best.names[vague[0]]
                if "name" in best.model.model_fields and "name" not in best.names.values():
                    best.names[vague[0]] = "name"
        return best

    def known_headers(self, cells: Sequence[Cell]) -> int:
        return len(self.header(cells).names)

    def is_known(self, heading: Cell) -> bool:
        text = _plain_cell(heading)
        is_listed = text in self._known or text in _KNOWN_STRANGERS or exact(heading) in self._any_exact
        return is_listed or any(text in sides for sides in self._sides.values())

    def has(self, alias: str) -> bool:
        """Whether its heading already has a meaning in its table. One for no table counts as taken."""
        table, heading = alias_parts(alias)
        known = (self._spellings, self._sides, self._ignored)
        return table is None or any(form(heading) in each[TABLES[table]] for each in known for form in (plain, exact))

    def aliases_in(self, header: Header, cells: Sequence[Cell]) -> dict[str, str]:
        """The aliases that give some of these headings their meaning."""
        headings = {form(cell) for cell in cells[:1000] for form in (_plain_cell, exact)} if self._aliases else set()
        return {
            alias: name
            for alias, name in self._aliases.items()
            if not headings.isdisjoint(_aliases_of(header.model, {alias: name}))
        }

    def is_ignored(self, header: Header, heading: Cell) -> bool:
        return not self._ignored[header.model].isdisjoint((_plain_cell(heading), exact(heading)))

    def near_miss(self, header: Header, heading: Cell) -> str | None:
        """The absent column that an unknown heading was probably meant to be."""
        text = _plain_cell(heading)
        if text in _KNOWN_STRANGERS or self._spellings[header.model].get(text) in header.names.values():
            return None
        absent = {s: name for s, name in self._spellings[header.model].items() if name not in header.names.values()}
        # "Invoice Date" and "Contact Phone" are ordinary headings, and a row can do without a remark.
        absent = {spelling: name for spelling, name in absent.items() if name not in header.model.remarks}
        if close := difflib.get_close_matches(text, absent, 1, cutoff=0.8):
            return absent[close[0]]
        for spelling, name in absent.items():
            contains = len(spelling) >= 5 and spelling in text
            shortened = len(text) >= 6 and text in spelling and text not in ("premium", "carrier", "policy")
            if name != "name" and (contains or shortened or _abbreviates(str(heading), name)):
                return name
        stems = {word[:5] for word in re.findall("[a-z]{5,}", str(heading).lower())} & _TELLING_STEMS
        amounts = (name for name in header.model.amounts() if name in absent.values())
        return next((name for name in amounts if stems & {word[:5] for word in name.split("_")}), None)

    def _header_of(self, model: type[TableModel], headings: list[str]) -> Header:
        spellings, side_spellings = self._spellings[model], self._sides[model]
        names = {at: spellings[text] for at, text in enumerate(headings) if text in spellings}
        found = {at: side_spellings[text] for at, text in enumerate(headings) if text in side_spellings}
        sides: dict[int, tuple[str, Side]] = {}
        for name in dict.fromkeys(name for name, _ in found.values()):
            pair = {at: side for at, (of, side) in found.items() if of == name and at not in names}
            is_sole = len(model.amounts()) == 1 and name in model.required()
            # Beside a whole amount, or alone, a heading such as "Paid" means something else.
            if not pair or (is_sole and (name in names.values() or len(pair) != 2)):
                continue
            names[min(pair)] = name
            if {*pair.values()} == {*_CASH_SIDES} and "direction" not in names.values():
                names[max(pair)] = "direction"
            sides |= {at: (name, side) for at, side in pair.items()}
        return Header(model, names, sides)

    def _spell_sides(self, model: type[TableModel]) -> dict[str, tuple[str, Side]]:
        spellings: dict[str, tuple[str, Side]] = {}
        is_cash = "direction" in model.model_fields
        for text, name in self._spellings[model].items():
            if is_cash and name == "amount":
                sides = _LEDGER_SIDES | _CASH_SIDES
            else:
                sides = _LEDGER_SIDES if model.nature(name) not in (None, Nature.DEDUCTION) else {}
            stems = (text, "") if is_cash else (text,)
            for side, words in sides.items():
                spellings |= {form: (name, side) for s in stems for word in words for form in (s + word, word + s)}
        return {text: side for text, side in spellings.items() if text not in self._ignored[model]}

    def _spell(self, model: type[TableModel], aliases: Mapping[str, str]) -> dict[str, str]:
        spellings = {plain(text): name for name in model.model_fields for text in (name, *model.aliases(name))}
        spellings |= {text: name for text, name in aliases.items() if name in model.model_fields}
        return {text: name for text, name in spellings.items() if text not in self._ignored[model]}


def _plain_cell(cell: Cell) -> str:
    is_wordy = isinstance(cell, str) and len(cell) <= _LONGEST_HEADER and cell.strip("0123456789.,-$() ")
    return plain(str(cell)) if is_wordy else ""


def _abbreviates(heading: str, name: str) -> bool:
    """As "Oth Exp" does other_expenses, or "Grp" does group: word for word, with letters left out."""
    words, full = (re.findall("[a-z]+", heading.lower().replace("'", "")), name.split("_"))
    return (
        len(words) == len(full)
        and len("".join(words)) >= 3
        and all(re.match(".*".join(word[:12]), whole) for word, whole in zip(words, full, strict=True))
    )
