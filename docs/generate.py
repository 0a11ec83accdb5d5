"""`make docs`: rewrites the parts of the reference pages that follow from the declarations."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from adapters.intake.tables import TABLES
from adapters.intake.tables.template import explained
from adapters.settings import Settings
from console.actions.catalog import ACTIONS
from console.actions.fields import Argument
from console.reports.catalog import REPORTS
from domain.controls.control import Control
from domain.controls.policy import ON_MEMOS, ON_OPENING_BALANCES, ON_PAYMENTS, ON_REVERSALS, ON_RUNS

MARKER = "<!-- `make docs` writes everything below this line. -->\n"
DOCS = Path(__file__).parent


def tables() -> Iterator[str]:
    for table, model in TABLES.items():
        key = ", ".join(f"`{name}`" for name in model.key)
        yield f"\n## {table}\n\n{model.__doc__} Key: {key or 'none'}.\n"
        yield "| Column | Needed | Meaning | Also read as |\n|---|---|---|---|"
        for name, need, meaning in explained(model):
            yield f"| `{name}` | {need} | {meaning} | {'; '.join(model.aliases(name))} |"


def reports() -> Iterator[str]:
    yield "\n| Report | Shows | Takes | Columns |\n|---|---|---|---|"
    for report in REPORTS.values():
        options = " ".join(f"`--{name.replace('_', '-')}`" for name in report.filters)
        yield f"| `{report.name}` | {report.about} | {options} | `{', '.join(c.name for c in report.columns)}` |"


def controls() -> Iterator[str]:
    policies: dict[str, Sequence[Control[Any]]] = {
        "runs": ON_RUNS,
        "payments": ON_PAYMENTS,
        "opening balances": ON_OPENING_BALANCES,
        "memos": ON_MEMOS,
        "taking back a payment": ON_REVERSALS,
    }
    for subject, policy in policies.items():
        yield f"\n## Controls on {subject}\n\n| Control | Trips when | Size | Setting and default |\n|---|---|---|---|"
        for control in policy:
            limits = ", ".join(f"`{name}` {Settings.model_fields[name].default}" for name in control.settings.split())
            limits = "None. `hold` does not turn it off" if control.is_always_on else limits
            yield f"| `{control.name}` | {control.about} | {'any' if control.any_size else 'material'} | {limits} |"


def actions() -> Iterator[str]:
    yield "\n| Command | Route | Role | Does |\n|---|---|---|---|"
    for action in ACTIONS.values():
        arguments = [name.upper() for name, field in action.request.model_fields.items() if Argument in field.metadata]
        route = f"{'GET' if action.only_reads else 'POST'} {action.route}"
        yield f"| `{' '.join([action.name, *arguments])}` | `{route}` | {action.roles_in_words} | {action.about} |"


def pages() -> Iterator[tuple[Path, str]]:
    for lines in (tables, reports, controls, actions):
        name = f"{lines.__name__}.md"
        written = (DOCS / name).read_text(encoding="utf-8").partition(MARKER)[0]
        yield DOCS / name, written + MARKER + "\n".join(lines()) + "\n"


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text, encoding="utf-8")
