"""What a table's cell says on a page, and where it leads."""

import re
from datetime import datetime
from typing import NamedTuple

from adapters.database.operations.audit import SYSTEM
from adapters.exports.tabular import Column, Kind, Row
from console.reports.definition import View
from console.web.context import url
from console.web.display.wording import in_a_sentence, label, labelled, local_time, setting_label
from domain.inputs.rows import POOL
from domain.quarter import Quarter
from domain.settlement.ledger import SERVICING_OPENING

_SHORTENED = {"text": 120, "carrier": 30, "invoice": 45, "hash": 12, "faults": 90, "notices": 90}
_EXPLAINED = ("adjustments", "positions", "ratios", "accounts", "movers", "insolvencies", "reserves", "vap")
_ONE_OF_OUR_NAMES = ("reason", "table", "column", "span", "step", "role", "period", "part")
_OUR_NAMES_BY_REPORT = {"closeouts": ("kind",), "entries": ("kind", "account"), "trial-balance": ("account",)}
_IN_PEOPLES_WORDS = ("memos", "disputes", "member-notes")
_PAGES_OF_REFERENCES = dict.fromkeys(("payments", "in-transit", "questions"), "/payment") | {"memos": "/memo"}
_REPORTS_BEHIND_COLUMNS = {"transferred": "events", "memos": "memos", "interest": "interest", "disputed": "disputes"}
_OUR_SENTENCES = ("faults", "notices", "denied_because", "missing")


class Cell(NamedTuple):
    text: str
    style: str = ""
    link: str | None = None


def cell(report: str, view: View, column: Column, row: Row) -> Cell:
    text = _text(report, view, column, row)
    if len(text) > (most := _SHORTENED.get(column.name, len(text))):
        text = text[:most] + "…"
    style = "state" if column.name == "state" else "number" if column.is_number else "long" * (len(text) > 40)
    return Cell(text, style, _link(report, view, column, row) if text else None)


def _text(report: str, view: View, column: Column, row: Row) -> str:
    value = row.get(column.name)
    text = local_time(value, view.settings.zone) if isinstance(value, datetime) else column.readable(value)
    if report == "audit":
        return _audit_text(column.name, row, text)
    if report in _IN_PEOPLES_WORDS:
        return text
    if column.name == "working":  # A formula, in the names of other steps.
        return text.replace("_", " ")
    if column.name == "tables":
        return ", ".join(map(in_a_sentence, text.split()))
    is_our_name = column.name in _ONE_OF_OUR_NAMES or column.name in _OUR_NAMES_BY_REPORT.get(report, ())
    if is_our_name and re.fullmatch("[a-z_]+", text):
        return label(text)
    return labelled(text) if column.name in _OUR_SENTENCES else text


def _audit_text(column: str, row: Row, text: str) -> str:
    """A reason that a person gave stays as it is."""
    if row["action"].endswith("set setting") and column == "subject":
        return setting_label(text)
    if row["subject"].startswith("aliases.") and column == "reason":
        return re.sub(r'"([a-z_]+)"', lambda match: f"“{label(match[1])}”", text)
    return labelled(text) if row["actor"] == SYSTEM and column == "reason" else text


def _link(report: str, view: View, column: Column, row: Row) -> str | None:
    value = row[column.name]
    if column.name in row.get("links", ()):
        return str(row["links"][column.name])
    if view.carriers is not None:
        is_explained = report in _EXPLAINED and report != "accounts" and column.kind in (Kind.MONEY, Kind.RATIO)
        return f"/portal{_explanation(row, view)}" if is_explained and value else None
    if link := _own_page(report, column.name, row, view):
        return link
    if not value or view.filters.by or column.kind not in (Kind.MONEY, Kind.RATIO):
        return None
    if report in ("accounts", "aging") and column.name != "adjustments":
        return _account_link(column.name, row["carrier"], row.get("quarter"), view)
    return _explanation(row, view) if report in _EXPLAINED else None


def _explanation(row: Row, view: View) -> str:
    year = row.get("policy_year") or row.get("calendar_year")
    settled = year if "policy_year" in row or (view.settlement and year in view.settlement.years) else None
    return url("/explain", carrier=row["carrier"], quarter=row.get("quarter", view.filters.quarter), year=settled)


def _own_page(report: str, column: str, row: Row, view: View) -> str | None:
    value = row[column]
    if (
        column in ("carrier", "payee")
        and value not in (POOL, SERVICING_OPENING)
        and not (report == "bank-lines" and " " in value)
    ):
        return url("/member" if report == "members" else "/carrier", code=value)
    if page := {
        "run": "runs",
        "delivery": "deliveries",
        "policy_year": "years",
        "line": "bank/lines",
        "looks_like": "bank/lines",
        "pay_run": "pay-runs",
        "dispute": "disputes",
    }.get(column):
        return f"/{page}/{value}"
    if (report, column) == ("audit", "subject") and (match := re.fullmatch("(run|delivery) ([0-9]+)", value)):
        return f"/{'runs' if match[1] == 'run' else 'deliveries'}/{match[2]}"
    if (report, column) == ("quarters", "quarter"):
        return f"/quarters/{row['quarter']}"
    if (report, column) == ("invoices", "number") and not view.filters.by:
        return url("/invoice", carrier=row["carrier"], quarter=row["quarter"])
    page = _PAGES_OF_REFERENCES.get(report) if column == "reference" else None
    return url(page, reference=value) if page else None


def _account_link(column: str, carrier: str, quarter: Quarter | None, view: View) -> str:
    """A balance is explained by the account that it comes from, and a payment by its list."""
    if column in ("payments", "paid_since"):
        return url("/reports/payments", carrier=carrier, quarter=view.filters.quarter if column == "payments" else None)
    if report := _REPORTS_BEHIND_COLUMNS.get(column):
        return url(f"/reports/{report}", carrier=carrier)
    return url(
        "/carrier", code=carrier, quarter=quarter.previous if quarter and column == "brought_forward" else quarter
    )
