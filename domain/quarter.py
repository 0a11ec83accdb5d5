"""Calendar quarters."""

from datetime import date, timedelta
from functools import cache
from typing import NamedTuple


class Quarter(NamedTuple):
    year: int
    number: int

    @staticmethod
    @cache
    def parse(text: str) -> "Quarter":
        """Read the stored form, such as 2022Q4."""
        year, number = text.split("Q")
        return Quarter(int(year), int(number))

    @staticmethod
    def of(day: date) -> "Quarter":
        return Quarter(day.year, (day.month + 2) // 3)

    @property
    def next(self) -> "Quarter":
        return Quarter(self.year + 1, 1) if self.number == 4 else Quarter(self.year, self.number + 1)

    @property
    def previous(self) -> "Quarter":
        return Quarter(self.year - 1, 4) if self.number == 1 else Quarter(self.year, self.number - 1)

    @property
    def first_day(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last_day(self) -> date:
        return self.next.first_day - timedelta(days=1)

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"
