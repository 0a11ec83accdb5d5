"""The pool's settings. They are all one form, so that whichever button is pressed saves every edit."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fastapi import APIRouter, Response
from pydantic import BaseModel

from adapters.database.operations.access import Access
from adapters.database.operations.stored_settings import StoredSettings
from adapters.errors import Problem, WrongCallError
from adapters.intake.layout.headers import alias_for, alias_parts
from adapters.setting_texts import as_text, plain_number
from adapters.settings import PoolSettings
from console.actions.declared import mail
from console.actions.declared import settings as actions
from console.reports.definition import View
from console.web.context import Context, RequestContext
from console.web.display.setting_labels import ENTRY_LABELS, LABELS, SECTIONS, Label
from console.web.display.wording import label
from console.web.forms import offer
from console.web.uploads import column_choices
from worker.accounts.remittance import proposed_remittance
from worker.identity.people import Role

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
            form=SAVE.form(context, view.books),
            trial=TEST_MAIL.form(context, view.books) if view.settings.smtp_url else None,
            proposal=proposed_remittance(view.books),
            approve=APPROVE.form(context, view.books),
            reject=REJECT.form(context, view.books),
            remittance=view.settings.remittance,
            stored_bands=stored.get("take_out_schedule", "[]"),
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


def _changes(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, Any]:
    """Only what was changed on the page. A blank is the default."""
    fields = {name: text.strip().replace("\r\n", "\n") for name, text in typed.items()}
    edited = (name for name, text in fields.items() if fields.get(f"was.{name}", text) != text)
    changes = {name: fields[name] for name in edited if name.partition(".")[0] in LABELS}
    return {"changes": changes | _alias_changes(fields) | _band_changes(fields)}


SAVE = offer(router, actions.change, "/settings", "/settings?saved=1", values=_changes)
TEST_MAIL = offer(router, mail.send_test, "/settings/test-mail", "/mail")
APPROVE = offer(router, actions.approve_remittance, "/settings/remittance/approve", "/settings")
REJECT = offer(router, actions.reject_remittance, "/settings/remittance/reject", "/settings")


def _alias_changes(typed: Mapping[str, str]) -> dict[str, str]:
    changes = {f"aliases.{typed['forget']}": ""} if typed.get("forget") else {}
    if _is_filled_in(typed, "alias", ("heading", "column")):
        table, _, name = typed["column"].partition(".")
        changes[f"aliases.{alias_for(table, typed['heading'])}"] = name
    return changes


def _band_changes(typed: Mapping[str, str]) -> dict[str, str]:
    """From the bands that the page showed, so that a second click asks for just the same."""
    is_added = _is_filled_in(typed, "band", ("effective", "premium_from", "factor1", "factor2", "factor3"))
    if not (is_added or typed.get("remove_band")):
        return {}
    try:
        shown = list(json.loads(typed.get("bands", "[]")))
    except (ValueError, TypeError):
        raise WrongCallError("The form's bands cannot be read.") from None
    bands = [band for band in shown if json.dumps(band) != typed.get("remove_band")]
    bands += [_band(typed)] if is_added else []
    return {"take_out_schedule": json.dumps(bands) if bands else ""}


def _is_filled_in(typed: Mapping[str, str], what: str, needed: Sequence[str]) -> bool:
    """A part of the form that is begun, or whose button is pressed, must be finished."""
    blank = [name for name in needed if not typed.get(name)]
    if len(blank) == len(needed) and typed.get("add") != what:
        return False
    if blank:
        raise WrongCallError.of_several([Problem("It is needed.", name) for name in blank])
    return True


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
            values = entries.get(entry, ""), value or "", place, getattr(now, entry) or ""
            yield Input(f"{name}.{entry}", ENTRY_LABELS.get(entry, Label(label(entry))), *values)


def _typed(text: str) -> str:
    """A list of words is typed with spaces between."""
    return " ".join(json.loads(text)) if re.fullmatch(r'\[("[^" ]+",? ?)*\]', text) else text
