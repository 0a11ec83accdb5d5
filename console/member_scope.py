"""The one place that decides what a member may see.

A member's view has only the closed quarters, and names the carriers that are its own. Whatever reaches a member
passes through a function here, and a report that is not listed is refused. For staff, these change nothing.
"""

from collections.abc import Collection, Iterator
from dataclasses import asdict, replace

from adapters.database.books import Books
from adapters.errors import ForbiddenError, NotFoundError
from adapters.exports.tabular import Row
from console.explanation.cash import explain
from console.explanation.paper import Section, WorkingPaper
from console.reports.catalog import REPORTS, find_report
from console.reports.definition import Filters, Report, View
from domain.billing.gross_shares import LOSS_FIGURES, Figures
from domain.inputs.rows import CASH_ITEMS, PREMIUM_LINES, RESERVES, SETTLED_TABLES
from domain.inputs.versions import Version
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.statements import Statements

_CASH, _LINES = " ".join(CASH_ITEMS), " ".join(PREMIUM_LINES)
# The columns of each report that is open to members. One that has no carrier holds the pool's totals.
OPEN_REPORTS = {
    "invoices": "number quarter carrier name amount issued due insolvent insolvent_balance servicing_balance",
    "payments": "quarter date reference carrier name direction amount",
    "accounts": "quarter carrier name brought_forward opening_balance transferred adjustments payments carried_forward "
    "servicing_balance memos interest",
    "adjustments": f"id run quarter policy_year carrier name payee reason {_CASH} amount",
    "positions": f"policy_year carrier name {_CASH} amount",
    "reserves": f"policy_year carrier name {' '.join(RESERVES)}",
    "booking": f"carrier name period part {' '.join(Figures._fields)}",
    "accident-years": f"carrier name accident_year {' '.join(LOSS_FIGURES)} losses_incurred",
    # With only two servicing carriers, the others' ratio would be the other's own.
    "servicing": "policy_year carrier name reported paid_loss_ratio written_premium uncollectible_premium premium "
    "losses_paid recoveries net_losses_paid servicing_allowance incentive commissions other_expenses other_income "
    f"net_cash {' '.join(RESERVES)}",
    "ratios": "policy_year carrier name vdac basis_year stage ratio",
    "vap": f"calendar_year carrier name {_LINES} negative_adjustment vap assignment_ratio",
    "take-out-policies": "calendar_year carrier policy policy_year credit_year premium factor credit denied_because",
    "bases": f"calendar_year {_LINES} negative_adjustment vap pool_vap",
    "factors": "policy_year basis_year stage factor",
}
_OPEN_FILTERS = ("quarter", "year", "carrier", "after")


def member_view(books: Books, filters: Filters, tied_to: Collection[str]) -> View:
    """A successor answers for the carriers that merged into it, so they are its own too."""
    closed = books.as_closed()
    own = frozenset({*tied_to, *MemberAccounts(closed).places().paid_for_by(*tied_to)})
    if filters.carrier and filters.carrier not in own:
        raise ForbiddenError("That is not one of your carriers.")
    if filters.quarter and filters.quarter not in closed.closed:
        raise NotFoundError(f"{filters.quarter} is not closed.")
    return View(closed, filters, carriers=own, merging=own & MemberAccounts(books).merging())


def scoped_report(view: View, name: str) -> Report:
    if view.carriers is None:
        return find_report(name, view.filters)
    asked = {key for key, value in vars(view.filters).items() if value is not None}
    if name not in OPEN_REPORTS or not asked <= {*_OPEN_FILTERS}:
        raise ForbiddenError("That is not open to members.")
    whole, own = find_report(name, view.filters), view.carriers
    columns = tuple(column for column in whole.columns if column.name in OPEN_REPORTS[name].split())

    def rows(within: View) -> Iterator[Row]:
        for row in whole.rows(within):
            if "carrier" not in row or row["carrier"] in own:
                kept = {column.name: row.get(column.name) for column in columns}
                yield kept | ({"payee": None} if kept.get("payee") not in own else {})

    filters = tuple(key for key in whole.filters if key in _OPEN_FILTERS)
    return replace(whole, columns=columns, rows=rows, filters=filters, page=None, batches=None)


def open_reports() -> list[Report]:
    return [REPORTS[name] for name in OPEN_REPORTS]


def scoped_statements(view: View) -> Statements:
    """Of a group's invoice, a member gets the issued file only if every carrier on it is its own."""
    asked = view.filters
    return Statements(view.books, view.settings.billing, asked.quarter, bool(asked.by), asked.carrier, view.carriers)


def scoped_explanation(view: View, carrier: str) -> list[WorkingPaper]:
    if not view.shows(carrier):
        raise ForbiddenError("That is not one of your carriers.")

    def own(section: Section) -> Section:
        allowed = view.carriers
        return section._replace(entries=[e for e in section.entries if allowed is None or allowed.issuperset(e.about)])

    papers = explain(view, carrier)
    return [paper._replace(sections=[each for each in map(own, paper.sections) if each.entries]) for paper in papers]


def scoped_input(view: View, version_id: int) -> tuple[Version, list[Row]]:
    """The member's own rows of something that a closed quarter used, or else the pool's results."""
    used = (view.books.history.at(quarter) for quarter in reversed(view.books.history.quarters))
    versions = (version for run in used if run for table in SETTLED_TABLES for version in run.inputs.of(table))
    if version := next((each for each in versions if each.id == version_id), None):
        rows = view.books.workings.rows(version)
        if own := [asdict(row) for row in rows if all(map(view.shows, _named_in(row)))]:
            return version, [*own]
    raise NotFoundError("You have no such rows.")


def _named_in(row: object) -> list[str]:
    return [code for name in ("carrier", "servicing_carrier", "successor") if (code := getattr(row, name, ""))]
