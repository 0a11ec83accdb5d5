"""An action as a form on a page. The page is written by hand, and all that happens once it is sent is here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, cast, get_origin
from urllib.parse import quote

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from adapters.database.books import Books
from adapters.errors import RefusedError
from adapters.intake.files.delivered_files import DeliveredFiles
from console.actions.definition import Action, Answered, Asked, Download, Request
from console.actions.execution import check, execute, fingerprint
from console.actions.fields import Confidential, mark_of
from console.web.audiences import open_to
from console.web.context import (
    COOKIE,
    FormContext,
    PageAgain,
    RequestContext,
    Sent,
    Typed,
    Uploaded,
    csrf_token,
    new_key,
    page_of_form,
    see,
    url,
)
from console.web.downloads import attachment
from console.web.uploads import as_delivery, files_of

Values = Callable[[RequestContext, Mapping[str, str]], Mapping[str, Any]]


@dataclass(frozen=True)
class Form:
    """What `forms.html` draws."""

    url: str
    is_allowed: bool
    hidden: Mapping[str, str] = field(default_factory=dict)
    obstacle: RefusedError | None = None  # Why it would fail, whatever is typed.
    typed: Mapping[str, str] = field(default_factory=dict)
    refusal: RefusedError | None = None
    entries_url: str = ""  # Where what was previewed can be changed.

    def value(self, name: str, default: object = "") -> object:
        """What was typed, if it was a change. A field that was left alone shows today's value."""
        is_changed = name in self.typed and self.typed[name] != self.typed.get(f"was.{name}")
        return self.typed[name] if is_changed else default

    def problem(self, name: str) -> str:
        return " ".join(cause for cause, field in self.refusal.problems if field == name) if self.refusal else ""

    def is_at_fault(self, name: str) -> bool:
        """Also if the fault is in the whole that it is part of, as `parts` is of `parts.0.amount`, or in a part."""
        fields = [field for _, field in self.refusal.problems if field] if self.refusal else []
        return any(f"{name}.".startswith(f"{field}.") or field.startswith(f"{name}.") for field in fields)


@dataclass(frozen=True)
class Offer(Generic[Asked, Answered]):
    """Where the console offers an action. `path` and `page` may name the request's fields, in braces."""

    action: Action[Asked, Answered]
    path: str
    page: str  # Where it leads once it is done.
    then: Callable[[RequestContext, Answered, Mapping[str, str]], str] | None = None  # If the result decides that.
    values: Values | None = None  # For a form whose fields are not the request's.
    shows_result: bool = False  # On its page, since it holds a secret that no address may carry.

    def form(
        self, context: RequestContext, books: Books, name: str = "", /, shown: object = None, **subject: Any
    ) -> Form:
        """`name` tells apart two forms for one subject. `shown` is the action's figures, if the page has them."""
        action = self.action
        request = cast(Asked, action.request.model_construct(**subject))
        form = self._blank(context, subject, name)
        try:
            check(books, action, request, context.call())
        except RefusedError as obstacle:
            return replace(form, obstacle=obstacle)
        if not (form.is_allowed and action.figures):
            return form
        return _expecting(form, fingerprint(action.figures(books, request) if shown is None else shown))

    def preview(self, context: RequestContext, request: Asked, **hidden: Any) -> tuple[Form, Answered]:
        """The form does the action only if all that would follow is still what the preview found."""
        result = execute(context.installation, self.action, request, context.call(is_preview=True))
        return _expecting(self._blank(context, hidden, ""), result.previewed.expect), result

    def preview_of_query(self, context: RequestContext, **subject: str) -> tuple[Form, Answered | None]:
        """For a form that is first sent in its page's address, so that the preview's tables can be paged."""
        typed = {**context.request.query_params, **subject}
        form = replace(self._blank(context, subject, ""), typed=typed)
        if not (form.is_allowed and "preview" in typed):
            return form, None
        own = {name: text for name, text in typed.items() if name.partition(".")[0] in self.action.request.model_fields}
        try:
            form, result = self.preview(context, self._request(context, typed), **own)
        except RefusedError as refusal:
            context.refusal = refusal
            return replace(form, refusal=refusal), None
        entries = {name: text for name, text in context.request.query_params.items() if name != "preview"}
        return replace(form, typed=typed, entries_url=url(context.path, **entries)), result

    def answer(self, context: FormContext, typed: Typed, files: Uploaded) -> Response:
        typed = _without_blank_rows({**typed, **context.request.path_params}, self.action.request)
        page = self.page.format_map(_Quoted(typed))
        call = context.call(typed.get("key", ""), typed.get("expect", ""))
        sent, own_page = Sent(self.path, self._to_keep(typed)), page_of_form(context.request) or page
        try:
            result = execute(context.installation, self.action, self._request(context, typed, files), call)
        except RefusedError as refusal:
            raise PageAgain(own_page, sent._replace(refusal=refusal)) from None
        if isinstance(result, Download):
            return attachment(result.name, lambda file: file.write(result.content), as_given=True)
        if self.shows_result:
            raise PageAgain(page, sent._replace(typed={}, result=result))
        return see(self.then(context, result, typed) if self.then else page)

    def _request(self, context: RequestContext, typed: Mapping[str, str], files: Sequence[UploadFile] = ()) -> Asked:
        values = self.values(context, typed) if self.values else request_values(typed, self.action.request)
        uploaded = {name: as_delivery(files_of(files)) for name in self.action.file_fields if name not in values}
        return self.action.request.read({**values, **uploaded})

    def _to_keep(self, typed: Mapping[str, str]) -> dict[str, str]:
        confidential = {name for name, each in self.action.request.model_fields.items() if mark_of(each, Confidential)}
        return {name: text for name, text in typed.items() if name not in confidential}

    def _blank(self, context: RequestContext, subject: Mapping[str, Any], name: str) -> Form:
        """With what was typed, if this is the form that has just been refused."""
        about = {key: str(value) for key, value in subject.items()}
        hidden = {"csrf": csrf_token(context.request.cookies.get(COOKIE, "")), "key": new_key(), "form": name}
        form = Form(
            url=url(self.path.format_map(_Quoted(about)), back=context.own_address),
            is_allowed=self.action.is_open_to(context.request.state.principal),
            hidden=hidden | {key: text for key, text in about.items() if f"{{{key}}}" not in self.path},
        )
        sent, identity = context.sent, about | {"form": name}
        if sent and sent.path == self.path and all(sent.typed.get(key, "") == text for key, text in identity.items()):
            return replace(form, typed=sent.typed, refusal=sent.refusal)
        return form


OFFERS: list[Offer[Any, Any]] = []


def offer(
    router: APIRouter, action: Action[Asked, Answered], path: str, page: str, **how: Any
) -> Offer[Asked, Answered]:
    """Adds the form's route, which is open to the action's role."""
    offered = Offer(action, path, page, **how)
    takes_files = bool(action.file_fields) and offered.values is None
    router.post(path, dependencies=open_to(action.role, takes_files=takes_files, members_too=action.members_too))(
        offered.answer
    )
    OFFERS.append(offered)
    return offered


def request_values(typed: Mapping[str, str], request: type[Request]) -> dict[str, Any]:
    """A mapping's entry is typed as `amounts.2015`, and a field of a list's row as `parts.0.amount`."""
    values: dict[str, Any] = {}
    for name, declared in request.model_fields.items():
        within = {key.removeprefix(f"{name}."): text for key, text in typed.items() if key.startswith(f"{name}.")}
        if declared.annotation is DeliveredFiles:
            continue
        if name in typed:
            values[name] = typed[name]
        elif get_origin(declared.annotation) is dict:
            values[name] = within
        elif get_origin(declared.annotation) is list:
            values[name] = [{cell: text for cell, text in row.items() if text.strip()} for row in _rows(typed, name)]
    return values


def _rows(typed: Mapping[str, str], name: str) -> list[dict[str, str]]:
    """Those in which anything is typed."""
    rows: dict[str, dict[str, str]] = {}
    for key, text in typed.items():
        if key.startswith(f"{name}."):
            position, _, cell = key.removeprefix(f"{name}.").partition(".")
            rows.setdefault(position, {})[cell] = text
    return [
        row
        for _, row in sorted(rows.items(), key=lambda each: each[0].zfill(9))
        if any(text.strip() for text in row.values())
    ]


def _without_blank_rows(typed: dict[str, str], request: type[Request]) -> dict[str, str]:
    """The others move up, so that a fault's place in the request is its place on the form."""
    for name, declared in request.model_fields.items():
        if get_origin(declared.annotation) is list:
            rows = _rows(typed, name)
            typed = {key: text for key, text in typed.items() if not key.startswith(f"{name}.")}
            typed |= {f"{name}.{at}.{cell}": text for at, row in enumerate(rows) for cell, text in row.items()}
    return typed


def _expecting(form: Form, expect: str) -> Form:
    return replace(form, hidden={**form.hidden, "expect": expect})


class _Quoted(dict[str, str]):
    def __getitem__(self, name: str) -> str:
        return quote(self.get(name, ""), safe="")
