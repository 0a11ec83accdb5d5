"""An input table's columns, for writing or showing its rows."""

from adapters.exports.tabular import Column, Kind
from adapters.intake.tables import TABLES
from domain.inputs.rows import Table


def input_columns(table: Table) -> dict[str, Column]:
    model = TABLES[table]
    kinds = dict.fromkeys(model.figures(), Kind.RATIO) | dict.fromkeys(model.amounts(), Kind.MONEY)
    return {name: Column(name, kinds.get(name, Kind.TEXT)) for name in model.model_fields}
