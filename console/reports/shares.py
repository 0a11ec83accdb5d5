"""Reports on who bears what share."""

from collections.abc import Callable, Iterator

from adapters.exports.tabular import Row
from console.reports.definition import View, flag, money, ratio, report, text, whole
from domain.inputs.rows import PREMIUM_LINES, Stage
from domain.money import as_ratio
from domain.shares.reapportionment import final_due
from domain.shares.terms import FixedTerms, Terms, assignments_for, bases

FIXED = "fixed"  # The stage shown for a year whose ratios were given outright.
_VAP_COLUMNS = money(*PREMIUM_LINES, "negative_adjustment", "vap")


@report(
    "vap",
    *(whole("calendar_year"), text("carrier", "name", "group"), _VAP_COLUMNS, ratio("assignment_ratio")),
    filters="quarter year carrier by",
    totals_by="calendar_year",
)
def vap(view: View) -> Iterator[Row]:
    """Each carrier's voluntary assessable premium, by calendar year."""
    for year, basis in view.in_year(bases(view.inputs)).items():
        premiums = {premium.carrier: premium for premium in view.books.workings.premiums(basis)}
        for carrier, share in view.books.workings.vap(basis).carriers.items():
            if view.shows(carrier):
                lines = {line: getattr(premiums[carrier], line) for line in ("carrier", "name", *PREMIUM_LINES)}
                yield {"calendar_year": year, **lines, **share._asdict()}


@report(
    "bases",
    *(whole("calendar_year"), _VAP_COLUMNS, whole("vdac_groups"), money("vdac_vap")),
    *(ratio("vdac_share"), money("pool_vap")),
    filters="quarter year",
)
def premium_bases(view: View) -> Iterator[Row]:
    """The whole market's VAP and the pool's, by calendar year, as in Bulletin 09-22."""
    workings = view.books.workings
    for year, basis in view.in_year(bases(view.inputs)).items():
        premiums, shares = workings.premiums(basis), workings.vap(basis)
        row = {line: sum(getattr(premium, line) for premium in premiums) for line in PREMIUM_LINES}
        row["negative_adjustment"] = sum(share.negative_adjustment for share in shares.carriers.values())
        if assignments := assignments_for(view.inputs, year):
            vdacs = workings.reapportionment(Terms(basis, assignments))
            row |= {"vdac_groups": len(vdacs.groups), "vdac_vap": vdacs.vdac_vap, "pool_vap": vdacs.pool_vap}
            row["vdac_share"] = as_ratio(vdacs.quota(vdacs.vdac_vap))
        yield {"calendar_year": year, "vap": shares.total, **row}


@report(
    "factors",
    *(whole("policy_year", "basis_year"), text("stage"), ratio("vdac_total", "factor")),
    *(text("final_due"), flag("late")),
    filters="quarter year",
)
def factors(view: View) -> Iterator[Row]:
    """Each policy year's VDAC factor, and whether its final reapportionment is late."""
    for year, (terms, _) in view.policy_years.items():
        if not isinstance(terms, Terms):
            yield {"policy_year": year, "stage": FIXED, "late": False}
            continue
        vdacs = view.books.workings.reapportionment(terms)
        overdue = bool(view.settlement and final_due(year) <= view.settlement.quarter)
        yield {
            "policy_year": year,
            "basis_year": terms.basis.year,
            "stage": terms.stage,
            "vdac_total": vdacs.vdac_total,
            "factor": vdacs.factor,
            "final_due": final_due(year),
            "late": overdue and terms.stage is not Stage.FINAL,
        }


@report(
    "ratios",
    *(whole("policy_year"), text("carrier", "name", "group"), flag("vdac"), whole("basis_year"), text("stage")),
    ratio("ratio"),
    filters="quarter year carrier by",
)
def ratios(view: View) -> Iterator[Row]:
    """Each carrier's participation ratio, by policy year."""
    workings = view.books.workings
    for year, (terms, _) in view.policy_years.items():
        standing = _standings(view, terms)
        for carrier, share in workings.participation(terms).ratios.items():
            if view.shows(carrier):
                yield {"policy_year": year, **view.carrier(carrier), "ratio": share, **standing(carrier)}


def _standings(view: View, terms: Terms | FixedTerms) -> Callable[[str], Row]:
    if isinstance(terms, FixedTerms):
        return lambda carrier: {"group": view.groups.get(carrier, ""), "vdac": False, "stage": FIXED}
    shares, vdacs = (
        view.books.workings.vap(terms.basis).carriers,
        view.books.workings.reapportionment(terms).vdac_ratios,
    )
    return lambda carrier: {
        "group": shares[carrier].group if carrier in shares else "",
        "vdac": carrier in vdacs,
        "basis_year": terms.basis.year,
        "stage": terms.stage,
    }
