"""The words that people see for the pool's terms."""

from domain.ledger import Reason
from domain.money import Cents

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
    return f"{number:,} {noun}{'s' * (number != 1)}"
