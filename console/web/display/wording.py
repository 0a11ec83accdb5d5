"""The pool's words, in place of the names that files, settings and commands use.

Faults, notices and holds are stored in words that suit the command line, so a page puts them into its own.
"""

import re
from collections.abc import Callable
from datetime import datetime, tzinfo
from functools import lru_cache

from adapters.exports.wording import ITEM_LABELS, LINE_LABELS, REASON_LABELS
from adapters.intake.tables import TABLES
from console.web.display.setting_labels import ACH_LABELS, LABELS
from domain.controls.policy import ON_OPENING_BALANCES, ON_PAYMENTS, ON_REVERSALS, ON_RUNS
from domain.inputs.rows import Table
from domain.money import Cents
from domain.settlement.causes import Cause, CauseKind

_WORDS = {"vap": "VAP", "vdac": "VDAC", "vdacs": "VDACs", "ibnr": "IBNR", "id": "ID", "npv": "NPV"}
_NAMES = {
    **{reason.value: text for reason, text in REASON_LABELS.items()},
    "take_outs": "Take-outs",
    "take-outs": "Take-outs",
    "take-out-policies": "Take-out policies",
    "take_out_credit": LINE_LABELS["take_out_credit"],
    "losses_paid": ITEM_LABELS["losses_paid"],
    "bases": "Market premium",
    "burden-npv": "Burden at present value",
    "actor": "Person",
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
_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"`quarterday report ([a-z-]+)` lists": lambda match: f"The {label(match[1])} report lists",
    r"`quarterday template` writes one": "Say which column each header is, or start from a template",
    r"`quarterday status`": "the home page",
    r"Run `quarterday verify`": "Verify the ledger on the Audit page",
    r"`quarterday close (\w+) --through`": r"open \1, and close it",
    r"`quarterday void REFERENCE --reason …`": "void them on the Billing page",
    r"If it has another name here, add an alias": "If it has another name here, say so when you upload it",
    r'Rename it, or give it an alias in the settings: \w+ or "ignore"': "Rename it, or say what it is as you upload",
    r"(?<= )--unit (dollars|thousands)": r"“Money is in: \1”",
    r"(?<= )--unit\b": "“Money is in”",
    r"(?<= )--quarter\b": "the upload's “Quarter”",
    r"(?<= )--again\b": "“Put earlier data back in force”",
    r"(?<= )--amend\b": "“Amend”",
    r"^(payment|member)\.json, row 1: (\w)": lambda match: match[2].upper(),
    r": `quarterday (pay-run|bank-details) [^`]*`": "",
    r"cancel it with --not-at-bank": "tick the box that says so",
    r"(?<=[Tt]he )setting bank_key": "server's key for bank details",
    r"the setting ach\.(\w+)": lambda match: f"the setting “{ACH_LABELS[match[1]].text}”",
    r"the setting smtp_url": "a mail server, which whoever runs the server must set",
    r"(?<=[Tt]he setting )(remittance|accounts)\b": lambda match: f"“{LABELS[match[1]].text}”",
}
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
def worded(message: str) -> str:
    """For the system's own messages."""
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return _IDENTIFIER.sub(_in_words, message)


def setting_label(name: str) -> str:
    """Of a setting, or of one of its entries."""
    setting, _, entry = name.partition(".")
    entry = worded(entry) if setting == "aliases" else label(entry)
    return (LABELS[setting].text if setting in LABELS else label(setting)) + (f": {entry}" if entry else "")


def problem_lines(message: str) -> list[str]:
    """A refusal of a form. A line that begins with a field's name gets that field's label."""

    def field(match: re.Match[str]) -> str:
        name = match[0]
        return setting_label(name) if name.partition(".")[0] in LABELS else label(name)

    return [worded(re.sub(r"^[a-z][\w.]*(?=[: ])", field, line)) for line in message.splitlines()]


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
        kinds = (in_a_sentence(kind) for kind in sorted({key.split()[-3] for key in keys}))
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
