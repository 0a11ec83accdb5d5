"""Controls on a year's premiums as a whole."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import nsmallest
from itertools import islice
from operator import attrgetter

from domain.controls.change import Change
from domain.controls.control import Anomaly, digit_slip, listed
from domain.inputs.rows import PREMIUM_LINES, Premium, Role
from domain.inputs.versions import Version
from domain.money import Cents, dollars, percent
from domain.shares.terms import Basis, Terms, assignments_for

_ADJUSTING_LINES = [line for line in PREMIUM_LINES if line != "direct_written"]
_NOTABLE = 1000  # Below a thousandth of the market's VAP, a deduction may well vanish, or an audit reverse it.
_CUT_ROWS = 3
_LARGE = 100  # A carrier with a hundredth of the market does not write the same premium twice.


def vap_change(change: Change) -> Iterator[Anomaly]:
    """A year's total VAP is far from the version it replaces, or from the year before."""
    for year, basis in change.bases.items():
        changed, before = basis in change.changed_bases, change.bases.get(year - 1)
        if changed:
            posted = change.posted_bases.get(year)
            replaced = [posted] if posted else [replace(basis, premiums=v) for v in change.replaced_by(basis.premiums)]
            yield from islice(
                (a for old in replaced for a in _vap_far(change, old, basis, "the version it replaces")), 1
            )
        if before and (changed or before.year not in change.posted_bases):
            yield from _vap_far(change, before, basis, f"{before.year}'s")


def missing_carriers(change: Change) -> Iterator[Anomaly]:
    """A new year lacks many of last year's carriers, or the last three in its file, unless those were the smallest."""
    for old, new in change.new_bases:
        before = change.premiums(old)
        lacking = before.keys() - change.premiums(new).keys()
        last = (
            {row.carrier for row in sorted(before.values(), key=attrgetter("row"))[-_CUT_ROWS:]} if lacking else set()
        )
        is_cut = len((last & lacking).difference(change.membership.payees, change.membership.insolvent)) == _CUT_ROWS
        is_cut = is_cut and last != {
            row.carrier for row in nsmallest(_CUT_ROWS, before.values(), attrgetter("direct_written"))
        }
        if old.year == new.year - 1 and (is_cut or len(lacking) > len(before) * change.limits.missing_carriers):
            text = f"The {new.year} premiums lack {len(lacking)} of {old.year}'s {len(before)} carriers:"
            yield _of_basis(change, old, new, f"{text} {listed(lacking)}. Was the file cut short?")


def premiums_repeated(change: Change) -> Iterator[Anomaly]:
    """Most carriers' premiums equal another year's, or a large carrier's equal last year's to the dollar."""
    for old, new in change.new_bases:
        rows, posted = change.premiums(new), change.premiums(old) if old.year == new.year else {}
        written = {code: row.direct_written for code, row in rows.items() if row.direct_written > 0}
        fresh = {code for code in written if code not in posted or posted[code].direct_written != written[code]}
        for other in (
            change.bases[year] for year in (new.year - 1, new.year - 2, new.year + 1) if year in change.bases
        ):
            same = {code for code, row in change.premiums(other).items() if written.get(code) == row.direct_written}
            if 2 * len(same & fresh) > len(written):
                text = f"{len(same)} of the {len(written)} premiums of {new.year} equal {other.year}'s."
                yield _of_basis(change, old, new, f"{text} Is it that year's file?")
                break
            total = sum(written.values())
            for code in sorted(same & fresh) if other.year == new.year - 1 else ():
                if written[code] * _LARGE > total and len(str(written[code]).rstrip("0")) > 3:  # Not a round figure.
                    text = f"{change.name_of(code)} has {dollars(written[code])} for {new.year}, as for {other.year}."
                    yield _of_row(change, old, new, rows[code], f"{text} Was its row not updated?")


def deduction_sign(change: Change) -> Iterator[Anomaly]:
    """A premium line turns negative: in total, or for a carrier with a large one."""
    for new in change.changed_bases:
        old, rows = change.basis_before(new), change.premiums(new)
        before, market = change.premiums(old) if old else {}, change.workings.vap(new).total
        for line in PREMIUM_LINES:
            negative = [row for row in rows.values() if getattr(row, line) < 0]
            if negative and _total(rows, line) < 0 <= _total(before, line):
                text = (
                    f"The {new.year} {line} comes to {dollars(_total(rows, line))}, which reverses its effect on VAP."
                )
                text += " It is delivered as a positive figure. Has its sign flipped?"
                yield Anomaly(text, negative[0].source, change.moved_by_basis(old, new) if old else {})
                continue
            for row in negative:
                was, now = getattr(before.get(row.carrier), line, 0), getattr(row, line)
                if old and 0 < was <= -2 * now and -now * _NOTABLE > market:
                    text = f"The {line} of {change.name_of(row.carrier)} goes from {dollars(was)} to {dollars(now)}."
                    yield _of_row(change, old, new, row, f"{text} Has its sign flipped?")


def deduction_dropped(change: Change) -> Iterator[Anomaly]:
    """A premium line other than direct written goes to zero for every carrier."""
    for old, new in change.new_bases:
        before, rows = change.premiums(old), change.premiums(new)
        for line in _ADJUSTING_LINES:
            if any(getattr(row, line) for row in rows.values()):
                continue
            if (was := _total(before, line)) * _NOTABLE > change.workings.vap(old).total:
                text = f"The {new.year} premiums have no {line}, which came to {dollars(was)} in {_named(old, new)}."
                yield _of_basis(change, old, new, f"{text} Was its column left out?")


def carrier_recoded(change: Change) -> Iterator[Anomaly]:
    """A carrier's code vanishes, and its name appears under a new code."""
    for old, new in change.new_bases:
        before, rows = change.premiums(old), change.premiums(new)
        gone = {row.name.casefold(): code for code, row in before.items() if code not in rows and row.name}
        for code in sorted(rows.keys() - before.keys()):
            if was := gone.get(rows[code].name.casefold()):
                text = f"{rows[code].name} is {code} in the {new.year} premiums, and {was} in {_named(old, new)}."
                yield _of_row(change, old, new, rows[code], f"{text} Is its code mistyped?", was)


def vdac_group_changed(change: Change) -> Iterator[Anomaly]:
    """A carrier joins or leaves a VDAC's group, and so stops or starts sharing the pool."""
    for old, new in change.new_bases:
        assignments = next((terms.assignments for _, terms in change.terms_on(new)), None)
        assignments = assignments or next(filter(None, _newest_assignments(change, new.year)), None)
        if assignments is None:
            continue
        before, after = (_vdac_groups(change, Terms(basis, assignments)) for basis in (old, new))
        rows, known = change.premiums(new), change.premiums(old)
        for code in sorted(rows.keys() & (before.keys() | after.keys())):
            was, now = before.get(code, set()), after.get(code, set())
            if was != now and (code in known or code not in now):
                how = f"joins the group of VDAC {listed(now - was)}" if now - was else ""
                how = how or f"leaves the group of VDAC {listed(was - now)}"
                groups = (f'"{row.group}"' if row and row.group else "none" for row in (rows[code], known.get(code)))
                text = "Its group is {}, and was {}. Is a group code wrong or missing?".format(*groups)
                yield _of_row(change, old, new, rows[code], f"{change.name_of(code)} {how} in {new.year}. {text}")


def _newest_assignments(change: Change, year: int) -> Iterator[Version | None]:
    return (assignments_for(change.settlement.inputs, each) for each in (year, year + 1, year - 1))


def _vdac_groups(change: Change, terms: Terms) -> dict[str, set[str]]:
    """Each carrier in a VDAC's group, with the listed VDACs in it. So a group may change its code."""
    vdacs = {row.carrier for row in change.workings.assignments(terms.assignments) if row.role is Role.VDAC}
    groups = change.workings.reapportionment(terms).groups
    return {code: vdacs & group.carrier_ratios.keys() for group in groups for code in group.carrier_ratios}


def _vap_far(change: Change, old: Basis, new: Basis, compared_with: str) -> Iterator[Anomaly]:
    before, after = (change.workings.vap(basis).total for basis in (old, new))
    if abs(after - before) > before * change.limits.vap_change:
        text = (
            f"The {new.year} total VAP is {dollars(after)}, over {percent(change.limits.vap_change)} away from "
            f"{compared_with}, {dollars(before)}. {digit_slip(after, before) or 'Is a large figure wrong or missing?'}"
        )
        was, now = (change.workings.vap(basis).carriers for basis in (old, new))
        most = max(sorted(now), key=lambda code: abs(now[code].vap - (was[code].vap if code in was else 0)))
        row = change.premiums(new)[most]
        text += f" Of the carriers in it, {change.name_of(most)} changes most."
        yield Anomaly(text, row.source, change.moved_by_basis(old, new))


def _total(rows: dict[str, Premium], line: str) -> Cents:
    return sum(getattr(row, line) for row in rows.values())


def _named(old: Basis, new: Basis) -> str:
    return "the version they replace" if old.year == new.year else f"{old.year}'s"


def _of_basis(change: Change, old: Basis, new: Basis, text: str) -> Anomaly:
    return Anomaly(text, change.file_of(new.premiums), change.moved_by_basis(old, new))


def _of_row(change: Change, old: Basis, new: Basis, row: Premium, text: str, *others: str) -> Anomaly:
    moves = change.moved_by_basis(old, new)
    return Anomaly(text, row.source, {code: moves.get(code, 0) for code in (row.carrier, *others)})
