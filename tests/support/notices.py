"""Reads what a statement tells its member."""

import openpyxl


def notice(pool, number, folder=None):
    """The lines of a workbook statement's first sheet, by default from its closed quarter's exports."""
    folder = folder or pool.home / "exports" / number[:6] / "statements"
    book = openpyxl.load_workbook(folder / f"{number}.xlsx", read_only=True, data_only=True)
    lines = [" ".join(str(cell) for cell in row if cell is not None) for row in book["Statement"].values]
    book.close()
    return "\n".join(lines)
