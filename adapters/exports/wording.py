"""The words that people see for the pool's terms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from domain.inputs.versions import Draft
from domain.money import Cents, dollars
from domain.settlement.ledger import Reason
from domain.settlement.positions import Gross

LINE_LABELS = {
    "direct_written": "Direct written premium",
    "national_defense": "National defense projects",
    "residual_market": "Residual market premium",
    "take_out_credit": "Take-out credits",
    "large_deductible_reported": "Large deductible, as reported",
    "large_deductible_standard": "Large deductible, standard + ARAP",
}
ITEM_LABELS = {
    "premium": "Premium",
    "losses_paid": "Losses paid",
    "servicing_allowance": "Servicing allowance",
    "commissions": "Commissions",
    "other_expenses": "Other expenses",
    "other_income": "Other income",
}
RESERVE_LABELS = {"unearned_premium": "Unearned premium", "case_reserves": "Case reserves", "ibnr": "IBNR"}
REASON_LABELS = {
    Reason.TRUE_UP: "True-up",
    Reason.REAPPORTIONMENT: "Reapportionment",
    Reason.ACTIVITY: "Activity",
    Reason.INSOLVENCY: "Insolvency",
    Reason.OPENING: "Opening position",
}


def direction(net: Cents) -> str:
    return "paid by the pool" if net > 0 else "owed to the pool" if net < 0 else "nothing is due"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def posting_summary(records: int | None, net: Cents | None, cash: Gross | None) -> str:
    summary = f"{counted(records or 0, 'record')}, net {dollars(net or 0)}."
    return f"{summary} {gross_cash(cash)}" if cash and any(cash) else summary


def gross_cash(cash: Gross) -> str:
    return f"The pool pays {dollars(cash.pays)} and collects {dollars(cash.collects)}."


def contents(drafts: Sequence[Draft]) -> str:
    rows: Counter[str] = Counter()
    for draft in drafts:
        rows[draft.table] += len(draft.rows)
    return ", ".join(f"{counted(count, 'row')} of {table}" for table, count in rows.items())


def group_name(carriers: Sequence[str], names: Mapping[str, str]) -> str:
    """Groups have no names of their own, so one goes by its first carrier's."""
    name = names.get(carriers[0]) or carriers[0]
    return name if len(carriers) == 1 else f"{name} and affiliates"


def long_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def bracketed(cents: Cents) -> str:
    """As accountants print it. The space keeps the digits in line with those in brackets."""
    return f"({dollars(-cents)})" if cents < 0 else f"{dollars(cents)} "
