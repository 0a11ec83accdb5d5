"""The words that people see for the pool's terms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from adapters.intake.read_delivery import ParsedDelivery
from domain.billing.gross_shares import Figures, Part
from domain.inputs.rows import Memo
from domain.money import Cents, dollars
from domain.settlement.ledger import Reason
from domain.settlement.positions import Gross, gross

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
    Reason.WRITE_OFF: "Write-off",
    Reason.RECOVERY: "Recovery",
    Reason.COMMUTATION: "Commutation",
    Reason.SERVICING: "Servicing",
    Reason.OPENING: "Opening position",
}
FIGURE_LABELS = [name.replace("_", " ").capitalize().replace("Ibnr", "IBNR") for name in Figures._fields]
PART_LABELS = {
    Part.BROUGHT_FORWARD: "Reserves brought forward",
    Part.CHANGED_RATIOS: "Effect of changed ratios",
    Part.CLOSEOUTS: "Write-offs, recoveries and commutations",
    Part.ACTIVITY: "Activity",
}
_RETURN_REASONS = {
    "R01": "insufficient funds",
    "R02": "the account is closed",
    "R03": "no such account was found",
    "R04": "the account number is invalid",
    "R06": "our bank asked for it back",
    "R13": "the routing number is invalid",
    "R16": "the account is frozen",
    "R20": "the account takes no such payments",
    "R23": "the member refused it",
    "R24": "it was taken for a duplicate",
    "R28": "the routing number's check digit is wrong",
    "R34": "the member's bank may take only some payments",
    "C01": "the account number has changed",
    "C02": "the routing number has changed",
    "C03": "the routing number and the account number have changed",
    "C04": "the account has another name",
    "C05": "the kind of account is wrong",
    "C06": "the account number and the kind of account have changed",
    "C07": "the routing number, the account number and the kind of account have changed",
}


def direction(net: Cents) -> str:
    return "paid by the pool" if net > 0 else "owed to the pool" if net < 0 else "nothing is due"


def as_servicing_carrier(name: str) -> str:
    """For the second row of an insolvent that has two balances."""
    return f"{name}, as a servicing carrier"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def posting_summary(records: int | None, net: Cents | None, cash: Gross | None) -> str:
    summary = f"{counted(records or 0, 'record')}, net {dollars(net or 0)}."
    return f"{summary} {gross_cash(cash)}" if cash and any(cash) else summary


def gross_cash(cash: Gross) -> str:
    return f"The pool pays {dollars(cash.pays)} and collects {dollars(cash.collects)}."


def interest_summary(amounts: Sequence[Cents]) -> str:
    """Of a close, with one amount for each member. What a member owes is negative."""
    given_back, charged = gross(amounts)
    corrections = f" Corrections give back {dollars(given_back)}." if given_back else ""
    members = counted(sum(cents < 0 for cents in amounts), "member")
    return f"The invoices would include late interest of {dollars(charged)}, charged to {members}.{corrections}"


def memo_words(memo: Memo, is_withdrawn: bool = False) -> str:
    what = f"Late interest of {memo.waives} waived" if memo.waives else memo.kind.capitalize()
    withdrawn = ", withdrawn" if is_withdrawn else ""
    return f"{what}{withdrawn}, {long_date(memo.date)}, reference {memo.reference}: {memo.reason}"


def contents(parsed: ParsedDelivery) -> str:
    rows: Counter[str] = Counter()
    for draft in parsed.drafts:
        rows[draft.table] += len(draft.rows)
    held = [f"{counted(count, 'row')} of {table}" for table, count in rows.items()]
    lines, returns = sum(len(statement.lines) for statement in parsed.bank.statements), len(parsed.bank.returns)
    held += [counted(lines, "bank line")] if lines or (parsed.bank.count and not returns) else []
    return ", ".join([*held, *([counted(returns, "return")] if returns else [])])


def group_name(carriers: Sequence[str], names: Mapping[str, str]) -> str:
    """Groups have no names of their own, so one goes by its first carrier's."""
    name = names.get(carriers[0]) or carriers[0]
    return name if len(carriers) == 1 else f"{name} and affiliates"


def long_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def bracketed(cents: Cents) -> str:
    """As accountants print it. The space keeps the digits in line with those in brackets."""
    return f"({dollars(-cents)})" if cents < 0 else f"{dollars(cents)} "


def return_reason(code: str | None) -> str:
    if code is None:
        return "no return file has given the reason yet"
    return f"{code}, {_RETURN_REASONS.get(code, 'which your bank can explain')}"
