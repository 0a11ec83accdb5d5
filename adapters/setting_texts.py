"""The pool's settings as people type and read them."""

import difflib
import json
import re
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ValidationError

from adapters.billing_settings import PARTS_OF_CASH
from adapters.errors import NotFoundError, Problem, WrongCallError
from adapters.intake.faults import printable, shown
from adapters.intake.layout.headers import alias_parts, check_aliases, plain
from adapters.settings import PoolSettings, ProcessSettings

TABLE_SETTINGS = ("accounts", "aliases", "ach")  # One entry can be named by itself, as in accounts.cash.
_LARGEST, _MOST_DECIMALS = 10**12, 10
# Each threshold that is a fraction, with the least value that is more likely a percentage.
_FRACTIONS = dict.fromkeys(("max_quota_gap", "max_vap_change", "max_missing_carriers", "max_results_fall"), 1)
_FRACTIONS |= dict.fromkeys(("min_vdac_factor", "max_vdac_factor"), 10)
_GROUPED = re.compile(r"([0-9]{1,3}(,[0-9]{3})+|[0-9]+)(\.[0-9]+)?")


def split_name(typed: str) -> tuple[str, str]:
    """The setting, and the entry of it that is meant, if one is."""
    name, _, entry = typed.strip().partition(".")
    name = name.lower().removeprefix("quarterday_").replace("-", "_")
    if name in ProcessSettings.model_fields:
        raise WrongCallError(
            f"{name} belongs to each process, and is never stored. Give it in the environment or in quarterday.toml."
        )
    if name not in PoolSettings.model_fields or (entry and name not in TABLE_SETTINGS):
        guess = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, PoolSettings.model_fields, 1))
        raise NotFoundError(f"{shown(typed)} is not a setting.{guess}")
    return name, entry


def checked_text(name: str, typed: str) -> str:
    """The value in the form in which it is stored."""
    text = typed.strip().replace("\r\n", "\n")
    if any(printable(line) != line for line in text.replace("\t", " ").replace("\xa0", " ").split("\n")):
        raise WrongCallError("has a character that cannot be printed.", name)
    if PoolSettings.model_fields[name].annotation is Decimal:
        text = plain_number(text, is_money=name in ("material_amount", "small_balance"))
    try:
        value = getattr(PoolSettings.model_validate({name: text}), name)
    except ValidationError as invalid:
        raise WrongCallError.of_several([_problem(error) for error in invalid.errors()]) from None
    except (RecursionError, ArithmeticError):
        raise WrongCallError("cannot be read.", name) from None
    _check(name, value)
    return as_text(value)


def likely_percentage(name: str, typed: str) -> str | None:
    """Says why, if a setting that is a fraction has been given what looks like a percentage without its sign."""
    text = typed.strip()
    if name not in _FRACTIONS or not _GROUPED.fullmatch(text):
        return None
    number = Decimal(text.replace(",", ""))
    if number < _FRACTIONS[name]:
        return None
    return f"{text} means {number * 100:,f}%. Write either {text}% or {number * 100:,f}%, with the sign."


def as_text(value: Any) -> str:
    if isinstance(value, bool | BaseModel | dict) or type(value) is tuple:
        return json.dumps(value, default=_for_json, ensure_ascii=False)
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _for_json(value: BaseModel | Decimal | date) -> object:
    return value.model_dump(exclude_unset=True, exclude_none=True) if isinstance(value, BaseModel) else as_text(value)


def plain_number(text: str, is_money: bool) -> str:
    """As in $250,000 or 15%."""
    digits = text.removeprefix("$") if is_money else text.removesuffix("%").strip()
    if not _GROUPED.fullmatch(digits):
        return text
    return f"{Decimal(digits.replace(',', '')).scaleb(-2 if text.endswith('%') else 0):f}"


def _problem(error: Any) -> Problem:
    said = {
        "extra_forbidden": "is not one of its entries",
        "string_pattern_mismatch": "is too long or too short, or has a character that it cannot have",
    }.get(error["type"], error["msg"].removeprefix("Value error, ").replace("Input should", "should"))
    return Problem(f"{said}.", ".".join(part for part in error["loc"] if isinstance(part, str)))


def _check(name: str, value: Any) -> None:
    """What the environment and the file are let off, since release 1.0.0 took it from them."""
    numbers = [value] if isinstance(value, Decimal) else []
    if name == "accounts" and value.members in map(value.name_of, ("cash", *PARTS_OF_CASH)):
        raise WrongCallError(
            "cash and the members' balances cannot share one, or every payment would cancel out.", name
        )
    if name == "aliases":
        check_aliases(value)
        if not all(plain(alias_parts(alias)[1]) for alias in value):
            raise WrongCallError("a header needs a letter or a digit.", name)
    for band in value if name == "take_out_schedule" else ():
        numbers += [band.premium_from, band.premium_below or Decimal(0), *band.factors]
        if band.premium_below is not None and band.premium_below <= band.premium_from:
            raise WrongCallError(f"the band from {band.premium_from} must end above where it begins.", name)
    if any(number > _LARGEST or -int(number.as_tuple().exponent) > _MOST_DECIMALS for number in numbers):
        raise WrongCallError(f"a number can be up to {_LARGEST:,}, with {_MOST_DECIMALS} decimals.", name)


def from_to(old: str | None, new: str | None, default: str) -> str:
    unset = f'the default, "{default}"' if default else "nothing"
    return "from {} to {}".format(*(unset if text is None else f'"{" ".join(text.split())}"' for text in (old, new)))
