"""Each member's share of the reserves. Members book them, and they never move cash."""

from collections.abc import Collection, Mapping

from domain.inputs.rows import RESERVES, Results
from domain.money import Cents, Ratio, apportion


def reserve_shares(
    results: Results, ratios: Mapping[str, Ratio], leavers: Collection[str]
) -> dict[str, tuple[Cents, ...]]:
    """One that has failed or commuted bears none of what is to come, so the others book its part. Our convention."""
    solvent = {carrier: ratio for carrier, ratio in ratios.items() if ratio and carrier not in leavers}
    shares = [apportion(getattr(results, reserve), solvent) for reserve in RESERVES]
    return {carrier: tuple(share[carrier] for share in shares) for carrier in solvent}
