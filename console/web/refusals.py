"""Turns each kind of failure into an answer: JSON for programs, and a page for people."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import DataError, OperationalError
from starlette.exceptions import HTTPException

from adapters.errors import RefusedError, cause
from adapters.intake.faults import printable
from adapters.logs import log
from console.web.context import RequestContext, is_for_programs, status_of
from console.web.downloads import DownloadInstead

DATABASE_DOWN = "The database is not answering. Try again shortly."


def refusal(request: Request, status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    lines = [printable(line) for line in message.splitlines()]
    if is_for_programs(request):
        return JSONResponse({"detail": "\n".join(lines)}, status, headers)
    title = "That cannot be done" if status in (400, 409, 422) else HTTPStatus(status).phrase.capitalize()
    return RequestContext(request).page("refusal", status, title=title, lines=lines)


def handle_refusals(app: FastAPI) -> None:
    @app.exception_handler(RefusedError)
    def refused(request: Request, error: RefusedError) -> Response:
        return refusal(request, status_of(error), str(error))

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        return refusal(request, 400, "\n".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()))

    @app.exception_handler(HTTPException)
    def http(request: Request, error: HTTPException) -> Response:
        return refusal(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(OperationalError)
    def database(request: Request, error: OperationalError) -> Response:
        log.warning("request failed", cause=cause(error))
        return refusal(request, 503, DATABASE_DOWN)

    @app.exception_handler(DataError)
    def not_stored(request: Request, error: DataError) -> Response:
        return refusal(request, 409, f"The database cannot hold this. {cause(error)}")

    @app.exception_handler(DownloadInstead)
    def download(_request: Request, instead: DownloadInstead) -> Response:
        return instead.response
