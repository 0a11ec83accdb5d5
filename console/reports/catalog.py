"""Every report, by name."""

import difflib

from adapters.errors import NotFoundError, WrongCallError
from console.reports import (
    accounts,
    bank,
    book,
    booking,
    cash,
    market,
    members,
    operations,
    quarters,
    servicing,
    shares,
)
from console.reports.analyses import burden, market_share, overburden
from console.reports.collecting import disputes, memos
from console.reports.definition import Filters, Report
from console.reports.grouping import by_group

REPORTS = {
    declared.name: declared
    for module in (
        shares,
        cash,
        servicing,
        booking,
        quarters,
        accounts,
        memos,
        disputes,
        book,
        bank,
        market,
        members,
        burden,
        market_share,
        overburden,
        operations,
    )
    for declared in vars(module).values()
    if isinstance(declared, Report)
}

QUESTIONS = {
    "Who owes what?": "accounts invoices aging payments estates",
    "What was charged, credited or disputed?": "memos interest disputes",
    "What does the book say?": "trial-balance entries",
    "Does the bank agree?": "bank-lines bank-reconciliation in-transit bank-balances bank-accounts "
    "bank-layouts coding-rules",
    "What needs an answer?": "questions",
    "What is the pool paying?": "pay-runs bank-details",
    "What moved, and why?": "quarters adjustments pending positions servicing",
    "What does a member book?": "booking accident-years reserves",
    "How is each member's share worked out?": "ratios vap bases take-outs take-out-policies factors quotas vdac-shares",
    "Who are the members, and what were they sent?": "members member-notes mailings events insolvencies closeouts",
    "What does the pool cost?": "burden burden-history burden-npv market-share overburden overburden-steps",
    "Who did what?": "deliveries runs audit settings",
}


def find_report(name: str, filters: Filters) -> Report:
    """A filter that a report cannot apply is refused, since ignoring it would pass for an answer."""
    if name not in REPORTS:
        guess = "".join(f" Did you mean {close}?" for close in difflib.get_close_matches(name, REPORTS, 1))
        raise NotFoundError(f"There is no report {name}.{guess} The reports are: {', '.join(REPORTS)}.")
    report = REPORTS[name]
    for asked, value in vars(filters).items():
        if value is not None and asked not in report.filters:
            raise WrongCallError(f"The {name} report does not take --{asked.replace('_', '-')}.")
    return by_group(report) if filters.by else report
