"""VDAC reapportionment. Bulletins 09-22 and 03-18 say what it must achieve; the formula is derived."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from domain.inputs.rows import Assignment, Role, Stage
from domain.money import ONE, Cents, Ratio, apportion, as_ratio
from domain.quarter import Quarter
from domain.shares.vap import VapShares


@dataclass(frozen=True)
class VdacGroup:
    group: str  # Blank for a carrier that stands alone.
    vap: Cents
    assigned_premium: Cents
    ratio: Ratio
    carrier_ratios: dict[str, Ratio]


@dataclass(frozen=True)
class Reapportionment:
    stage: Stage
    total_vap: Cents
    servicing_premium: Cents
    residual_premium: Cents
    groups: tuple[VdacGroup, ...]

    @property
    def vdac_ratios(self) -> dict[str, Ratio]:
        return {carrier: ratio for group in self.groups for carrier, ratio in group.carrier_ratios.items()}

    @property
    def vdac_total(self) -> Ratio:
        return sum(group.ratio for group in self.groups)

    @property
    def factor(self) -> Ratio:
        return ONE - self.vdac_total

    @property
    def vdac_vap(self) -> Cents:
        return sum(group.vap for group in self.groups)

    @property
    def pool_vap(self) -> Cents:
        return self.total_vap - self.vdac_vap

    def quota(self, vap: Cents) -> Fraction:
        """The exact share of the residual market that this much VAP must bear."""
        return _quota(vap, self.total_vap)


def reapportion(shares: VapShares, assignments: Sequence[Assignment]) -> Reapportionment:
    stage, total_vap = assignments[0].stage, shares.total
    servicing = sum(row.written_premium for row in assignments if row.role is Role.SERVICING)
    residual = sum(row.written_premium for row in assignments)
    groups = []
    for (group, _), listed in sorted(_vdacs_by_group(shares, assignments).items()):
        members = _members(shares, group, listed[0].carrier)
        vap, assigned = (sum(members.values()), sum(row.written_premium for row in listed))
        shortfall = _quota(vap, total_vap) * residual - assigned
        ratio = 0 if stage is Stage.INITIAL else as_ratio(shortfall / servicing)
        weights = members if vap else members | {min(row.carrier for row in listed): 1}
        groups.append(VdacGroup(group, vap, assigned, ratio, apportion(ratio, weights)))
    return Reapportionment(stage, total_vap, servicing, residual, tuple(groups))


def final_due(policy_year: int) -> Quarter:
    return Quarter(policy_year + 2, 4)


def _quota(vap: Cents, total_vap: Cents) -> Fraction:
    return Fraction(vap, total_vap) if total_vap else Fraction(0)


def _vdacs_by_group(shares: VapShares, assignments: Sequence[Assignment]) -> dict[tuple[str, str], list[Assignment]]:
    """Keyed by group and lone carrier, so that a group's code is never taken for a carrier's."""
    listed = defaultdict(list)
    for row in assignments:
        if row.role is Role.VDAC:
            group = shares.carriers[row.carrier].group if row.carrier in shares.carriers else ""
            listed[group, "" if group else row.carrier].append(row)
    return listed


def _members(shares: VapShares, group: str, listed: str) -> dict[str, Cents]:
    if group:
        return {carrier: share.vap for carrier, share in shares.carriers.items() if share.group == group}
    return {listed: shares.carriers[listed].vap if listed in shares.carriers else 0}
