"""Which interest has been waived. A waiver has given that back already, so no correction gives it back again."""

from collections import Counter
from collections.abc import Mapping, Sequence

from domain.billing.interest import InterestCharge
from domain.money import Cents, apportion
from domain.quarter import Quarter


def waived_of_each(charges: Sequence[InterestCharge], waivers: Mapping[tuple[str, Quarter], Cents]) -> Counter[int]:
    """By the id of each charge. `waivers` are by carrier and invoice, and take its latest period first."""
    to_waive, waived = Counter(waivers), Counter[int]()
    still_charged = Counter[tuple[str, Quarter]]()
    for charge in charges:
        still_charged[charge.carrier, charge.period] += charge.amount
    for charge in sorted(charges, key=lambda charge: (charge.period, charge.quarter), reverse=True):
        invoice, period = (charge.carrier, charge.quarter), (charge.carrier, charge.period)
        waived[charge.id] = max(0, min(to_waive[invoice], charge.amount, still_charged[period]))
        to_waive[invoice] -= waived[charge.id]
        still_charged[period] -= waived[charge.id]
    return waived


def not_yet_waived(
    charges: Sequence[InterestCharge], waivers: Mapping[tuple[str, Quarter], Cents], chosen: Sequence[InterestCharge]
) -> Counter[str]:
    """By carrier: how much more a waiver of all the chosen charges would take."""
    in_full = Counter(waivers)
    for charge in chosen:
        in_full[charge.carrier, charge.quarter] += charge.amount
    before, after = waived_of_each(charges, waivers), waived_of_each(charges, in_full)
    left = Counter[str]()
    for charge in charges:
        left[charge.carrier] += after[charge.id] - before[charge.id]
    return +left


def at_least_the_waived(due: Mapping[str, Cents], waived: Mapping[str, Cents]) -> dict[str, Cents]:
    """For one party and period. A group's waiver is the whole group's, however its interest comes to be shared."""
    beyond = {member: max(0, cents - waived[member]) for member, cents in due.items()}
    in_all = sum(due.values()) - sum(waived[member] for member in due)
    shares = apportion(in_all, beyond) if in_all > 0 else dict.fromkeys(due, 0)
    return {member: waived[member] + shares[member] for member in due}
