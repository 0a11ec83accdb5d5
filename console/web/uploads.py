"""Uploaded files as a delivery."""

import base64
import json
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import Depends, Form
from starlette.datastructures import UploadFile

from adapters.database.operations.access import Access, SecretKind
from adapters.errors import NextStep, RefusedError, WrongCallError
from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.masking import masked
from adapters.intake.faults import shown
from adapters.intake.files.delivered_files import DeliveredFiles, File, delivery_name
from adapters.intake.layout.headers import IGNORE
from adapters.intake.tables import TABLES
from adapters.sealing import seal, unseal
from console.web.context import AnswerInstead, RequestContext, see

_PREVIEW_LASTS = timedelta(hours=12)
_SEALED = "an upload"


class Choices(NamedTuple):
    quarter: str = ""
    unit: str = ""
    again: bool = False
    amend: bool = False


class Upload(NamedTuple):
    files: list[File]
    choices: Choices
    aliases: dict[str, str]
    layout: Mapping[str, Any] = {}  # What was said of a bank's table.


def _choices(
    quarter: Annotated[str, Form()] = "",
    unit: Annotated[Literal["", "dollars", "thousands"], Form()] = "",
    again: Annotated[bool, Form()] = False,
    amend: Annotated[bool, Form()] = False,
) -> Choices:
    return Choices(quarter, unit, again, amend)


Chosen = Annotated[Choices, Depends(_choices)]


def files_of(uploads: Sequence[UploadFile]) -> list[File]:
    return [File(shown(upload.filename, 200), upload.file.read()) for upload in uploads if upload.filename]


def column_choices() -> dict[str, list[str]]:
    """What a header can be said to be, by table."""
    return {table: [*model.model_fields, IGNORE] for table, model in TABLES.items()}


def as_delivery(files: Sequence[File]) -> DeliveredFiles:
    if not files:
        raise WrongCallError("Choose at least one file.", "files")
    return DeliveredFiles(delivery_name([file.name for file in files]), files)


def request_values(upload: Upload) -> dict[str, object]:
    return {"files": as_delivery(upload.files), "aliases": upload.aliases, **upload.choices._asdict(), **upload.layout}


def keep(context: RequestContext, upload: Upload, in_place_of: str = "") -> str:
    """Hold previewed files in the database, so that any web process can deliver exactly those."""
    files = [_stored(file, context.installation.settings.bank_key) for file in upload.files]
    content = json.dumps(
        {"files": files, "choices": upload.choices, "aliases": upload.aliases, "layout": upload.layout}
    )
    with context.installation.database.write() as books:
        access = books.open(Access)
        if in_place_of:
            access.spend(in_place_of)
        return access.issue(SecretKind.UPLOAD, context.actor, _PREVIEW_LASTS, content.encode())


def _stored(file: File, keys: Sequence[str]) -> tuple[str, str, bool]:
    """Any file may have account numbers, so it is sealed. With no key, those that it labels are masked."""
    if keys:
        return file.name, seal(keys, _SEALED, base64.b64encode(file.content).decode()), True
    return file.name, base64.b64encode(masked(file, AccountMask()).content).decode(), False


def _opened(stored: Sequence[Any], keys: Sequence[str]) -> File:
    name, content, *is_sealed = stored
    return File(name, base64.b64decode(unseal(keys, _SEALED, content) if any(is_sealed) else content))


def note_delivered(context: RequestContext, secret: str, outcome: str) -> None:
    """The files are let go. A second click, or going back to the preview, then leads to the same page."""
    with context.installation.database.write() as books:
        access = books.open(Access)
        access.spend(secret)
        access.keep(SecretKind.UPLOAD, secret, context.actor, _PREVIEW_LASTS, json.dumps({"outcome": outcome}).encode())


def kept(context: RequestContext, secret: str) -> Upload:
    with context.view() as view:
        found = view.books.open(Access).find(SecretKind.UPLOAD, secret)
    if found is None or found.holder != context.actor or not found.content.startswith(b"{"):
        next_step = NextStep("Upload the files again.", page="/deliveries")
        raise RefusedError("This preview has been changed, or has expired. Nothing was delivered.", "", next_step)
    stored = json.loads(found.content)
    if "outcome" in stored:
        raise AnswerInstead(see(stored["outcome"]))
    files = [_opened(file, context.installation.settings.bank_key) for file in stored["files"]]
    return Upload(files, Choices(*stored["choices"]), stored["aliases"], stored.get("layout", {}))
