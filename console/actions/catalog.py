"""Every action. One that is declared in a module listed here has its command and its route."""

from typing import Any

from console.actions.declared import (
    audit,
    bank,
    bank_details,
    bank_layouts,
    billing,
    deliveries,
    disputes,
    mail,
    members,
    memos,
    pay_runs,
    people,
    questions,
    runs,
    settings,
)
from console.actions.definition import Action

_MODULES = (
    *(deliveries, runs, billing, memos, disputes, mail, members),
    *(bank, bank_layouts, questions, bank_details, pay_runs),
    *(audit, settings, people),
)

ACTIONS: dict[str, Action[Any, Any]] = {
    each.name: each for module in _MODULES for each in vars(module).values() if isinstance(each, Action)
}
