"""Journals as Beancount text."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO

from adapters.billing_settings import PARTS_OF_CASH, Chart
from adapters.exports.tabular import text_stream
from domain.billing.journal import CASH, Balances, Journal
from domain.book.accounts import LATE_INTEREST, MEMBERS, MEMO_CHARGES, MEMO_CREDITS, OPENING_BALANCES, SERVICING
from domain.inputs.rows import CASH_ITEMS
from domain.money import fixed_point
from domain.quarter import Quarter

_OPENED = "1900-01-01"
_ROOTS = {MEMBERS: "Liabilities", CASH: "Assets"} | {
    item: "Income" if sign > 0 else "Expenses" for item, sign in CASH_ITEMS.items()
}
_OPENED_IF_USED = {
    OPENING_BALANCES: "Equity",
    SERVICING: "Assets",
    MEMO_CHARGES: "Income",
    MEMO_CREDITS: "Expenses",
    LATE_INTEREST: "Income",
}


def write_beancount(
    target: IO[bytes],
    journals: Callable[[], Iterator[Journal]],
    names: Mapping[str, str],
    chart: Chart,
    balances: Iterable[tuple[Quarter, Balances]],
) -> None:
    used = {(line.account, line.member) for journal in journals() for line in journal.lines}
    accounts = _accounts({account for account, _ in used}, chart)
    members = {(account, code): f"{accounts[account]}:{_code(code)}" for account, code in sorted(used) if code}
    with text_stream(target) as stream:
        stream.write('option "operating_currency" "USD"\n\n')
        for account in dict.fromkeys([*accounts.values(), *members.values()]):
            stream.write(f"{_OPENED} open {account} USD\n")
        for journal in journals():
            payee = _quoted(names.get(journal.carrier) or journal.carrier)
            stream.write(f"\n{journal.day} * {payee} {_quoted(journal.description)}\n")
            stream.write(f"  journal: {_quoted(journal.number)}\n")
            for line in journal.lines:
                account = members[line.account, line.member] if line.member else accounts[line.account]
                stream.write(f"  {account}  {fixed_point(line.debit, 2)} USD\n")
        for quarter, owed in balances:
            stream.write("\n")
            by_name = Counter[str]()  # Two roles may be given one account.
            for key, account in members.items():
                by_name[account] += owed.get(key, 0)
            for account, cents in by_name.items():
                # Without the explicit tolerance, an assertion passes when it is a cent out.
                stream.write(f"{quarter.next.first_day} balance {account}  {fixed_point(-cents, 2)} ~ 0.00 USD\n")


def _accounts(used: set[str], chart: Chart) -> dict[str, str]:
    roots = _ROOTS | {role: root for role, root in _OPENED_IF_USED.items() if role in used}
    accounts = {role: _account(root, getattr(chart, role)) for role, root in roots.items()}
    by_own_name = {getattr(chart, role).lower(): name for role, name in accounts.items()}
    for account in sorted(used - accounts.keys()):
        # The parts of cash that have no names of their own fall together here.
        name = chart.name_of(account)
        accounts[account] = by_own_name.get(name.lower()) or _account(_root_of(account, name), name)
    return accounts


def _root_of(account: str, name: str) -> str:
    """Only its name says what kind of account a line was coded to, and most often it is a fee."""
    if account in PARTS_OF_CASH:
        return "Assets"
    return "Income" if re.search(r"(?i)\b(income|revenue)\b", name) else "Expenses"


def _account(root: str, name: str) -> str:
    words = (re.findall("[A-Za-z0-9]+", part) for part in name.split(":"))
    parts = ["-".join(word[0].upper() + word[1:] for word in part) or "X" for part in words]
    has_root = len(parts) > 1 and parts[0] in (*_ROOTS.values(), "Equity")
    return ":".join(parts if has_root else [root, *parts])


def _code(code: str) -> str:
    """Codes have no small letters, so these escapes cannot collide with one."""
    escaped = re.sub("[^A-Z0-9]", lambda match: f"u{ord(match[0]):06x}", code)
    return f"Xx{escaped}" if escaped.startswith("u") else escaped


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
