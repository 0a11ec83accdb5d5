"""The residual market burden of Bulletin 04-22: a member's pool cost for each dollar of its VAP."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from domain.inputs.rows import Estimate, PatternYear
from domain.money import ONE, Cents, Ratio, round_half_away
from domain.shares.reapportionment import Reapportionment


@dataclass(frozen=True)
class Burden:
    loss_ratio: Fraction
    expense_ratio: Fraction
    servicing_premium: Cents
    assessable_premium: Cents
    vdac_factor: Fraction

    @staticmethod
    def of(estimate: Estimate, own: Reapportionment | None) -> "Burden | None":
        """What the estimate leaves out comes from the pool's own figures. None if there is no VAP either way."""
        assessable = estimate.assessable_premium or (own.pool_vap if own else 0)
        factor = estimate.vdac_factor if estimate.vdac_factor is not None else own.factor if own else ONE
        ratios = Fraction(estimate.loss_ratio, ONE), Fraction(estimate.expense_ratio, ONE)
        return Burden(*ratios, estimate.servicing_premium, assessable, Fraction(factor, ONE)) if assessable else None

    @property
    def operating_loss(self) -> Fraction:
        return self.loss_ratio + self.expense_ratio - 1

    @property
    def premium_ratio(self) -> Fraction:
        return Fraction(self.servicing_premium, self.assessable_premium)

    @property
    def leverage(self) -> Fraction:
        return self.premium_ratio * self.vdac_factor

    @property
    def burden(self) -> Fraction:
        return self.operating_loss * self.leverage

    @property
    def burden_before_factor(self) -> Fraction:
        return self.operating_loss * self.premium_ratio

    def cost_to_member(self, vap: Cents) -> Cents:
        return round_half_away(self.burden * vap)

    def cost_to_vdac(self, ratio: Ratio) -> Cents:
        """A VDAC bears the pool's result only through its reapportioned ratio."""
        return round_half_away(self.operating_loss * self.servicing_premium * ratio / ONE)

    def present_value(self, patterns: Sequence[PatternYear], rate: Fraction) -> Fraction:
        """The form is ours, fitted to Exhibit 4. The Pool has not published its own."""
        losses = _discounted({row.development_year: row.loss_share for row in patterns}, rate)
        premium = _discounted({row.development_year: row.premium_share for row in patterns}, rate)
        return self.leverage * (self.loss_ratio * losses - (1 - self.expense_ratio) * premium)


def _discounted(shares: dict[int, Ratio], rate: Fraction) -> Fraction:
    """Year k is paid k - 0.5 years in. The shares are scaled to 1, so a rate of zero gives the plain burden."""
    digits, growth = Context(prec=40), 1 + rate
    half_year = Fraction(digits.sqrt(digits.divide(Decimal(growth.numerator), Decimal(growth.denominator))))
    return sum(share * half_year / growth**year for year, share in shares.items()) / Fraction(sum(shares.values()))
