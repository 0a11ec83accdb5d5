"""Who bears an insolvent's debt that is written off, and gets back what is recovered. Our convention."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from domain.inputs.closeouts import DatedCloseout
from domain.inputs.rows import CloseoutKind
from domain.money import Cents, Ratio, apportion
from domain.settlement.ledger import Reason
from domain.settlement.positions import Positions, one_item

_ITEM = "other_expenses"


def written_off(
    closeouts: Iterable[DatedCloseout], bearers: Callable[[DatedCloseout], Mapping[str, Ratio]]
) -> dict[Reason, Positions]:
    """One policy year's, in order. A recovery follows what each still bears, so a full one returns every cent."""
    borne: dict[str, Counter[str]] = defaultdict(Counter)  # By estate.
    written, recovered = Counter[str](), Counter[str]()
    for each in closeouts:
        estate, amount = each.row.carrier, each.row.amount
        if each.row.kind is CloseoutKind.WRITE_OFF:
            parts = apportion(amount, bearers(each))
            borne[estate].update(parts)
            written.update(parts)
            written[estate] -= amount
        elif each.row.kind is CloseoutKind.RECOVERY:
            parts = apportion(amount, borne[estate])
            borne[estate].subtract(parts)
            recovered.subtract(parts)
            recovered[estate] += amount
    return {Reason.WRITE_OFF: _as_costs(written), Reason.RECOVERY: _as_costs(recovered)}


def _as_costs(costs: Mapping[str, Cents]) -> Positions:
    return Positions.by_carrier({carrier: one_item(_ITEM, cents) for carrier, cents in costs.items() if cents})
