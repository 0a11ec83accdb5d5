"""Uploaded files as a delivery."""

import base64
import json
from collections.abc import Sequence
from datetime import timedelta
from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, Form, UploadFile

from adapters.database.operations.access import Access, SecretKind
from adapters.errors import RefusedError, WrongCallError
from adapters.intake.bank.returns import masked
from adapters.intake.faults import shown
from adapters.intake.files.delivered_files import DeliveredFiles, File, delivery_name
from adapters.intake.layout.headers import IGNORE
from adapters.intake.read_delivery import Instructions, ParsedDelivery, read_delivery
from adapters.intake.tables import TABLES
from console.arguments import optional_quarter
from console.web.context import RequestContext

_PREVIEW_LASTS = timedelta(hours=12)


class Choices(NamedTuple):
    quarter: str = ""
    unit: str = ""
    again: bool = False
    amend: bool = False


class Upload(NamedTuple):
    files: list[File]
    choices: Choices
    aliases: dict[str, str]


def _choices(
    quarter: Annotated[str, Form()] = "",
    unit: Annotated[Literal["", "dollars", "thousands"], Form()] = "",
    again: Annotated[bool, Form()] = False,
    amend: Annotated[bool, Form()] = False,
) -> Choices:
    return Choices(quarter, unit, again, amend)


Chosen = Annotated[Choices, Depends(_choices)]


def files_of(uploads: Sequence[UploadFile]) -> list[File]:
    return [masked(File(shown(upload.filename, 200), upload.file.read())) for upload in uploads if upload.filename]


def column_choices() -> dict[str, list[str]]:
    """What a header can be said to be, by table."""
    return {table: [*model.model_fields, IGNORE] for table, model in TABLES.items()}


def read(context: RequestContext, upload: Upload) -> ParsedDelivery:
    files, (quarter, unit, again, amend), aliases = upload
    if not files:
        raise WrongCallError("Choose at least one file.")
    settings = context.installation.current_settings()
    return read_delivery(
        DeliveredFiles(delivery_name([file.name for file in files]), files),
        Instructions(optional_quarter(quarter), unit or None, again, amend, aliases),
        settings,
        settings.today,
    )


def keep(context: RequestContext, upload: Upload, in_place_of: str = "") -> str:
    """Hold previewed files in the database, so that any web process can deliver exactly those."""
    files = [(name, base64.b64encode(data).decode()) for name, data in upload.files]
    content = json.dumps({"files": files, "choices": upload.choices, "aliases": upload.aliases})
    with context.installation.database.write() as books:
        access = books.open(Access)
        if in_place_of:
            access.spend(in_place_of)
        return access.issue(SecretKind.UPLOAD, context.actor, _PREVIEW_LASTS, content.encode())


def discard(context: RequestContext, secret: str) -> None:
    with context.installation.database.write() as books:
        books.open(Access).spend(secret)


def kept(context: RequestContext, secret: str) -> Upload:
    with context.view() as view:
        found = view.books.open(Access).find(SecretKind.UPLOAD, secret)
    if found is None or found.holder != context.actor or not found.content.startswith(b"{"):
        raise RefusedError("This preview has been changed or delivered already, or has expired.")
    stored = json.loads(found.content)
    files = [File(name, base64.b64decode(data)) for name, data in stored["files"]]
    return Upload(files, Choices(*stored["choices"]), stored["aliases"])
