"""Whether a download's balances follow from its lines. The order of the rows does not matter."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from domain.money import Cents


class Movement(NamedTuple):
    account: str
    day: date
    cents: Cents
    balance: Cents | None  # After it, or at the end of its day.
    row: int


class Ends(NamedTuple):
    """The balances that rows of their own give, before all the lines and after them."""

    opening: Cents | None = None
    closing: Cents | None = None


Closings = dict[str, dict[date, Cents]]  # By account.


def closings_by_day(movements: Sequence[Movement], ends: Ends) -> Closings | None:
    """None if the balances do not follow from one day to the next."""
    closings = {}
    for account, own in _by_account(movements).items():
        openings, moved, _ = _openings(own, ends)
        if openings == set():
            return None
        if openings and len(openings) == 1:
            stated = {each.day for each in own if each.balance is not None}
            closings[account] = {day: min(openings) + moved[day] for day in sorted(stated)}
    return closings


def follow_in_some_order(movements: Sequence[Movement], ends: Ends) -> bool:
    """For a download whose dates are not the days of posting, and whose balances so close no day."""
    balances = {each.balance for each in movements}
    if None in balances or len(balances) == 1:
        return False
    return closings_by_day([each._replace(day=date.min) for each in movements], ends) is not None


def first_break(movements: Sequence[Movement], ends: Ends) -> Movement | None:
    """A line of the first day whose balance does not follow."""
    breaks = (_openings(own, ends)[2] for own in _by_account(movements).values())
    return next(filter(None, breaks), None)


def sides_by_steps(movements: Sequence[Movement], ends: Ends) -> dict[int, int]:
    """For unsigned lines, the side of each row whose running balance shows it. The oldest needs an opening balance."""
    sides: dict[int, int] = {}
    for own in _by_account(movements).values():
        in_date_order = (rows for rows in (own, own[::-1]) if all(a.day <= b.day for a, b in pairwise(rows)))
        readings = [found for rows in in_date_order if (found := _steps(rows, ends.opening)) is not None]
        if readings and readings[0] == readings[-1]:
            sides |= readings[0]
    return sides


def _steps(movements: Sequence[Movement], opening: Cents | None) -> dict[int, int] | None:
    sides, before = {}, opening
    for each in movements:
        if each.balance is None or (before is not None and abs(each.balance - before) != abs(each.cents)):
            return None
        if before is not None:
            sides[each.row] = 1 if each.balance > before else -1
        before = each.balance
    return sides


def _openings(
    movements: Sequence[Movement], ends: Ends
) -> tuple[set[Cents] | None, dict[date, Cents], Movement | None]:
    """Each opening balance that fits every day, what has moved through each day, and the line at which none was left.

    There is no set of openings if nothing gives a balance.
    """
    by_day = defaultdict(list)
    for each in movements:
        by_day[each.day].append(each)
    openings = None if ends.opening is None else {ends.opening}
    total, moved = 0, {}
    for day, own in sorted(by_day.items()):
        total += sum(each.cents for each in own)
        moved[day] = total
        if any(each.balance is not None for each in own):
            fitting = {closing - total for closing in _last_balances(own)}
            openings = fitting if openings is None else openings & fitting
        if openings == set():
            return openings, moved, own[0]
    if ends.closing is not None and openings is not None and ends.closing - total not in openings:
        return set(), moved, by_day[max(by_day)][-1]
    return openings, moved, None


def _last_balances(movements: Sequence[Movement]) -> set[Cents]:
    """Those that could come after all these lines. In a chain, each other balance is where another line begins."""
    after = Counter(each.balance for each in movements if each.balance is not None)
    if len(after) == 1 or after.total() < len(movements):  # The bank gives only the day's last.
        return set(after)
    left = after - Counter(each.balance - each.cents for each in movements if each.balance is not None)
    return set(left or after) if left.total() <= 1 else set()


def _by_account(movements: Sequence[Movement]) -> dict[str, list[Movement]]:
    accounts = defaultdict(list)
    for each in movements:
        accounts[each.account].append(each)
    return accounts
