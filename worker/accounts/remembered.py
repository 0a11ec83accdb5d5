"""A value that is worked out once for each object, and that readers share."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Protocol, TypeVar

from adapters.database.books import Books


class OfBooks(Protocol):
    @property
    def books(self) -> Books: ...


Owner = TypeVar("Owner", bound=OfBooks)
Value = TypeVar("Value")


def remembered(work_out: Callable[[Owner], Value]) -> "cached_property[Value]":
    """In place of `cached_property`, for what `Books.remember` may keep."""
    return cached_property(wraps(work_out)(lambda own: own.books.remember(work_out, lambda: work_out(own))))
