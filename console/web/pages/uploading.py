"""Uploading files, putting the upload right, and delivering it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, File, Form, Response, UploadFile

from adapters.errors import RefusedError
from adapters.intake.faults import Fault, UnknownHeading
from adapters.intake.layout.headers import IGNORE, alias_for, alias_parts, exact
from adapters.intake.read_delivery import ParsedDelivery
from console.actions.declared import deliveries as actions
from console.web import uploads
from console.web.audiences import open_to
from console.web.context import Context, RequestContext, Several, Typed, see, url
from console.web.display.tables import preview_tables
from console.web.forms import offer
from console.web.pages.cash.layouts import typed_layout
from console.web.pages.deliveries import after_delivering, faults_table
from console.web.repeats import once

router = APIRouter()


class Question(NamedTuple):
    """Which column is this header?"""

    heading: str
    about: UnknownHeading | None  # None once it is answered.
    columns: dict[str, list[str]]
    answer: str = ""
    is_remembered: bool = False
    may_change: bool = True


def _kept_values(context: RequestContext, typed: Mapping[str, str]) -> Mapping[str, Any]:
    return uploads.request_values(uploads.kept(context, typed.get("upload", "")))


def _delivered(context: RequestContext, delivered: actions.Delivered, typed: Mapping[str, str]) -> str:
    outcome = after_delivering(context, delivered, typed)
    uploads.note_delivered(context, typed["upload"], outcome)
    return outcome


_PREVIEW = "/deliveries/preview"
DELIVER = offer(
    router, actions.ingest, "/deliveries", _PREVIEW + "?upload={upload}", values=_kept_values, then=_delivered
)


@router.post(_PREVIEW, dependencies=open_to(actions.ingest.role, takes_files=True))
def upload(
    context: Context,
    typed: Typed,
    files: Annotated[list[UploadFile], File(default_factory=list)],
    choices: uploads.Chosen,
    heading: Several,
    column: Several,
    remembered: Several,
    leave_out: Several,
    earlier: Annotated[str, Form(alias="upload")] = "",
) -> Response:
    """A new file takes the place of an earlier one of the same name."""
    new = uploads.files_of(files)

    def keep() -> Response:
        gone = {*leave_out, *(file.name for file in new)}
        old = [file for file in uploads.kept(context, earlier).files if file.name not in gone] if earlier else []
        aliases = _aliases(heading, column, remembered)
        # An answer is about the files that the person was shown.
        layout = typed_layout(typed) if typed.get("answered") and not gone else {}
        upload = uploads.Upload([*old, *new], choices, aliases, layout)
        return see(url(_PREVIEW, upload=uploads.keep(context, upload, earlier)))

    hashes = [(name, hashlib.sha256(content).hexdigest()) for name, content in new]
    return once(context, {**typed, "the rest": ascii((hashes, heading, column, remembered, leave_out))}, keep)


def _aliases(headings: Sequence[str], answers: Sequence[str], remembered: Sequence[str]) -> dict[str, str]:
    """A remembered alias that was shown is forgotten, unless it is among the answers again."""
    aliases = dict.fromkeys(remembered, "")
    for heading, answer in zip(headings, answers, strict=False):
        of_table, _, name = answer.partition(".")
        if answer:
            aliases[alias_for(of_table, heading)] = name
    return aliases


@router.get(_PREVIEW, dependencies=open_to(actions.ingest.role))
def show_preview(context: Context, upload: str) -> Response:
    kept = uploads.kept(context, upload)
    try:
        request = actions.Delivering.read(uploads.request_values(kept))
        form, result = DELIVER.preview(context, request, upload=upload)
    except RefusedError as refusal:
        context.refusal = refusal
        questions = list(_answered(kept))
        return context.page(
            "preview", result=None, upload=upload, kept=kept, questions=questions, own_aliases=[], layout=None
        )
    parsed = request.parsed
    with context.view() as view:
        own = actions.own_aliases(view.books, context.call()) if parsed.aliases_used or kept.aliases else frozenset()
        return context.page(
            "preview",
            name=parsed.delivered.name,
            result=result,
            form=form,
            upload=upload,
            kept=kept,
            own_aliases=sorted(own & {*parsed.aliases_used, *parsed.instructions.aliases}),
            remembered=sum(map(bool, parsed.instructions.aliases.values())),
            questions=_questions(parsed, own),
            layout=next(iter(sorted(result.layouts, key=lambda layout: not layout.is_asked)), None),
            faults=faults_table(context, view, [Fault(**fault.model_dump()) for fault in result.faults]),
            tables=[] if result.faults else preview_tables(context, view, result.previewed.effect),
        )


def _answered(kept: uploads.Upload) -> Iterator[Question]:
    for alias, name in kept.aliases.items():
        of_table, heading = alias_parts(alias)
        if name:
            yield Question(heading, None, uploads.column_choices(), f"{of_table}.{name}")


def _questions(parsed: ParsedDelivery, own: Set[str]) -> list[Question]:
    """Those just answered, then those that a remembered answer settles, and then those still open."""
    every, questions = uploads.column_choices(), []
    for alias, name in {**parsed.instructions.aliases, **parsed.aliases_used}.items():
        of_table, heading = alias_parts(alias)
        is_new = alias in parsed.instructions.aliases
        if name:
            may_change = of_table is not None and (is_new or alias in own)
            questions.append(Question(heading, None, every, f"{of_table or ''}.{name}", not is_new, may_change))
    asked = {(exact(each.heading), table) for each in questions for table in ("", each.answer.partition(".")[0])}
    for each in parsed.unknown_headings:
        if (key := (exact(each.heading), each.table)) not in asked:
            asked.add(key)
            likely = {each.table: [*each.absent, IGNORE]} if each.table else {}
            others = {name: of for name, of in every.items() if name != each.table and each.may_be_other_table}
            questions.append(Question(each.heading, each, likely | others))
    return questions
