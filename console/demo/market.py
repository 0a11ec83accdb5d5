"""The sample's carriers, their premiums and their assignments. Every split among carriers is invented."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from random import Random

from console.demo import published, take_outs
from domain.inputs.rows import PREMIUM_LINES, Assignment, Premium, Role, Stage, TakeOut
from domain.money import ONE, Cents, Ratio, apportion
from domain.shares.reapportionment import reapportion
from domain.shares.take_outs import credits_by_carrier
from domain.shares.vap import vap_shares

SEED = 1992

_FAMILIES = (
    "Alderbrook Birchmere Cedarholm Dunegrass Elmstead Fernhollow Gorsefield Hazelmoor Ivybridge Junipergate "
    "Kelpwater Larchwick Mossbank Nettlecombe Osierford Pinemarsh Quincehill Rowanleigh Sedgemere Thistledown "
    "Umberlea Vetchwood Willowfen Yarrowby Ashenford Brambleton Cloverdyke Dockleaf Eelgrass Foxglove"
)
_KINDS = ("Mutual", "Casualty", "Indemnity", "Assurance")


@dataclass(frozen=True)
class Carrier:
    code: str
    name: str
    group: str
    size: int
    leads: bool
    is_vdac: bool
    is_servicing: bool


def _carriers() -> list[Carrier]:
    random, carriers = Random(SEED), []
    for number, family in enumerate(_FAMILIES.split()):
        is_vdac, members = number < published.VDAC_GROUPS, (3, 2, 1)[number // 10]
        for member in range(members):
            carriers.append(  # noqa: PERF401
                Carrier(
                    code=f"9{number + 1:02}{member + 1:02}",
                    name=f"{family} {_KINDS[(number + member) % len(_KINDS)]}",
                    group=str(901 + number) if members > 1 else "",
                    size=random.randint(20, 100) * (3 if member == 0 else 1) * members,
                    leads=member == 0,
                    is_vdac=is_vdac,
                    is_servicing=member == 0 and number in (8, 9, 10),
                )
            )
    return carriers


CARRIERS = _carriers()
IN_RUN_OFF = CARRIERS[-1]  # Its return premiums outweigh what it writes, so its VAP is floored.
WRITERS = CARRIERS[:-1]
VDACS = [carrier for carrier in CARRIERS if carrier.is_vdac and carrier.leads]
SERVICERS = [carrier for carrier in CARRIERS if carrier.is_servicing]


def estimate(year: int) -> published.Estimate:
    return published.ESTIMATES[min(max(year, 2012), 2021)]


@cache
def premiums(year: int) -> list[Premium]:
    """2021 has the published totals, and earlier years are scaled down from it."""
    scale = Fraction(100 - 2 * (2021 - year), 100)
    total = int(published.VAP_2021 * scale)
    vdac_vap = published.VDAC_VAP_2021 if year == 2021 else int(total * estimate(year).vdac_share)
    vap = _split(vdac_vap, [c for c in WRITERS if c.is_vdac], year)
    vap |= _split(total - vdac_vap, [c for c in WRITERS if not c.is_vdac], year)
    vap[IN_RUN_OFF.code] = -100 * int(published.NEGATIVE_ADJUSTMENT_2021 * scale)
    totals = {line: int(dollars * scale) for line, dollars in published.LINES_2021.items()}
    servicing = int(published.SERVICING_PREMIUM_2021 * scale)
    lines = {
        "national_defense": _split(totals["national_defense"], VDACS[:2], year),
        "residual_market": _split(servicing, SERVICERS, year)
        | _split(totals["residual_market"] - servicing, VDACS, year),
        "take_out_credit": _split(totals["take_out_credit"], WRITERS, year),
        "large_deductible_reported": _split(totals["large_deductible_reported"], WRITERS[:45], year),
        "large_deductible_standard": _split(totals["large_deductible_standard"], WRITERS[:45], year),
    }
    if year == take_outs.YEAR:
        lines["take_out_credit"] = credits_by_carrier(take_out_policies())
    return [_premium(carrier, vap[carrier.code], lines) for carrier in CARRIERS]


def take_out_policies() -> list[TakeOut]:
    return take_outs.policies(tuple(carrier.code for carrier in WRITERS), SEED)


def fixed_ratios(year: int) -> dict[str, Ratio]:
    return apportion(ONE, _split(ONE, [carrier for carrier in WRITERS if not carrier.is_vdac], year))


@cache
def servicing_premium(year: int) -> Cents:
    vdacs = {carrier.code for carrier in CARRIERS if carrier.is_vdac}
    shares = vap_shares(premiums(min(year, 2021))).carriers
    pool_vap = sum(share.vap for code, share in shares.items() if code not in vdacs)
    return int(pool_vap * estimate(year).premium_ratio)


def initial_assignments() -> list[Assignment]:
    roles = ((VDACS, Role.VDAC), (SERVICERS, Role.SERVICING))
    return [Assignment(Stage.INITIAL, carrier.code, role) for carriers, role in roles for carrier in carriers]


def final_assignments(year: int) -> list[Assignment]:
    """Work back from the published factor to VDAC premiums that give exactly that factor."""
    factor = published.FACTOR_2015 if year == 2015 else estimate(year).vdac_factor
    shares, servicing = vap_shares(premiums(year)), servicing_premium(year)
    groups = reapportion(shares, initial_assignments()).groups
    quota, random = (Fraction(sum(group.vap for group in groups), shares.total), Random(SEED + year))
    weights = {vdac.code: g.vap * random.randint(95, 105) for vdac, g in zip(VDACS, groups, strict=True)}
    serviced = apportion(servicing, {carrier.code: carrier.size for carrier in SERVICERS})
    assigned = int(servicing * (quota - 1 + Fraction(factor)) / (1 - quota))
    # Each group's ratio is rounded on its own, so the exact total lies a few cents away.
    for cents in sorted(range(-500, 500), key=abs):
        written = ((apportion(assigned + cents, weights), Role.VDAC), (serviced, Role.SERVICING))
        rows = [Assignment(Stage.FINAL, code, role, part) for parts, role in written for code, part in parts.items()]
        if reapportion(shares, rows).factor == factor * ONE:
            return rows
    raise ValueError(f"no assignments give {year} a factor of {factor}")


def _split(dollars: int, carriers: list[Carrier], year: int) -> dict[str, Cents]:
    weights = {c.code: c.size * Random(f"{SEED} {c.code} {year}").randint(90, 110) for c in carriers}
    return {code: 100 * part for code, part in apportion(dollars, weights).items()}


def _premium(carrier: Carrier, vap: Cents, lines: dict[str, dict[str, Cents]]) -> Premium:
    own = {line: parts.get(carrier.code, 0) for line, parts in lines.items()}
    direct_written = vap - sum(PREMIUM_LINES[line] * cents for line, cents in own.items())
    return Premium(carrier.code, direct_written, carrier.name, carrier.group, **own)  # type: ignore[arg-type]
