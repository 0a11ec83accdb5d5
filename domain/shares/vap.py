"""Voluntary assessable premium. The formula is Bulletin 09-22's; the floor by carrier is our convention."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from domain.inputs.rows import PREMIUM_LINES, Premium
from domain.money import ONE, Cents, Ratio, apportion


class VapShare(NamedTuple):
    group: str
    negative_adjustment: Cents
    vap: Cents
    assignment_ratio: Ratio


@dataclass(frozen=True)
class VapShares:
    carriers: dict[str, VapShare]

    @property
    def total(self) -> Cents:
        return sum(share.vap for share in self.carriers.values())


def vap_before_floor(premium: Premium) -> Cents:
    return sum(sign * getattr(premium, line) for line, sign in PREMIUM_LINES.items())


def vap_shares(premiums: Iterable[Premium]) -> VapShares:
    by_carrier = {premium.carrier: premium for premium in premiums}
    calculated = {carrier: vap_before_floor(premium) for carrier, premium in by_carrier.items()}
    vap = {carrier: max(0, cents) for carrier, cents in calculated.items()}
    ratios = apportion(ONE, vap) if any(vap.values()) else dict.fromkeys(sorted(vap), 0)
    return VapShares(
        {
            carrier: VapShare(by_carrier[carrier].group, vap[carrier] - calculated[carrier], vap[carrier], ratio)
            for carrier, ratio in ratios.items()
        }
    )
