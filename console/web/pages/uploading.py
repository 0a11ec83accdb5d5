"""Uploading files, putting the upload right, and delivering it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from fastapi import APIRouter, File, Form, Response, UploadFile

from adapters.errors import RefusedError
from adapters.exports.wording import contents
from adapters.intake.faults import UnknownHeading
from adapters.intake.layout.headers import IGNORE, alias_for, alias_parts, exact
from console import previews
from console.web import uploads
from console.web.context import Context, Field, FormContext, RequestContext, Several, see, url
from console.web.display.tables import listing, table
from console.web.pages.deliveries import faults_table
from worker.previews.delivery import preview
from worker.settling import deliveries

router = APIRouter()


class Question(NamedTuple):
    """Which column is this header?"""

    heading: str
    about: UnknownHeading | None  # None once it is answered.
    columns: dict[str, list[str]]
    answer: str = ""


@router.post("/deliveries/preview")
def upload(
    context: FormContext,
    files: Annotated[list[UploadFile], File(default_factory=list)],
    choices: uploads.Chosen,
    heading: Several,
    column: Several,
    leave_out: Several,
    earlier: Annotated[str, Form(alias="upload")] = "",
) -> Response:
    """A new file takes the place of an earlier one of the same name."""
    new = uploads.files_of(files)
    gone = {*leave_out, *(file.name for file in new)}
    old = [file for file in uploads.kept(context, earlier).files if file.name not in gone] if earlier else []
    answers = ((text, *answer.partition(".")[::2]) for text, answer in zip(heading, column, strict=False) if answer)
    aliases = {alias_for(of_table, text): name for text, of_table, name in answers}
    secret = uploads.keep(context, uploads.Upload([*old, *new], choices, aliases), earlier)
    return see(url("/deliveries/preview", upload=secret))


@router.get("/deliveries/preview")
def show_preview(context: Context, upload: str) -> Response:
    kept = uploads.kept(context, upload)
    try:
        parsed = uploads.read(context, kept)
        effect = preview(context.installation, parsed)
    except RefusedError as error:
        return _without_effect(context.again(context.path, error), upload, kept)
    with context.view() as view:
        runs = {
            f"effect{run.quarter}": (f"Who would pay in {run.quarter}", previews.amounts(run)) for run in effect.runs
        }
        listings = {
            "totals": ("Totals, beside last quarter's", previews.totals(effect)),
            "cash": ("Payments", previews.payments(effect.payments)),
        } | runs
        return context.page(
            "preview",
            effect=effect,
            contents=contents(parsed),
            upload=upload,
            kept=kept,
            remembered=len(parsed.instructions.aliases),
            questions=list(_questions(kept, parsed.unknown_headings)),
            faults=faults_table(context, view, effect.delivery),
            payment_sentences=list(previews.payment_sentences(effect)),
            tables=[
                table(context, view, listing(name, *of, summed=name != "totals"), title)
                for name, (title, of) in listings.items()
                if of.rows
            ],
        )


@router.post("/deliveries")
def deliver(context: FormContext, upload: Field) -> Response:
    parsed = uploads.read(context, uploads.kept(context, upload))
    if parsed.faults:  # A setting has changed since the preview, which now shows them.
        return see(url("/deliveries/preview", upload=upload))
    delivery = deliveries.receive(context.installation, [parsed], context.actor)[0]
    uploads.discard(context, upload)
    with context.view() as view:
        run = deliveries.run_for(view.books, delivery.id)
    return see(f"/runs/{run}" if run else f"/deliveries/{delivery.id}")


def _without_effect(context: RequestContext, secret: str, kept: uploads.Upload) -> Response:
    return context.page("preview", effect=None, upload=secret, kept=kept, questions=list(_questions(kept, [])))


def _questions(kept: uploads.Upload, unknown: Sequence[UnknownHeading]) -> Iterator[Question]:
    every, asked = uploads.column_choices(), set()
    for alias, name in kept.aliases.items():
        of_table, heading = alias_parts(alias)
        asked.add((exact(heading), str(of_table)))
        asked.add((exact(heading), ""))
        yield Question(heading, None, every, f"{of_table}.{name}")
    for each in unknown:
        if (key := (exact(each.heading), each.table)) not in asked:
            asked.add(key)
            likely = {each.table: [*each.absent, IGNORE]} if each.table else {}
            others = {name: of for name, of in every.items() if name != each.table and each.may_be_other_table}
            yield Question(each.heading, each, likely | others)
