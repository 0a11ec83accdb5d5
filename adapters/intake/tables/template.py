"""An empty input table with its columns explained, which the reader accepts once it is filled in."""

import csv
import io

from adapters.errors import NotFoundError
from adapters.intake.tables import TABLES
from adapters.intake.tables.model import InputTable
from domain.inputs.rows import Table


def template_for(name: str, as_workbook: bool) -> bytes:
    try:
        model = TABLES[Table(name.lower().replace("-", "_"))]
    except ValueError:
        raise NotFoundError(f"There is no table {name}. The tables are: {', '.join(TABLES)}.") from None
    return _workbook(model) if as_workbook else _csv(model)


def explained(model: type[InputTable]) -> list[tuple[str, str, str]]:
    """Each column's name, whether it is needed, and its meaning."""
    return [
        (name, "required" if field.is_required() or name in model.required() else "optional", field.description or "")
        for name, field in model.model_fields.items()
    ]


def _csv(model: type[InputTable]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([f"# {model.table}: {model.__doc__} Money is in dollars."])
    writer.writerows([f"# {name} ({need}): {meaning}"] for name, need, meaning in explained(model))
    writer.writerow(model.model_fields)
    return text.getvalue().encode()


def _workbook(model: type[InputTable]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        money, text = (workbook.add_format({"num_format": "#,##0.00"}), workbook.add_format({"num_format": "@"}))
        table = workbook.add_worksheet(model.table.value)
        for position, name in enumerate(model.model_fields):
            # As text, a code keeps its leading zeros.
            table.set_column(position, position, max(14, len(name) + 2), money if name in model.amounts() else text)
            table.write_string(0, position, name, bold)
        table.freeze_panes(1, 0)
        notes = workbook.add_worksheet("notes")
        notes.write_string(0, 0, f"{model.__doc__} Money is in dollars.")
        notes.write_row(2, 0, ["Column", "Needed", "Meaning"], bold)
        for number, row in enumerate(explained(model), 3):
            notes.write_row(number, 0, row)
        notes.set_column(0, 0, 28)
        notes.set_column(2, 2, 90)
    return content.getvalue()
