"""How much one delivery may hold. Each is far above real use."""

from adapters.intake.faults import UnreadableError

MOST_BYTES = 100_000_000
MOST_FILES = 2000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 16_384  # Excel's, so that nothing it saves is refused.
MOST_CELLS = 20_000_000
MOST_DOLLARS = 10**12
LONGEST_TEXT = 200
LONGEST_CODE = 40
WORKBOOK_SECONDS = 120
WORKBOOK_MEMORY_BYTES = 1_500_000_000


class OverLimitError(UnreadableError):
    def __init__(self, limit: str) -> None:
        super().__init__(f"takes the delivery over its limit of {limit}. Split it, or remove what is not data")


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise UnreadableError(f"has a row over the limit of {MOST_COLUMNS:,} columns. Remove what is not data")


class SizeBudget:
    """What a delivery has left. It is spent before the work is done, so that a refusal is quick."""

    def __init__(self) -> None:
        self._spent = {"bytes once unpacked": 0, "files": 0, "rows": 0, "cells": 0}

    def spend(self, *, size: int = 0, files: int = 0, rows: int = 0, cells: int = 0) -> None:
        limits = (MOST_BYTES, MOST_FILES, MOST_ROWS, MOST_CELLS)
        for unit, more, limit in zip(self._spent, (size, files, rows, cells), limits, strict=True):
            self._spent[unit] += more
            if self._spent[unit] > limit:
                raise OverLimitError(f"{limit:,} {unit}")
