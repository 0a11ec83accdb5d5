"""What a control is, what it finds, and how a hold is put into words."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from domain.money import Cents, dollars
from domain.settlement.positions import gross

Subject = TypeVar("Subject")


class Limits(NamedTuple):
    material: Cents
    vap_change: Fraction
    missing_carriers: Fraction
    results_fall: Fraction
    premium_to_vap: Fraction
    lowest_factor: Fraction
    highest_factor: Fraction
    movement: Fraction
    share_rise: Fraction
    share_fall: Fraction
    quota_gap: Fraction


@dataclass(frozen=True)
class Anomaly:
    text: str  # The figure, what was expected and why, and the likely slip.
    source: str = ""
    moves: Mapping[str, Cents] = field(default_factory=dict)  # The cash at stake, by carrier. Positive is in its favor.


class ControlFailure(NamedTuple):
    control: str
    text: str


@dataclass(frozen=True)
class Control(Generic[Subject]):
    """The function gives the control its name, and its docstring says when it trips."""

    check: Callable[[Subject], Iterable[Anomaly]]
    any_size: bool = False  # Otherwise it trips only when the cash at stake is material.
    is_always_on: bool = False  # It doubts what a file says, and not whether its figures are usual.
    settings: str = ""
    most_shown: int = 5  # One badly sorted spreadsheet column can cause hundreds of anomalies.

    @property
    def name(self) -> str:
        return self.check.__name__

    @property
    def about(self) -> str:
        return " ".join((self.check.__doc__ or "").partition("\n\n")[0].split())


def apply(
    policy: Sequence[Control[Subject]], subject: Subject, material: Cents, name_of: Callable[[str], str]
) -> Iterator[ControlFailure]:
    """One control's anomalies are weighed together, so that a slip spread over many rows still counts."""
    for control in policy:
        found = sorted(control.check(subject), key=lambda anomaly: -at_stake([anomaly]))
        if found and (control.any_size or at_stake(found) > material):
            yield from (
                ControlFailure(control.name, _explained(anomaly, name_of)) for anomaly in found[: control.most_shown]
            )
            if more := found[control.most_shown :]:
                text = f"{control.name} finds {len(more):,} more like those, with {dollars(at_stake(more))} at stake."
                yield ControlFailure(control.name, text)


def at_stake(anomalies: Iterable[Anomaly]) -> Cents:
    """Cash that goes from one member to another counts once."""
    return max(gross(cents for anomaly in anomalies for cents in anomaly.moves.values()))


def _explained(anomaly: Anomaly, name_of: Callable[[str], str]) -> str:
    parts = [anomaly.text, f"See {anomaly.source}." if anomaly.source else ""]
    moves = sorted(((cents, code) for code, cents in anomaly.moves.items() if cents), key=lambda move: -abs(move[0]))
    if moves:
        whom = [f"{dollars(abs(cents))} {'to' if cents > 0 else 'from'} {name_of(code)}" for cents, code in moves[:3]]
        others = f", and less for {len(moves) - 3:,} more" if len(moves) > 3 else ""
        parts.append(f"At stake is {dollars(at_stake([anomaly]))}: {', '.join(whom)}{others}.")
    return " ".join(filter(None, parts))


def digit_slip(figure: int | Fraction, expected: int | Fraction) -> str:
    """The slip of a digit or a unit that would explain a figure, if any does."""
    times = Fraction(figure) / expected if expected else 0
    if 7 <= times <= 14:
        return "That is about ten times the usual: an extra digit?"
    if 7 * times <= 1 <= 14 * times:
        return "That is about a tenth of the usual: a digit dropped?"
    if 500 <= times <= 2000:
        return "That is about a thousand times the usual: the wrong unit?"
    if 500 * times <= 1 <= 2000 * times:
        return "That is about a thousandth of the usual: is it in thousands?"
    return ""


def listed(names: Collection[object], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(sorted(map(str, names))[:most]) + more
