"""Participation ratios, as Bulletins 09-22 and 03-18 define them."""

from collections.abc import Iterable
from dataclasses import dataclass

from domain.errors import BrokenInvariantError
from domain.inputs.rows import FixedRatio
from domain.money import ONE, Ratio, apportion
from domain.shares.reapportionment import Reapportionment
from domain.shares.vap import VapShares


@dataclass(frozen=True)
class Participation:
    ratios: dict[str, Ratio]  # In carrier order, which settles ties when cash is apportioned.

    def __post_init__(self) -> None:
        if sum(self.ratios.values()) != ONE:
            raise BrokenInvariantError("the participation ratios do not sum to 1")


def fixed_participation(rows: Iterable[FixedRatio]) -> Participation:
    """Printed ratios miss 1 by their rounding, so they are scaled to it."""
    return Participation(apportion(ONE, {row.carrier: row.ratio for row in rows}))


def participation(shares: VapShares, reapportionment: Reapportionment) -> Participation:
    vdacs = reapportionment.vdac_ratios
    others = {carrier: share.vap for carrier, share in shares.carriers.items() if carrier not in vdacs}
    return Participation(dict(sorted((vdacs | apportion(reapportionment.factor, others)).items())))
