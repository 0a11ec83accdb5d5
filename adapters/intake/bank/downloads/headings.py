"""What a download's headings say of its columns."""

import re
from collections.abc import Sequence

from adapters.intake.bank.downloads.layout import Role
from adapters.intake.files.sheet import Cell
from adapters.intake.layout.headers import plain

# Within a role, the first spelling that a file has is the one used. Any other heading is judged by its column's cells.
_SPELLINGS = {
    Role.DATE: "postingdate postdate posteddate dateposted bookingdate cleareddate datecleared processeddate "
    "dateprocessed asofdate asof date transactiondate valuedate effectivedate",
    Role.AMOUNT: "amount transactionamount amountusd netamount",
    Role.CREDIT: "credit credits creditamount amountcredit creditamt deposit deposits depositamount moneyin paidin "
    "received",
    Role.DEBIT: "debit debits debitamount amountdebit debitamt withdrawal withdrawals withdrawalamount "
    "moneyout paidout spent",
    Role.BALANCE: "balance runningbalance runningbal ledgerbalance",
    Role.ACCOUNT: "accountnumber accountno acctno accountid account",
    Role.REFERENCE: "bankreference bankref transactionid referencenumber reference ref checknumber",
    Role.CODE: "baicode baitypecode",
    Role.STATE: "status transactionstatus transtatus postingstatus postedpending",
    Role.CURRENCY: "currency currencycode ccy curr accountcurrency transactioncurrency",
}
_TEXT = re.compile(
    "(transaction|payment|additional|extended)?(details?|memo|text|narrative|addenda|information|info)[0-9]?"
    "|.*description[0-9]?|remittance(information|info)?|notes?|payee|payer|name|customerref(erence)?"
)
_ANOTHER_PARTY = r"counter|member|customer|vendor|other|beneficiary|payee|payer|originat|receiv|sender|remitter|debtor"
_ANOTHERS_ACCOUNT = re.compile(
    rf"(?i)({_ANOTHER_PARTY}|creditor|bene|recipient|ordering|dfi|destination|external|\bto\b|\bfrom\b).*(acc(oun)?t|iban)"
)
_AN_ACCOUNT = re.compile("(?!gl).*acc(oun)?t(name|nickname|number|num|nbr|no|id)?")
_ASIDE = re.compile(r"\(.*\)")
_ZONE = re.compile(r"(?i)\b(UTC|GMT|[ECMP][SD]T)\b")
_LONGEST = 60


def names_in(cells: Sequence[Cell]) -> list[str]:
    """Each heading's letters and digits, without an aside such as "(UTC)"."""
    is_short = (isinstance(cell, str) and len(cell) < _LONGEST for cell in cells)
    return [plain(_ASIDE.sub("", str(cell))) if short else "" for cell, short in zip(cells, is_short, strict=True)]


def spelled_roles(names: Sequence[str]) -> dict[int, Role]:
    positions = {name: at for at, name in reversed(list(enumerate(names)))}
    first = ((role, next(filter(positions.__contains__, each.split()), None)) for role, each in _SPELLINGS.items())
    found = {role: positions[name] for role, name in first if name}
    unused = [Role.AMOUNT] if {Role.DEBIT, Role.CREDIT} <= found.keys() else [Role.DEBIT, Role.CREDIT]
    return {at: role for role, at in found.items() if role not in unused}


def heads_text(name: str) -> bool:
    return bool(_TEXT.fullmatch(name))


def heads_anothers_account(heading: str) -> bool:
    return bool(_ANOTHERS_ACCOUNT.search(heading[:100].replace("_", " ")))


def may_head_the_account(heading: str) -> bool:
    return bool(_AN_ACCOUNT.fullmatch(names_in([heading])[0])) and not heads_anothers_account(heading)


def known_headings(cells: Sequence[Cell]) -> int:
    """How many of a statement's headings these are, or none if they lack its date, its amount or its text."""
    names = names_in(cells[:100])
    roles = set(spelled_roles(names).values())
    is_whole = Role.DATE in roles and not roles.isdisjoint((Role.AMOUNT, Role.DEBIT))
    return len(roles) + 1 if is_whole and any(map(heads_text, names)) else 0


def repeats_headings(cells: Sequence[Cell]) -> bool:
    """Some of a statement's, as over a list of its daily balances."""
    names = list(filter(None, names_in(cells[:100])))
    return len(names) > 1 and len(spelled_roles(names)) == len(set(names))


def zone_in(heading: str) -> str:
    found = _ZONE.search(heading)
    return found[1] if found else ""
