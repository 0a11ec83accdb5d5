"""Puts each change to a member's details in the audit log, whether a delivery or a withdrawal made it."""

from collections.abc import Iterator, Mapping
from dataclasses import fields

from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from domain.controls.control import listed
from domain.inputs.rows import Member
from worker.accounts.directory import Directory

_DETAILS = [each.name for each in fields(Member) if not each.kw_only and each.name != "carrier"]


def note_member_changes(books: Books, before: Mapping[str, Member], actor: str) -> list[str]:
    """Returns what the sender should be told."""
    audit, after = books.open(AuditLog), Directory(books).today
    changed = [code for code in sorted({*before, *after}) if any(_differences(before.get(code), after.get(code)))]
    for code in changed:
        action = "add member" if code not in before else "change member" if code in after else "remove member"
        audit.add(actor, action, f"member {code}", "; ".join(_differences(before.get(code), after.get(code))))
    return list(_notices(books, before, [after[code] for code in changed if code in after])) if changed else []


def _differences(old: Member | None, new: Member | None) -> Iterator[str]:
    for name in _DETAILS:
        was, now = (_text(getattr(member, name, "")) for member in (old, new))
        if was != now:
            yield f"{name.replace('_', ' ')} from {was} to {now}" if old else f"{name.replace('_', ' ')} {now}"


def _text(value: str | bool) -> str:
    return "nothing" if not value else "yes" if value is True else f'"{value}"'


def _notices(books: Books, before: Mapping[str, Member], changed: list[Member]) -> Iterator[str]:
    inputs = books.newest
    names, groups = books.workings.names(inputs), books.workings.groups(inputs)
    if names and (unknown := [member.carrier for member in changed if member.carrier not in names]):
        yield f"No premiums know {listed(unknown)}. Check the codes."
    if names and (alone := [m.carrier for m in changed if m.billed_with_group and not groups.get(m.carrier)]):
        yield f"The premiums give no group to {listed(alone)}, so each is billed alone."
    for name in ("email", "billed_with_group", "accounting_name", "billing_contact", "data_contact", "data_email"):
        if lost := [m.carrier for m in changed if getattr(before.get(m.carrier), name, "") and not getattr(m, name)]:
            yield f"A row is replaced whole, and this takes {name} away from {listed(lost)}."
