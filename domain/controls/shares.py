"""Controls on each carrier's share of the market's VAP."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from domain.controls.change import Change
from domain.controls.control import Anomaly, digit_slip
from domain.money import ONE, Cents, Ratio, dollars, percent
from domain.shares.terms import Basis

LARGE = ONE // 200  # Half a point of the market.
_SMALLEST = ONE // 1000  # From a tenth of a point, a move that looks like a slipped digit counts.
_VERY_LARGE, _VERY_LARGE_LIMIT = ONE // 40, Fraction(2, 3)  # Past two and a half points, the limits are tighter.
_HUGE, _HUGE_LIMIT = ONE // 20, Fraction(1, 3)  # Past five points, and in a correction, they are tighter still.
_ALL_BUT_GONE = 100
_OWN_YEARS = 3


def share_changed(change: Change) -> Iterator[Anomaly]:
    """A carrier's share jumps or collapses, or moves as it would with a slipped digit."""
    for old, new in change.bases_coming_into_use:
        before, after = _shares(change, old), _shares(change, new)
        for code in sorted(before.keys() & after.keys()):
            was, now = before[code], after[code]
            if abs(now - was) <= _SMALLEST or (now < was and code in change.membership.insolvent):
                continue
            slip = digit_slip(now, was) or ("Is it in thousands?" if 0 < _ALL_BUT_GONE * now < was else "")
            is_far = _is_far(was, now, change.limits.share_fall) or _jumps(change, new, code, was, now)
            is_huge = abs(now - was) > (LARGE if old.year == new.year else _HUGE)
            if slip or is_far or (is_huge and max(was, now) > min(was, now) * change.limits.share_rise * _HUGE_LIMIT):
                vap = (dollars(_vap(change, basis, code)) for basis in (old, new))
                text = f"The share of {change.name_of(code)} goes from {_part(was)} in {old.year} to {_part(now)}"
                text += " in {}, and its VAP from {} to {}. ".format(new.year, *vap)
                yield _anomaly(change, old, new, code, now - was, text + (slip or "Is it mistyped, or another's?"))


def carrier_vanishes(change: Change) -> Iterator[Anomaly]:
    """A carrier with over half a point of the market has no row, and has neither merged nor failed."""
    for old, new in change.bases_coming_into_use:
        before, after = _shares(change, old), _shares(change, new)
        for code in sorted(before.keys() - after.keys()):
            if _was_large(change, old, code, before[code]) and code not in change.membership.insolvent:
                text = f"{change.name_of(code)} had {_part(before[code])} of the market in {old.year}, and is not in"
                text += f" the {new.year} premiums. Was its row left out?"
                yield _anomaly(change, old, new, code, -before[code], text)


def carrier_appears(change: Change) -> Iterator[Anomaly]:
    """A carrier that had no row has over half a point of the market."""
    for old, new in change.bases_coming_into_use:
        before, after = _shares(change, old), _shares(change, new)
        for code in sorted(after.keys() - before.keys()):
            if after[code] > LARGE:
                text = f"{change.name_of(code)} has {_part(after[code])} of the market in {new.year}, and had no row"
                text += " before. Is its code mistyped, or is it a subtotal?"
                yield _anomaly(change, old, new, code, after[code], text)


def _was_large(change: Change, old: Basis, code: str, share: Ratio) -> bool:
    """In the last year, or on average over the last two."""
    earlier = change.posted_bases.get(old.year - 1) if share > _SMALLEST else None
    return share > LARGE or bool(earlier and share + _shares(change, earlier)[code] > 2 * LARGE)


def _jumps(change: Change, new: Basis, code: str, was: Ratio, now: Ratio) -> bool:
    """A carrier that goes back to a share that it lately had has not jumped."""
    earlier = (basis for year, basis in change.posted_bases.items() if new.year - _OWN_YEARS <= year < new.year)
    own = (_shares(change, basis).get(code, 0) for basis in earlier)
    return _is_far(now, was, change.limits.share_rise) and not any(now <= 2 * share <= 4 * now for share in own)


def _is_far(higher: Ratio, lower: Ratio, times: Fraction) -> bool:
    gap = higher - lower
    return gap > LARGE and higher > lower * times * (_VERY_LARGE_LIMIT if gap > _VERY_LARGE else 1)


def _shares(change: Change, basis: Basis) -> Counter[str]:
    """A merged carrier counts with its successor, which may well write its business from then on."""
    payees, shares = change.membership.payees, Counter[str]()
    for code, share in change.workings.vap(basis).carriers.items():
        shares[payees.get(code, code)] += share.assignment_ratio
    return shares


def _vap(change: Change, basis: Basis, code: str) -> Cents:
    payees, carriers = change.membership.payees, change.workings.vap(basis).carriers
    return sum(share.vap for each, share in carriers.items() if payees.get(each, each) == code)


def _part(share: Ratio) -> str:
    return percent(Fraction(share, ONE), 3 if 0 < share < _SMALLEST else 2)


def _anomaly(change: Change, old: Basis, new: Basis, code: str, shift: Ratio, text: str) -> Anomaly:
    """A VDAC's ratio is zero until it is reapportioned, so its share of the market stands in for it."""
    row = change.premiums(new).get(code)
    by_share = sum(change.worth(year, {code: shift})[code] for year, _ in change.terms_on(new))
    cents = max(change.moved_by_basis(old, new).get(code, 0), by_share, key=abs)
    return Anomaly(text, row.source if row else change.file_of(new.premiums), {code: cents})
