"""Reports on take-out credits and assignment quotas."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict

from adapters.exports.tabular import Row
from console.reports.definition import View, flag, money, ratio, report, text, whole
from domain.inputs.rows import Table, TakeOut
from domain.money import as_ratio
from domain.shares.quotas import quota_terms, quotas
from domain.shares.take_outs import credit, denial


def _policies(view: View) -> Iterator[tuple[int, TakeOut]]:
    for year, version in view.in_year(view.inputs.by_year(Table.TAKE_OUTS)).items():
        yield from ((year, policy) for policy in view.books.workings.rows(version) if view.shows(policy.carrier))


@report(
    "take-outs",
    whole("calendar_year", "policy_year", "credit_year", "policies"),
    money("premium", "credit"),
    whole("denied"),
    totals_by="calendar_year",
    filters="quarter year carrier",
)
def take_outs(view: View) -> Iterator[Row]:
    """Take-out credits by policy year and year of credit, as in Bulletin 09-22's Exhibit 2."""
    cells: dict[tuple[int, int, int], Counter[str]] = defaultdict(Counter)
    for year, policy in _policies(view):
        cell, denied = cells[year, -policy.policy_year, policy.credit_year], bool(denial(policy))
        premium = 0 if denied else policy.premium - policy.prior_premium
        cell.update(policies=int(not denied), denied=int(denied), premium=premium, credit=credit(policy))
    for (year, policy_year, credit_year), cell in sorted(cells.items()):
        yield {"calendar_year": year, "policy_year": -policy_year, "credit_year": credit_year, **cell}


@report(
    "take-out-policies",
    *(whole("calendar_year"), text("carrier", "name", "policy"), whole("policy_year", "credit_year")),
    *(money("premium", "prior_premium"), ratio("factor"), money("credit"), text("denied_because", "source")),
    filters="quarter year carrier",
    totals_by="calendar_year",
)
def take_out_policies(view: View) -> Iterator[Row]:
    """Each policy's credit, or the reason that it is denied."""
    for year, policy in _policies(view):
        worked = {"credit": credit(policy), "denied_because": denial(policy), "source": policy.source}
        yield {"calendar_year": year, **asdict(policy), **view.carrier(policy.carrier), **worked}


@report(
    "quotas",
    *(whole("policy_year", "basis_year"), flag("target"), text("role", "group", "name", "carriers")),
    *(money("vap"), ratio("quota"), money("premium_due", "premium_assigned", "over_assigned")),
    sign="Over assigned is negative for a group that took less than its quota.",
    totals_by="policy_year target",
    filters="quarter year",
)
def assignment_quotas(view: View) -> Iterator[Row]:
    """Each VDAC group's and the servicing carriers' share of the residual market."""
    for year, terms in view.in_year(quota_terms(view.inputs)).items():
        for quota in quotas(year, terms, view.books.workings.reapportionment(terms)):
            row = {"policy_year": year, "basis_year": terms.basis.year, "target": terms.basis.year != year}
            row |= quota._asdict() | {"quota": quota.share}
            if quota.premium_due is not None and quota.premium_assigned is not None:
                row["over_assigned"] = quota.premium_assigned - quota.premium_due
            if quota.vdacs:
                members = list(quota.vdacs.carrier_ratios)
                party = {"group": quota.vdacs.group, "name": view.group_name(members), "carriers": " ".join(members)}
                yield {**row, "role": "vdac", **party}
            else:
                yield {**row, "role": "servicing", "name": "Servicing carriers"}


@report("vdac-shares", whole("policy_year", "vdacs"), ratio("vdac_share"), flag("target"), filters="quarter year")
def vdac_shares(view: View) -> Iterator[Row]:
    """The VDACs' share of the residual market, as in Bulletin 09-22's Exhibit 1."""
    for year, terms in view.in_year(quota_terms(view.inputs)).items():
        vdacs = view.books.workings.reapportionment(terms)
        share = as_ratio(vdacs.quota(vdacs.vdac_vap))
        yield {"policy_year": year, "vdacs": len(vdacs.groups), "vdac_share": share, "target": terms.basis.year != year}
