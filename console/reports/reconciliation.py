"""Our positions beside another system's, for a parallel run."""

from collections.abc import Mapping

from adapters.errors import RefusedError
from adapters.exports.tabular import Row
from console.reports.cash import positions
from console.reports.definition import View, money, text, whole
from domain.money import Cents

COLUMNS = (*whole("policy_year"), *text("carrier", "name"), *money("ours", "theirs", "difference"))


def differences(view: View, theirs: Mapping[tuple[int, str], Cents]) -> list[Row]:
    """A position that one side lacks counts as zero there."""
    if view.settlement is None:
        raise RefusedError(view.notes[-1])
    ours = {(row["policy_year"], row["carrier"]): row["amount"] for row in positions.rows(view)}
    return [
        {
            "policy_year": key[0],
            **view.carrier(key[1]),
            "ours": ours.get(key),
            "theirs": theirs.get(key),
            "difference": gap,
        }
        for key in sorted(ours.keys() | theirs.keys())
        if (gap := ours.get(key, 0) - theirs.get(key, 0))
    ]
