"""The burden reports of Bulletin 04-22."""

from collections.abc import Iterator
from fractions import Fraction

from adapters.errors import RefusedError
from adapters.exports.tabular import Row
from console.reports.definition import View, money, percentage, ratio, report, text, whole
from domain.analyses.burden import Burden
from domain.inputs.rows import Table
from domain.inputs.versions import InForce, Version
from domain.money import as_ratio
from domain.settlement.workings import Workings
from domain.shares.terms import Terms, terms_for

_RATIOS = ("loss_ratio", "expense_ratio", "premium_ratio", "vdac_factor", "leverage", "burden", "burden_before_factor")
_RATES = tuple(Fraction(percent, 100) for percent in range(13))


def _own_terms(inputs: InForce, year: int) -> Terms | None:
    terms = terms_for(inputs, year)
    return terms if isinstance(terms, Terms) else None


def _burden(workings: Workings, estimate: Version, inputs: InForce) -> Burden | None:
    terms = _own_terms(inputs, estimate.year)
    return Burden.of(workings.rows(estimate)[0], workings.reapportionment(terms) if terms else None)


def burdens(view: View) -> Iterator[tuple[Version, Burden | None]]:
    estimates = view.in_year(view.dated(Table.ESTIMATES).by_year(Table.ESTIMATES))
    if not estimates:
        view.notes.append("There are no estimates. Deliver an estimates table, for which there is a template.")
    for year, estimate in estimates.items():
        burden = _burden(view.books.workings, estimate, view.dated_inputs)
        if burden is None:
            view.notes.append(f"{year} has no VAP. Deliver its premiums and assignments, or an assessable_premium.")
        yield estimate, burden


def _cells(burden: Burden | None) -> dict[str, int]:
    if burden is None:
        return {}
    premiums = {"servicing_premium": burden.servicing_premium, "assessable_premium": burden.assessable_premium}
    return {name: as_ratio(getattr(burden, name)) for name in _RATIOS} | premiums


@report(
    "burden",
    *(
        whole("policy_year"),
        percentage(*_RATIOS[:3]),
        ratio(*_RATIOS[3:5]),
        percentage(*_RATIOS[5:]),
        money("servicing_premium", "assessable_premium"),
        text("estimated"),
    ),
    money("member_vap", "expected_cost"),
    filters="quarter year carrier",
)
def burden_by_year(view: View) -> Iterator[Row]:
    """The pool's cost for each dollar of VAP. With a carrier, also that member's cost in dollars."""
    for estimate, burden in burdens(view):
        row = {"policy_year": estimate.year, "estimated": estimate.quarter, **_cells(burden)}
        yield row | _member(view, estimate.year, burden)


def _member(view: View, year: int, burden: Burden | None) -> dict[str, int]:
    carrier, terms = view.filters.carrier, _own_terms(view.dated_inputs, year)
    if not carrier or not burden:
        return {}
    if terms is None:
        view.notes.append(f"{year} has no premiums and assignments, so the member's cost is not known.")
        return {}
    if carrier in view.books.workings.membership(view.dated_inputs).insolvent:
        view.notes.append(f"{carrier} is insolvent, so the other members will carry what is left of its {year} cost.")
    share = view.books.workings.vap(terms.basis).carriers.get(carrier)
    vap, vdacs = share.vap if share else 0, view.books.workings.reapportionment(terms).vdac_ratios
    cost = burden.cost_to_vdac(vdacs[carrier]) if carrier in vdacs else burden.cost_to_member(vap)
    return {"member_vap": vap, "expected_cost": cost}


@report(
    "burden-history",
    *(
        whole("policy_year"),
        text("quarter"),
        percentage("loss_ratio", "expense_ratio"),
        ratio("vdac_factor"),
        percentage("burden", "change"),
    ),
    filters="quarter year",
)
def burden_history(view: View) -> Iterator[Row]:
    """Each estimate of each year's burden, on the VAP and the factor known at the time."""
    dated = {(version.year, version.quarter): version for version in view.books.version_index(Table.ESTIMATES).versions}
    last: dict[int, int] = {}
    for (year, quarter), estimate in sorted(dated.items()):
        if view.filters.year in (None, year) and quarter <= (view.filters.quarter or quarter):
            cells = _cells(_burden(view.books.workings, estimate, InForce(view.books.versions, quarter)))
            change = cells["burden"] - last[year] if cells and year in last else None
            last |= {year: cells["burden"]} if cells else {}
            yield {"policy_year": year, "quarter": quarter, "change": change, **cells}


@report("burden-npv", whole("policy_year"), percentage("rate", "burden"), filters="quarter year rates")
def burden_present_value(view: View) -> Iterator[Row]:
    """The burden's present value at each discount rate, by default from 0% to 12%."""
    patterns = view.dated(Table.PATTERNS).of(Table.PATTERNS)
    if not patterns:
        raise RefusedError(
            "Present values need the premium and loss payment patterns. Deliver a patterns table of quarter, "
            "development_year, premium_share and loss_share, for which there is a template."
        )
    shares = view.books.workings.rows(patterns[0])
    for estimate, burden in burdens(view):
        for rate in view.filters.rates or _RATES:
            value = as_ratio(burden.present_value(shares, rate)) if burden else None
            yield {"policy_year": estimate.year, "rate": as_ratio(rate), "burden": value}
