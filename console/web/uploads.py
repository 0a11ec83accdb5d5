"""Uploaded files as a delivery."""

import base64
import json
from collections.abc import Sequence
from datetime import timedelta
from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, Form, UploadFile

from adapters import clock
from adapters.database.operations.access import Access, SecretKind
from adapters.errors import RefusedError, WrongCallError
from adapters.intake.faults import shown
from adapters.intake.files.delivered_files import DeliveredFiles, File, delivery_name
from adapters.intake.read_delivery import Instructions, ParsedDelivery, read_delivery
from console.arguments import optional_quarter
from console.web.context import RequestContext

_PREVIEW_LASTS = timedelta(hours=1)


def files_of(uploads: Sequence[UploadFile]) -> list[File]:
    files = [File(shown(upload.filename, 200), upload.file.read()) for upload in uploads if upload.filename]
    if not files:
        raise WrongCallError("Choose at least one file.")
    return files


class Choices(NamedTuple):
    quarter: str = ""
    unit: str = ""
    again: bool = False
    amend: bool = False


def _choices(
    quarter: Annotated[str, Form()] = "",
    unit: Annotated[Literal["", "dollars", "thousands"], Form()] = "",
    again: Annotated[bool, Form()] = False,
    amend: Annotated[bool, Form()] = False,
) -> Choices:
    return Choices(quarter, unit, again, amend)


Chosen = Annotated[Choices, Depends(_choices)]


def read(context: RequestContext, files: list[File], choices: Choices) -> ParsedDelivery:
    instructions = Instructions(optional_quarter(choices.quarter), choices.unit or None, choices.again, choices.amend)
    return read_delivery(
        DeliveredFiles(delivery_name([file.name for file in files]), files),
        instructions,
        context.installation.current_settings(),
        clock.today(),
    )


def keep(context: RequestContext, files: list[File], choices: Choices) -> str:
    """Hold previewed files in the database, so that any web process can deliver exactly those."""
    content = json.dumps([[(name, base64.b64encode(data).decode()) for name, data in files], *choices])
    with context.installation.database.write() as books:
        return books.open(Access).issue(SecretKind.UPLOAD, context.actor, _PREVIEW_LASTS, content.encode())


def discard(context: RequestContext, secret: str) -> None:
    with context.installation.database.write() as books:
        books.open(Access).spend(secret)


def kept(context: RequestContext, secret: str) -> ParsedDelivery:
    with context.view() as view:
        upload = view.books.open(Access).find(SecretKind.UPLOAD, secret)
    if upload is None or upload.holder != context.actor:
        raise RefusedError("This preview has been delivered already, or has expired.")
    files, *choices = json.loads(upload.content)
    return read(context, [File(name, base64.b64decode(data)) for name, data in files], Choices(*choices))
