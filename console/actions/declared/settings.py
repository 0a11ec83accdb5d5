"""Changing the pool's stored settings."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from adapters.database.books import Books
from adapters.database.operations.stored_settings import StoredSettings
from adapters.errors import Problem, WrongCallError
from adapters.setting_texts import likely_percentage, split_name
from console.actions.definition import Call, Done, Request, Result, Unpublished, action
from console.actions.fields import Argument, pairs
from worker.accounts import remittance
from worker.identity.people import Role
from worker.settling.settings import change_settings


class AboutSetting(Request):
    name: Annotated[str, Argument] = Field(description="A setting, or one entry of a table, such as accounts.cash.")


class NewSetting(AboutSetting):
    value: Annotated[str, Argument] = Field(description="JSON for a list or a table.")


class NewSettings(Request):
    changes: Annotated[dict[str, str | None], BeforeValidator(pairs), Argument] = Field(
        description="NAME=VALUE for each. No value puts one back to its default."
    )


class SettingsChanged(Result):
    changes: list[str] = Field(description="As the audit log has them")
    warnings: list[str]
    may_start_run: Unpublished[bool]

    def said(self) -> str:
        return "\n".join(self.changes) or "Nothing has changed."

    def cautions(self) -> list[str]:
        return self.warnings


def _stored(books: Books, _request: Request) -> object:
    return sorted(books.open(StoredSettings).current().items()), remittance.proposed_remittance(books)


def _change(books: Books, changes: Mapping[str, str | None], call: Call) -> SettingsChanged:
    names = {typed: split_name(typed)[0] for typed in changes}
    doubts = [
        Problem(doubt, names[typed])
        for typed, value in changes.items()
        if value and (doubt := likely_percentage(names[typed], value))
    ]
    # A script on the server has always been able to set any value, so it is only warned.
    if doubts and not call.caller.is_on_server:
        raise WrongCallError.of_several(doubts)
    told = change_settings(books, changes, call.actor)
    places = {name: books.settings.given_in(name) for name in names.values()}
    overridden = [f"{place} also gives {name}, and wins wherever it does." for name, place in places.items() if place]
    warnings = [*map(str, doubts), *overridden]
    return SettingsChanged(changes=told, warnings=warnings, may_start_run="opening_quarter" in names.values())


@action(
    "settings set",
    "/settings/set",
    Role.ADMINISTRATOR,
    figures=_stored,
    example={"name": "payment_days", "value": "45"},
)
def set_one(books: Books, request: NewSetting, call: Call) -> SettingsChanged:
    """Store a setting, for every process."""
    return _change(books, {request.name: request.value}, call)


@action("settings unset", "/settings/unset", Role.ADMINISTRATOR, figures=_stored, example={"name": "remittance"})
def unset(books: Books, request: AboutSetting, call: Call) -> SettingsChanged:
    """Put a stored setting back to its default."""
    return _change(books, {request.name: None}, call)


@action(
    "settings change",
    "/settings",
    Role.ADMINISTRATOR,
    figures=_stored,
    example={"changes": {"min_vdac_factor": "1.15", "max_vdac_factor": "1.2"}},
)
def change(books: Books, request: NewSettings, call: Call) -> SettingsChanged:
    """Change several settings, all or none."""
    return _change(books, {name: value or None for name, value in request.changes.items()}, call)


def _proposal(books: Books, _request: Request) -> object:
    return remittance.proposed_remittance(books)


@action(
    "remittance approve",
    "/remittance/approve",
    Role.OPERATOR,
    figures=_proposal,
    check=lambda books, _request, call: remittance.proposal_to_approve(books, call.actor),
    needs_person=True,
)
def approve_remittance(books: Books, request: Request, call: Call) -> Done:
    """Approve another person's change to how members pay."""
    remittance.approve(books, call.actor)
    return Done(message=f"Members are now told: {books.open(StoredSettings).current().get('remittance', 'nothing')}")


@action("remittance reject", "/remittance/reject", Role.OPERATOR, figures=_proposal)
def reject_remittance(books: Books, request: Request, call: Call) -> Done:
    """Reject a change to how members pay."""
    remittance.reject(books, call.actor)
    return Done(message="How to pay stays as it was.")
