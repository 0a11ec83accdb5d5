"""Turns each kind of failure into an answer: JSON for programs, and a page for people."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from sqlalchemy.exc import DataError, OperationalError
from starlette.exceptions import HTTPException

from adapters.errors import Problem, RefusedError, WrongCallError, cause
from adapters.intake.faults import printable
from adapters.logs import log
from console.web.context import AnswerInstead, RequestContext, is_for_programs, page_of_form, status_of

DATABASE_DOWN = "The database is not answering. Try again shortly."


class ProblemOut(BaseModel):
    cause: str
    field: str


class Refusal(BaseModel):
    detail: str = Field(description="All of it, in words")
    code: str = Field(description="Such as wrong_call, forbidden, not_found, refused, stale or key_reused")
    problems: list[ProblemOut] = Field(description="Each cause, with the field at fault if there is one")
    next_step: str | None


def refusal(request: Request, error: RefusedError) -> Response:
    return _answer(request, error, error.code, status_of(error), None)


def failure(request: Request, status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    """For what HTTP itself refuses."""
    return _answer(request, RefusedError(message), HTTPStatus(status).name.lower(), status, headers)


def _answer(
    request: Request, error: RefusedError, code: str, status: int, headers: Mapping[str, str] | None
) -> Response:
    if is_for_programs(request):
        answer = Refusal(
            detail=_safe(str(error)),
            code=code,
            problems=[ProblemOut(cause=_safe(cause), field=_safe(field)) for cause, field in error.problems],
            next_step=error.next_step.text if error.next_step else None,
        )
        return JSONResponse(answer.model_dump(), status, headers)
    title = "That cannot be done" if status in (400, 409, 422) else HTTPStatus(status).phrase.capitalize()
    context = RequestContext(request)
    # If a form was refused and its page has gone too, the first refusal says more.
    return context.page("refusal", status, title=title, refusal=context.refusal or error, back=page_of_form(request))


def _safe(text: str) -> str:
    return "\n".join(map(printable, text.splitlines()))


def handle_refusals(app: FastAPI) -> None:
    @app.exception_handler(RefusedError)
    def refused(request: Request, error: RefusedError) -> Response:
        return refusal(request, error)

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        problems = [Problem(fault["msg"], str(fault["loc"][-1])) for fault in error.errors()]
        return refusal(request, WrongCallError.of_several(problems))

    @app.exception_handler(HTTPException)
    def http(request: Request, error: HTTPException) -> Response:
        return failure(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(OperationalError)
    def database(request: Request, error: OperationalError) -> Response:
        log.warning("request failed", cause=cause(error))
        return failure(request, 503, DATABASE_DOWN)

    @app.exception_handler(DataError)
    def not_stored(request: Request, error: DataError) -> Response:
        return refusal(request, RefusedError(f"The database cannot hold this. {cause(error)}"))

    @app.exception_handler(AnswerInstead)
    def answered(_request: Request, instead: AnswerInstead) -> Response:
        return instead.response
