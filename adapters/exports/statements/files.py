"""The forms that a statement is sent in. Their libraries are slow to import, so each waits until it is used."""

from collections.abc import Callable

from domain.billing.statement import Statement


def _pdf(statement: Statement) -> bytes:
    from adapters.exports.statements.pdf import statement_pdf

    return statement_pdf(statement)


def _xlsx(statement: Statement) -> bytes:
    from adapters.exports.statements.workbook import statement_workbook

    return statement_workbook(statement)


RENDERERS: dict[str, Callable[[Statement], bytes]] = {"pdf": _pdf, "xlsx": _xlsx}
