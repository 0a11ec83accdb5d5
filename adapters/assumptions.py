"""The overburden chart's assumptions. Each is a figure, or the data from which the 1992 paper derives it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, TypeAdapter, ValidationError

from adapters.errors import WrongCallError
from adapters.intake.cells.numbers import Marks, read_number, read_proportion
from domain.analyses.overburden import Overburden, mean_ratio, retained_credits, weighted_rate

PAPER = "the 1992 paper"


def _figure(most: int | None, lowest: Fraction = Fraction(0)) -> PlainValidator:
    def read(value: Any) -> Fraction:
        cell = value if isinstance(value, Decimal) else str(value)
        figure = read_number(cell, Marks.POINT) if most is None else read_proportion(cell, Marks.POINT, most)
        if figure < lowest:
            raise ValueError("must be above zero" if lowest > 0 else f"must not be below {lowest}")
        return figure

    return PlainValidator(read)


_TINY = Fraction(1, 10**10)
Share = Annotated[Fraction, _figure(1)]
Factor = Annotated[Fraction, _figure(5, _TINY)]
Amount = Annotated[Fraction, _figure(None, _TINY)]
Inadequacy = Annotated[Fraction, _figure(2, Fraction(-1))]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class _LossRatio(_Part):
    with_lae: Factor
    lae: Share


class _Flows(_Part):
    loss_flow: Factor
    premium_flow: Factor


class _Layer(_Part):
    premium: Amount
    rate: Share


class _Administration(_Part):
    expenses: Amount
    premium: Amount


class _Premiums(_Part):
    policy_year_premium: Amount
    calendar_year_premium: Amount


class _LossRatios(_Part):
    assigned: Factor
    voluntary: Factor
    arap_assigned: Factor = Fraction(1)
    arap_voluntary: Factor = Fraction(1)
    discount_removal: Factor = Fraction(1)

    @property
    def adjusted(self) -> tuple[Fraction, Fraction]:
        return self.assigned * self.arap_assigned * self.discount_removal, self.voluntary * self.arap_voluntary


class _Cohort(_Part):
    new_credits: Share
    retention: Share


def _many(part: Any) -> Any:
    return Annotated[list[part], Field(min_length=1, max_length=200)]


class _Assumption(NamedTuple):
    papers: str
    kind: Any
    data: Any = None
    derive: Any = None


_ASSUMPTIONS = {
    "expected_loss_ratio": _Assumption("0.798", Factor, _LossRatio, lambda d: d.with_lae / (1 + d.lae)),
    "differential": _Assumption("1.260", Factor, _many(_LossRatios), lambda d: mean_ratio([y.adjusted for y in d])),
    "discount_factor": _Assumption("0.872", Factor, _Flows, lambda d: d.loss_flow / d.premium_flow),
    "servicing_allowance": _Assumption("0.25", Share),
    "commission": _Assumption("0.039", Share, _many(_Layer), lambda d: weighted_rate([(x.premium, x.rate) for x in d])),
    "administration": _Assumption(
        "0.006", Share, _many(_Administration), lambda d: mean_ratio([(y.expenses, y.premium) for y in d])
    ),
    "assessment_base": _Assumption("0.995", Factor),
    "calendar_to_policy_year": _Assumption(
        "1.04",
        Factor,
        _many(_Premiums),
        lambda d: mean_ratio([(y.policy_year_premium, y.calendar_year_premium) for y in d]),
    ),
    "take_out_share": _Assumption(
        "0.08", Share, _many(_Cohort), lambda d: retained_credits((y.new_credits, y.retention) for y in d)
    ),
}
_EXPENSES = ("servicing_allowance", "commission", "administration")
_AXES = {
    "inadequacies": (Inadequacy, [f"{percent}%" for percent in range(-10, 41, 5)]),
    "market_shares": (Share, [f"{percent}%" for percent in range(10, 71, 10)]),
}


class Assumptions(NamedTuple):
    figures: dict[str, tuple[Fraction, str]]  # Each with where it came from.
    inadequacies: list[Fraction]
    market_shares: list[Fraction]

    @property
    def model(self) -> Overburden:
        return Overburden(**{name: figure for name, (figure, _) in self.figures.items() if name not in _EXPENSES})


def read_assumptions(given: Mapping[str, Any]) -> Assumptions:
    """Whatever is not given is the paper's."""
    known = [*_ASSUMPTIONS, "expense_ratio", *_AXES]
    if unknown := [name for name in given if name not in known]:
        raise WrongCallError(f"{unknown[0]} is not an assumption. They are: {', '.join(known)}.")
    figures = {name: _assumption(name, assumption, given) for name, assumption in _ASSUMPTIONS.items()}
    if "expense_ratio" not in given:
        source = "derived" if given.keys() & _EXPENSES else PAPER
        figures["expense_ratio"] = sum((figures[name][0] for name in _EXPENSES), Fraction(0)), source
    elif given.keys() & _EXPENSES:
        raise WrongCallError(f"Give expense_ratio or its parts ({', '.join(_EXPENSES)}), not both.")
    else:
        figures = {name: figure for name, figure in figures.items() if name not in _EXPENSES}
        figures["expense_ratio"] = _checked("expense_ratio", Share, given["expense_ratio"]), "given"
    return Assumptions(figures, *(_checked(n, _many(kind), given.get(n, axis)) for n, (kind, axis) in _AXES.items()))


def _assumption(name: str, assumption: _Assumption, given: Mapping[str, Any]) -> tuple[Fraction, str]:
    if name not in given:
        return Fraction(assumption.papers), PAPER
    if assumption.data and isinstance(given[name], list | dict):
        return assumption.derive(_checked(name, assumption.data, given[name])), "derived"
    return _checked(name, assumption.kind, given[name]), "given"


def _checked(name: str, kind: Any, value: Any) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as invalid:
        places = ((".".join(map(str, (name, *e["loc"]))), e["msg"]) for e in invalid.errors())
        raise WrongCallError("\n".join(f"{at}: {why.removeprefix('Value error, ')}" for at, why in places)) from None
