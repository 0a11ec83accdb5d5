"""The pool's words, in place of the names that files, settings and commands use."""

import re
from datetime import datetime, tzinfo
from functools import lru_cache

from adapters.errors import RefusedError
from adapters.exports.wording import ITEM_LABELS, LINE_LABELS, REASON_LABELS
from adapters.intake.bank.downloads.layout import Meaning, Role, Signs
from adapters.intake.faults import printable
from adapters.intake.tables import TABLES
from console.web.display.setting_labels import ENTRY_LABELS, LABELS
from domain.controls.policy import ON_OPENING_BALANCES, ON_PAYMENTS, ON_REVERSALS, ON_RUNS
from domain.inputs.rows import CloseoutKind, Table
from domain.money import Cents
from domain.settlement.causes import Cause, CauseKind

LAYOUT_CHOICES = {
    "roles": [
        (Role.DATE, "the date"),
        (Role.AMOUNT, "the amount"),
        (Role.DEBIT, "money out"),
        (Role.CREDIT, "money in"),
        (Role.SIDE, "credit or debit"),
        (Role.STATE, "posted or pending"),
        (Role.REFERENCE, "the bank's reference"),
        (Role.BALANCE, "the balance"),
        (Role.TEXT, "text"),
        (Role.ACCOUNT, "the pool's account"),
        (Role.CODE, "the BAI2 type code"),
        (Role.CURRENCY, "the currency"),
        (Role.OTHER, "something else"),
    ],
    "signs": [
        (Signs.DEBITS_NEGATIVE, "money in is positive, and money out negative"),
        (Signs.CREDITS_NEGATIVE, "money out is positive, and money in negative"),
        (Signs.UNSIGNED, "both are positive, and a minus is a reversal"),
    ],
    "meanings": [
        (Meaning.CREDIT, "money in"),
        (Meaning.DEBIT, "money out"),
        (Meaning.POSTED, "posted"),
        (Meaning.PENDING, "pending, or not cash"),
    ],
}
_WORDS = {"vap": "VAP", "vdac": "VDAC", "vdacs": "VDACs", "ibnr": "IBNR", "id": "ID", "npv": "NPV"}
_NAMES = {
    **{reason.value: text for reason, text in REASON_LABELS.items()},
    "take_outs": "Take-outs",
    "take-outs": "Take-outs",
    "take-out-policies": "Take-out policies",
    "take_out_credit": LINE_LABELS["take_out_credit"],
    "losses_paid": ITEM_LABELS["losses_paid"],
    "smtp_url": "The server's address for mail",
    "bank_key": "The server's key for bank details",
    "bases": "Market premium",
    "burden-npv": "Burden at present value",
    "actor": "Person",
    "not_at_bank": "The bank's confirmation",
    "at": "When",
    "payee": "Billed to",
    "days_over_90": "Over 90 days",
}
_KNOWN = {
    *TABLES,
    *(name for model in TABLES.values() for name in model.model_fields),
    *(control.name for policy in (ON_RUNS, ON_PAYMENTS, ON_OPENING_BALANCES, ON_REVERSALS) for control in policy),
    *_NAMES,
}
# Not within quotes or a file's name, which are the user's own.
_IDENTIFIER = re.compile(r'(?<![\w"/.-])[a-z]+(?:_[a-z]+)+(?![\w"/-]|\.\w)')
_CAUSES = {
    CauseKind.NEW: "New {}",
    CauseKind.CORRECTION: "A correction to {}",
    CauseKind.LATE: "A late correction to {}",
    CauseKind.AMENDMENT: "An amendment to {}",
    CauseKind.WITHDRAWAL: "The withdrawal of {}",
}


def label(name: str) -> str:
    if name in _NAMES:
        return _NAMES[name]
    name = re.sub(r"^days_([0-9]+)_([0-9]+)", r"\1 to \2 days", name)
    text = " ".join(_WORDS.get(word, word) for word in name.replace("-", "_").split("_"))
    return text[:1].upper() + text[1:]


def in_a_sentence(name: str) -> str:
    text = label(name)
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


@lru_cache(maxsize=1000)
def labelled(message: str) -> str:
    """One of the system's messages, with each column, table, control or setting that it names under its label."""
    return _IDENTIFIER.sub(_in_words, message)


def setting_label(name: str) -> str:
    """Of a setting, or of one of its entries."""
    setting, _, entry = name.partition(".")
    if setting == "ach" and entry in ENTRY_LABELS:
        return ENTRY_LABELS[entry].text
    entry = labelled(entry) if setting == "aliases" else label(entry)
    return (LABELS[setting].text if setting in LABELS else label(setting)) + (f": {entry}" if entry else "")


def refusal_lines(refusal: RefusedError) -> list[str]:
    """Each cause after its field's label."""
    causes = (f"{_field_label(field)}: {cause}" if field else cause for cause, field in refusal.problems)
    return [labelled(printable(line)) for cause in causes for line in cause.splitlines()]


def _field_label(field: str) -> str:
    name, _, within = field.partition(".")
    if name in LABELS:
        return setting_label(field)
    place = within.partition(".")[0]
    is_row = place.isdecimal() and len(place) < 4  # Rows count from 0, and any longer number is a year.
    return f"Row {int(place) + 1}" if is_row else f"{label(name)} {place}".strip()


def cause_phrases(causes: list[Cause]) -> list[tuple[str, int]]:
    """Each with its delivery."""
    keys: dict[tuple[CauseKind, str, int], list[str]] = {}
    for kind, version in causes:
        keys.setdefault((kind, version.table, version.delivery), []).append(version.key)
    return [(_CAUSES[kind].format(_data(table, found)), delivery) for (kind, table, delivery), found in keys.items()]


def _data(table: str, keys: list[str]) -> str:
    if table == Table.EVENTS:
        return _events(keys)
    if table == Table.CLOSEOUTS:
        kinds = (in_a_sentence(kind) for kind in sorted(CloseoutKind) if any(f" {kind} " in key for key in keys))
        return f"{' and '.join(kinds)} for {listed_years([key[:4] for key in keys])}"
    if table == Table.SERVICING_RESULTS:
        carriers = ", ".join(sorted({key[5:] for key in keys}))
        return f"servicing results of {carriers} for {listed_years([key[:4] for key in keys])}"
    return f"{in_a_sentence(table)} for {listed_years(keys)}"


def _events(keys: list[str]) -> str:
    said = (
        f"{code} {'has merged' if event == 'merged' else 'is insolvent'}"
        for code, _, event in (key.rpartition(" ") for key in keys)
    )
    return f"word that {' and '.join(said)}"


def listed_years(keys: list[str] | list[int]) -> str:
    """Three or more years in a row are given as a span."""
    texts = sorted({*map(str, keys)})
    in_a_row = len(texts) > 2 and all(map(str.isdecimal, texts)) and int(texts[-1]) - int(texts[0]) == len(texts) - 1
    return f"{texts[0]} to {texts[-1]}" if in_a_row else ", ".join(texts)


def local_time(at: datetime, zone: tzinfo) -> str:
    return f"{at.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"


def side(balance: Cents) -> str:
    """What its sign means."""
    return f"owed {'by' if balance > 0 else 'to'} the pool" if balance else "nothing is owed"


def _in_words(match: re.Match[str]) -> str:
    name = match[0]
    return f"“{LABELS[name].text}”" if name in LABELS else in_a_sentence(name) if name in _KNOWN else name
