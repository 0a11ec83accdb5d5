"""The pool's settings. The guard lets only administrators change them."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Response
from pydantic import BaseModel

from adapters.database.operations.access import Access
from adapters.database.operations.stored_settings import StoredSettings
from adapters.errors import RefusedError
from adapters.intake.layout.headers import alias_for, alias_parts
from adapters.setting_texts import as_text, plain_number
from adapters.settings import PoolSettings
from console.reports.definition import View
from console.web.context import Context, Field, FormContext, RequestContext, Typed, see
from console.web.display.setting_labels import ACH_LABELS, SECTIONS, Label
from console.web.display.wording import label
from console.web.uploads import column_choices
from worker.operations.people import Role
from worker.settling.settings import change_settings

router = APIRouter()


class Input(NamedTuple):
    name: str
    label: Label
    stored: str
    default: str
    given_in: str | None  # What wins over the stored value.
    in_force: str


@router.get("/settings")
def all_settings(context: Context, saved: bool = False) -> Response:
    with context.view() as view:
        stored, given = view.books.open(StoredSettings).current(), view.books.given_settings
        users = view.books.open(Access).users().values()
        return context.page(
            "settings",
            saved=saved,
            sections={title: list(_inputs(view, stored, labels)) for title, labels in SECTIONS.items()},
            aliases=[(alias, *alias_parts(alias), name) for alias, name in view.settings.aliases.items()],
            given_aliases=given.aliases,
            aliases_given_in=view.settings.given_in("aliases"),
            columns=column_choices(),
            bands=[(json.dumps(band), band) for band in json.loads(stored.get("take_out_schedule", "[]"))],
            bands_given_in=view.settings.given_in("take_out_schedule"),
            given_bands=json.loads(as_text(given.take_out_schedule)),
            has_administrator=any(user.role == Role.ADMINISTRATOR and not user.revoked for user in users),
        )


@router.post("/settings")
def save(context: FormContext, typed: Typed) -> Response:
    """Only what was changed on the page, so that it undoes nobody else's change. A blank is the default."""
    fields = {name: text.strip().replace("\r\n", "\n") for name, text in typed.items()}
    changed = {name: text or None for name, text in fields.items() if fields.get(f"was.{name}", text) != text}
    return _change(context, changed, typed)


@router.post("/settings/aliases")
def change_alias(
    context: FormContext, typed: Typed, remove: Field = "", heading: Field = "", column: Field = ""
) -> Response:
    table, _, name = column.partition(".")
    alias = remove or alias_for(table, heading.strip())
    return _change(context, {f"aliases.{alias}": None if remove else name}, typed)


@router.post("/settings/take-outs")
def change_band(context: FormContext, typed: Typed, remove: Field = "") -> Response:
    with context.view() as view:
        stored = json.loads(view.books.open(StoredSettings).current().get("take_out_schedule", "[]"))
    bands = [band for band in stored if json.dumps(band) != remove] + ([] if remove else [_band(typed)])
    return _change(context, {"take_out_schedule": json.dumps(bands) if bands else None}, typed)


def _change(context: RequestContext, changes: Mapping[str, str | None], typed: Mapping[str, str]) -> Response:
    try:
        change_settings(context.installation, changes, context.actor)
    except RefusedError as error:
        return all_settings(context.again("/settings", error, typed))
    return see("/settings?saved=1")


def _band(typed: Mapping[str, str]) -> dict[str, Any]:
    def number(name: str) -> str:
        return plain_number(typed.get(name, "").strip(), is_money=name.startswith("premium"))

    band = {"effective": typed.get("effective", "")} | {
        name: number(name) for name in ("premium_from", "premium_below")
    }
    return {name: text for name, text in band.items() if text} | {"factors": [number(f"factor{n}") for n in (1, 2, 3)]}


def _inputs(view: View, stored: Mapping[str, str], labels: Mapping[str, Label]) -> Iterator[Input]:
    defaults = PoolSettings()
    for name, words in labels.items():
        place, default, now = (view.settings.given_in(name), getattr(defaults, name), getattr(view.settings, name))
        if not isinstance(default, BaseModel):
            yield Input(
                name, words, _typed(stored.get(name, "")), _typed(as_text(default)), place, _typed(as_text(now))
            )
            continue
        entries = json.loads(stored.get(name, "{}"))
        for entry, value in default:
            values = entries.get(entry, ""), value, place, getattr(now, entry)
            yield Input(f"{name}.{entry}", ACH_LABELS.get(entry, Label(label(entry))), *values)


def _typed(text: str) -> str:
    """A list of words is typed with spaces between."""
    return " ".join(json.loads(text)) if re.fullmatch(r'\[("[^" ]+",? ?)*\]', text) else text
