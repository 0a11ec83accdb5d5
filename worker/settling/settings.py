"""Changing the pool's stored settings."""

import json
from collections.abc import Iterator, Mapping

from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog, AuditSelection
from adapters.database.operations.stored_settings import StoredSettings
from adapters.errors import RefusedError, WrongCallError
from adapters.setting_texts import TABLE_SETTINGS, as_text, checked_text, from_to, split_name
from adapters.settings import PoolSettings
from worker.accounts.remittance import REMITTANCE, change_remittance

_HOLDS = ("never", "controls", "always")


def change_settings(books: Books, changes: Mapping[str, str | None], actor: str) -> list[str]:
    """All or none. None unsets one. Returns what changed, as the audit log has it."""
    store, audit, outbox = books.open(StoredSettings), books.open(AuditLog), books.open(Outbox)
    stored = store.current()
    wanted = _with_changes(stored, changes)
    old, new = PoolSettings.model_validate(stored), PoolSettings.model_validate(wanted)
    changed = [name for name in PoolSettings.model_fields if stored.get(name) != wanted.get(name)]
    _check_together(books, new, changed)
    told, needs_approval = [], books.settings.separate_approver
    for name in changed:
        if name == REMITTANCE:
            told.append(change_remittance(books, wanted.get(name), actor, needs_approval))
            continue
        store.put(name, wanted.get(name))
        for subject, how, is_set in _differences(name, stored.get(name), wanted.get(name)):
            audit.add(actor, "set setting" if is_set else "unset setting", subject, how)
            told.append(f"{subject}: {how}")
            if _is_looser(name, old, new):
                outbox.add(Severity.WARNING, f"A control was loosened: {name}", f"{actor} changed {name} {how}.")
    return told


def opens_too_late(books: Books, settings: PoolSettings) -> str | None:
    """A first quarter can become the opening only while it is open, and is the only one."""
    wanted, quarters = settings.opening_quarter, books.history.quarters
    first = books.history.at(quarters[0]) if quarters else None
    if wanted is None or first is None:
        return None
    can_still_open = len(quarters) == 1 and first.quarter not in books.closed
    if first.quarter == wanted and (first.opening or can_still_open):
        return None
    return f"The ledger began in {first.quarter}, and not with an opening in {wanted}."


def who_set(books: Books, name: str) -> str | None:
    """The last to set a setting, or one of its entries."""
    entries = books.open(AuditLog).selected(AuditSelection(action="set setting", subject=name))
    actors = [entry.actor for entry in entries]
    return actors[-1] if actors else None


def _with_changes(stored: Mapping[str, str], changes: Mapping[str, str | None]) -> dict[str, str]:
    wanted, problems = dict(stored), []
    for typed, value in changes.items():
        name, entry = split_name(typed)
        text = value
        if entry:
            entries = json.loads(wanted.get(name, "{}")) | {entry: value and value.strip()}
            kept = {key: each for key, each in entries.items() if each is not None}
            text = json.dumps(kept, ensure_ascii=False) if kept else None
        if text is None:
            wanted.pop(name, None)
            continue
        try:
            wanted[name] = checked_text(name, text)
        except WrongCallError as refusal:
            problems += refusal.problems
    if problems:
        raise WrongCallError.of_several(problems)
    return wanted


def _check_together(books: Books, new: PoolSettings, changed: list[str]) -> None:
    if new.min_vdac_factor > new.max_vdac_factor:
        raise WrongCallError("cannot be above max_vdac_factor.", "min_vdac_factor")
    if "opening_quarter" in changed and (why := opens_too_late(books, new)):
        raise RefusedError(f"it is too late. {why}", "opening_quarter")


def _differences(name: str, old: str | None, new: str | None) -> Iterator[tuple[str, str, bool]]:
    """A table's are given entry by entry."""
    default = getattr(PoolSettings(), name)
    if name not in TABLE_SETTINGS:
        yield name, from_to(old, new, as_text(default)), new is not None
        return
    before, after = json.loads(old or "{}"), json.loads(new or "{}")
    for entry in before | after:
        if before.get(entry) != after.get(entry):
            how = from_to(before.get(entry), after.get(entry), dict(default).get(entry, ""))
            yield f"{name}.{entry}", how, entry in after


def _is_looser(name: str, old: PoolSettings, new: PoolSettings) -> bool:
    before, after = getattr(old, name), getattr(new, name)
    if name == "totp_roles":
        return not set(before) <= set(after)
    if name == "hold":
        return _HOLDS.index(after) < _HOLDS.index(before)
    if name == "material_amount" or name.startswith("max_"):
        return bool(after > before)
    return (name == "separate_approver" or name.startswith("min_")) and bool(after < before)
