"""The overburden chart of the 1992 paper."""

from collections.abc import Iterator
from fractions import Fraction

from adapters.assumptions import PAPER, Assumptions, read_assumptions
from adapters.errors import WrongCallError
from adapters.exports.tabular import Row
from console.reports.definition import View, percentage, ratio, report, text
from domain.analyses.overburden import Cell, NoAssessablePremiumError
from domain.money import as_ratio, percent

_FILTERS = "assumptions inadequacy market_share"
_SAMPLE = Fraction(3, 10), Fraction(6, 10)
_WORKINGS = {
    "market_loss_ratio": "expected_loss_ratio × (1 + inadequacy)",
    "pool_loss_ratio": "market_loss_ratio × differential ÷ (market_share × differential + 1 - market_share)",
    "discounted_loss_ratio": "pool_loss_ratio × discount_factor",
    "operating_loss": "discounted_loss_ratio + expense_ratio - 1",
    "assessable_share": "1 - market_share - take_out_share",
    "discounted": "operating_loss × market_share ÷ assessable_share × calendar_to_policy_year ÷ assessment_base",
    "nominal": "the same, without the discount_factor",
}


def _assumptions(view: View) -> Assumptions:
    assumptions = read_assumptions(view.filters.assumptions or {})
    papers = [name for name, (_, source) in assumptions.figures.items() if source == PAPER]
    if len(papers) == len(assumptions.figures):
        view.notes.append("The assumptions are those of the WCRIBMA's 1992 paper, not today's.")
    elif papers:
        view.notes.append(f"These assumptions were not given, and are the 1992 paper's: {', '.join(papers)}.")
    return assumptions


def _cell(assumptions: Assumptions, inadequacy: Fraction, share: Fraction) -> Cell:
    try:
        return assumptions.model.cell(inadequacy, share)
    except NoAssessablePremiumError:
        raise WrongCallError(
            f"A market share of {percent(share)} and a take-out share of {percent(assumptions.model.take_out_share)} "
            "leave no assessable premium. Together they must be under 100%."
        ) from None


@report("overburden", percentage("inadequacy", "market_share", "nominal", "discounted"), filters=_FILTERS)
def overburden(view: View) -> list[Row]:
    """The burden for each rate inadequacy and residual market share, nominal and discounted."""
    assumptions, filters = _assumptions(view), view.filters
    return [
        {"inadequacy": as_ratio(inadequacy), "market_share": as_ratio(share)}
        | {name: as_ratio(figure) for name, figure in _cell(assumptions, inadequacy, share)._asdict().items()}
        for inadequacy in (assumptions.inadequacies if filters.inadequacy is None else [filters.inadequacy])
        for share in (assumptions.market_shares if filters.market_share is None else [filters.market_share])
    ]


@report("overburden-steps", text("step"), ratio("value"), text("working"), filters=_FILTERS)
def overburden_steps(view: View) -> Iterator[Row]:
    """One cell of the overburden chart, step by step. By default, the paper's sample."""
    assumptions, filters = _assumptions(view), view.filters
    inadequacy = _SAMPLE[0] if filters.inadequacy is None else filters.inadequacy
    share = _SAMPLE[1] if filters.market_share is None else filters.market_share
    cell = _cell(assumptions, inadequacy, share)
    steps = {**assumptions.figures, "inadequacy": (inadequacy, "chosen"), "market_share": (share, "chosen")}
    steps |= {name: (getattr(cell, name), working) for name, working in _WORKINGS.items()}
    for name, (figure, working) in steps.items():
        yield {"step": name, "value": as_ratio(figure), "working": working}
