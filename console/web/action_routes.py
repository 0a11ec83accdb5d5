"""Makes each action's route under /api/v1 from its declaration."""

import json
from collections.abc import Callable, Iterator
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, ValidationError
from starlette.datastructures import UploadFile

from adapters.errors import WrongCallError
from adapters.intake.files.delivered_files import DeliveredFiles
from console.actions.catalog import ACTIONS
from console.actions.definition import Action, Download
from console.actions.execution import execute
from console.actions.fields import Confidential, mark_of
from console.web import uploads
from console.web.api import api_router
from console.web.audiences import open_to
from console.web.context import Context
from console.web.downloads import attachment

router = api_router()

_REPEATED = ("files", "aliases", "columns", "words")  # The fields of a multipart form that may come several times.


class _Terms(BaseModel):
    dry_run: bool = Field(False, description="Store nothing, and add `preview` to the answer")
    expect: str = Field("", description="Refuse unless the figures are still those of the preview that gave this")


async def _body(request: Request) -> dict[str, Any] | None:
    """JSON, or a form with files, in which a blank is the same as nothing. None if it is neither."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        form = await request.form()
        return {name: form.getlist(name) if name in _REPEATED else form[name] for name in form if form[name] != ""}
    content = await request.body()
    try:
        body = json.loads(content) if content.strip() else None
    except (ValueError, RecursionError):
        return None
    return body if isinstance(body, dict) else {} if body is None else None


def _endpoint(action: Action[Any, Any]) -> Callable[..., Response]:
    def answer(context: Context, body: Annotated[dict[str, Any] | None, Depends(_body)]) -> Response:
        request = context.request
        if body is None and (_options(action) or not action.ignores_stray_options):
            raise WrongCallError("The body is not a JSON object.")
        given = _from_query(action, request) | {name.replace("-", "_"): value for name, value in (body or {}).items()}
        terms = _terms({name: given.pop(name) for name in _Terms.model_fields if name in given})
        for name in action.file_fields:
            given[name] = _delivery(given.get(name))
        call = context.call(request.headers.get("idempotency-key", ""), terms.expect, terms.dry_run)
        result = execute(context.installation, action, action.request.read(given | request.path_params), call)
        if isinstance(result, Download) and not result.preview:
            download = attachment(result.name, lambda file: file.write(result.content), as_given=True)
            for warning in result.warnings:
                download.headers.append("Quarterday-Warning", warning.encode("ascii", "replace").decode())
            return download
        # An answer that is a list has no other place for this.
        headers = {"Quarterday-Expect": result.preview.expect} if result.preview else None
        return JSONResponse(result.for_api(), 422 if result.is_rejected else action.status, headers)

    return answer


def _delivery(parts: object) -> DeliveredFiles:
    files = [part for part in parts if isinstance(part, UploadFile)] if isinstance(parts, list) else []
    return uploads.as_delivery(uploads.files_of(files))


def _terms(given: dict[str, Any]) -> _Terms:
    try:
        return _Terms.model_validate(given)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise WrongCallError(f"{error['msg']}.", str(error["loc"][0])) from None


def _from_query(action: Action[Any, Any], request: Request) -> dict[str, Any]:
    """An option may be in the query or in the body, which wins."""
    allowed = {*_Terms.model_fields, *_options(action)}
    named = ((name.replace("-", "_"), value) for name, value in request.query_params.items())
    given = dict(named)
    if (stray := sorted(given.keys() - allowed)) and not action.ignores_stray_options:
        raise WrongCallError("There is no such option, or it cannot be given in the query.", stray[0])
    return {name: value for name, value in given.items() if name in allowed}


def _options(action: Action[Any, Any]) -> list[str]:
    """The fields that a query may give."""
    fields = {name: each for name, each in action.request.model_fields.items() if name not in _REPEATED}
    return [
        name for name, each in fields.items() if not mark_of(each, Confidential) and f"{{{name}}}" not in action.route
    ]


def _document(action: Action[Any, Any]) -> dict[str, Any]:
    """The request's part of the OpenAPI document. The endpoint reads the request itself, as every front end does."""
    whole = action.request.model_json_schema()
    schema = _inlined(whole, whole.pop("$defs", {}))
    fields, required = schema["properties"], schema.get("required", [])
    in_path = [name for name in fields if f"{{{name}}}" in action.route]
    parameters = [{"name": name, "in": "path", "required": True, "schema": fields.pop(name)} for name in in_path]
    if action.only_reads:
        query = [{"name": name, "in": "query", "required": name in required, "schema": fields[name]} for name in fields]
        return {"parameters": [*parameters, *query]}
    schema["required"] = [name for name in required if name in fields]
    content = {"schema": schema, "example": {name: value for name, value in action.example.items() if name in fields}}
    kind = "multipart/form-data" if action.file_fields else "application/json"
    body = {"requestBody": {"required": bool(schema["required"]), "content": {kind: content}}} if fields else {}
    optional = (name for name in _options(action) if name not in required and fields[name].get("type") != "array")
    query = [{"name": name, "in": "query", "schema": fields[name]} for name in optional]
    return {"parameters": [*parameters, *query, *_term_parameters()], **body}


def _term_parameters() -> Iterator[dict[str, Any]]:
    for name, schema in _Terms.model_json_schema()["properties"].items():
        yield {"name": name, "in": "query", "description": schema["description"], "schema": schema}
    about = "With the same key, a repeat gives the first result and does nothing"
    yield {"name": "Idempotency-Key", "in": "header", "description": about, "schema": {"type": "string"}}


def _inlined(schema: Any, definitions: dict[str, Any]) -> Any:
    if isinstance(schema, list):
        return [_inlined(each, definitions) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _inlined(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    return {key: _inlined(value, definitions) for key, value in schema.items()}


def _add_route(action: Action[Any, Any]) -> None:
    responses: dict[int | str, Any] = {}
    if action.file_fields:
        responses[422] = {"model": action.result, "description": "Rejected"}
    if issubclass(action.result, Download):
        responses[action.status] = {"content": {"application/octet-stream": {}}}
    router.add_api_route(
        action.route,
        _endpoint(action),
        methods=["GET" if action.only_reads else "POST"],
        name=action.name,
        description=f"{action.about} It needs the role {action.roles_in_words}.",
        status_code=action.status,
        response_model=action.result.api_schema(),
        responses=responses,
        dependencies=open_to(action.role, takes_files=bool(action.file_fields), members_too=action.members_too),
        openapi_extra=_document(action),
    )


for each in ACTIONS.values():
    _add_route(each)
