"""The residual market's share of the whole market, as in Bulletin 12-21."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from domain.inputs.rows import PolicyMonth
from domain.money import ONE, Cents, round_half_away


@dataclass(frozen=True)
class Span:
    """Some policy months. If any is missing, it has no totals: a gap is never read as zero."""

    kind: str
    period: str
    months: list[PolicyMonth]
    missing: list[str]

    def total(self, column: str) -> int:
        return sum(getattr(month, column) for month in self.months)

    def ultimate(self, market: str) -> Cents:
        developed = (getattr(m, f"{market}_premium") * getattr(m, f"{market}_factor") for m in self.months)
        return round_half_away(Fraction(sum(developed), ONE))

    @property
    def share(self) -> Fraction | None:
        residual, voluntary = self.ultimate("residual"), self.ultimate("voluntary")
        return Fraction(residual, residual + voluntary) if residual + voluntary and not self.missing else None


def spans(months: Mapping[str, PolicyMonth]) -> Iterator[Span]:
    """Each month, each twelve months by the last of them, and each policy year. Months are written 2021-10."""

    def span(kind: str, period: str, wanted: Sequence[str]) -> Span:
        found = [months[month] for month in wanted if month in months]
        return Span(kind, period, found, [month for month in wanted if month not in months])

    if not months:
        return
    years = range(int(min(months)[:4]), int(max(months)[:4]) + 1)
    calendar = {year: [f"{year}-{number:02}" for number in range(1, 13)] for year in years}
    covered = [month for year in years for month in calendar[year] if min(months) <= month <= max(months)]
    yield from (span("month", month, [month]) for month in covered)
    yield from (span("twelve_months", covered[end], covered[end - 11 : end + 1]) for end in range(11, len(covered)))
    yield from (span("policy_year", str(year), calendar[year]) for year in years)
