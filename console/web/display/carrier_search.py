"""Finds carriers by what a person calls them."""

from collections.abc import Mapping
from contextlib import suppress

from adapters.errors import WrongCallError
from console.arguments import carrier_named, filters_from
from console.reports.definition import Filters, View
from console.web.context import RequestContext
from domain.controls.control import listed
from worker.accounts.directory import Directory


def carriers_like(view: View, typed: str) -> dict[str, str]:
    """Those with this in their code, their name or their legal name. Each comes with its legal name."""
    wanted, members = " ".join(typed.split()).casefold(), Directory(view.books).today
    legal_names = {code: members[code].legal_name if code in members else "" for code in sorted(view.names)}
    return {
        code: legal_name
        for code, legal_name in legal_names.items()
        if view.shows(code) and any(wanted in each.casefold() for each in (code, view.names[code], legal_name))
    }


def carrier_meant(view: View, typed: str) -> str:
    """For a filter. A code, or what is no carrier's name, is left as it was typed."""
    with suppress(WrongCallError):
        if carrier_named(typed) in view.names or typed.strip().isdecimal():
            return typed
    found, wanted = carriers_like(view, typed), " ".join(typed.split()).casefold()
    exact = [
        code for code, legal_name in found.items() if wanted in (view.names[code].casefold(), legal_name.casefold())
    ]
    codes = exact or list(found)
    if len(codes) > 1:
        choices = listed([f"{code} {view.names[code]}" for code in codes])
        raise WrongCallError(f"That may be {choices}. Give the code.", "carrier")
    return codes[0] if codes else typed


def typed_filters(context: RequestContext, typed: Mapping[str, str]) -> Filters | None:
    """A carrier may be given by its name. After a mistake this gives None, and the page shows why."""
    try:
        if not typed.get("carrier", "").strip():
            return filters_from(**typed)
        with context.scoped_view() as view:
            return filters_from(**{**typed, "carrier": carrier_meant(view, typed["carrier"])})
    except WrongCallError as refusal:
        context.refusal = refusal
        return None
