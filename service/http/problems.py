"""Every error leaves the API as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from cocopricing.contracts.notes import FieldError, Problem
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.files.refusals import FileTooLargeError
from workers.connection import LimitReachedError, StoreFullError, StoreUnavailableError
from workers.stored.versions import UnknownFormatError

PROBLEM_JSON = "application/problem+json"
BODY_STATUSES = (413, 415, 422)

MEANINGS = {
    401: "The key is missing or wrong.",
    403: "The key has only read access.",
    404: "You have nothing with this identifier.",
    409: "It is not in a state that allows this.",
    412: "`If-Match` is not the stored version.",
    413: "The body is too large.",
    415: "The body is not marked as JSON.",
    422: "The request is refused. `errors` points at each field and says what to change.",
    429: "You are over a limit. Try again after `Retry-After` seconds.",
    503: "The service is too busy, or jobs are unavailable. Try again after `Retry-After` seconds.",
}

_log = logging.getLogger(__name__)


class ProblemError(Exception):
    """Ends a request with a problem document."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem


def refusal(status: int, code: str, detail: str, *errors: FieldError) -> ProblemError:
    return ProblemError(Problem.of(status, code, HTTPStatus(status).phrase, detail, *errors))


def bad_parameters(*faults: tuple[str, str], code: str = InvalidRequestError.code) -> ProblemError:
    """A 422 for query parameters or headers, each given as its name and what to change."""
    errors = [FieldError(pointer="", parameter=name, detail=detail) for name, detail in faults]
    detail = " ".join(f"{name}: {detail}" for name, detail in faults)
    return ProblemError(Problem.of(422, code, InvalidRequestError.title, detail, *errors))


def error_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can fail with these statuses."""
    return {status: {"model": Problem, "description": MEANINGS[status]} for status in statuses}


_HANDLED = (
    ProblemError,
    CocoError,
    RequestValidationError,
    HTTPException,
    ClientDisconnect,
    StoreUnavailableError,
    UnknownFormatError,
    LimitReachedError,
    FileTooLargeError,
    Exception,
)


def install_handlers(app: FastAPI) -> None:
    for kind in _HANDLED:
        app.add_exception_handler(kind, _respond_to)


async def _respond_to(request: Request, error: Exception) -> Response:
    problem = _problem_from_error(error)
    headers: Mapping[str, str] | None = error.headers if isinstance(error, HTTPException) else None
    if problem.status in (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS):
        headers = {"Retry-After": "2"}
    return problem_response(problem, headers)


def problem_response(problem: Problem, headers: Mapping[str, str] | None) -> Response:
    body = problem.model_dump_json(exclude_none=True)
    return Response(body, problem.status, headers, PROBLEM_JSON)


def _problem_from_error(error: Exception) -> Problem:
    match error:
        case ProblemError():
            return error.problem
        case CocoError():
            return Problem.from_error(error)
        case RequestValidationError():
            faults = [(str(item["loc"][-1]), f"{item['msg']}.") for item in error.errors()]
            return bad_parameters(*faults).problem
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return refusal(error.status_code, code, f"{error.detail}. See /docs.").problem
        case ClientDisconnect():
            return refusal(400, "incomplete_body", "The body was cut short.").problem
        case StoreFullError():
            _log.warning("New work is refused: %s", error.__cause__ or error)
            detail = f"{error} New work is refused until jobs expire or are deleted."
            return refusal(503, "storage_full", f"{detail} Direct prices still work.").problem
        case StoreUnavailableError():
            _log.warning("Redis failed a request: %s", error)
            detail = "Redis is not answering. Direct prices still work."
            return refusal(503, "jobs_unavailable", detail).problem
        case LimitReachedError():
            return refusal(429, "limit_reached", str(error)).problem
        case FileTooLargeError():
            return refusal(413, "file_too_large", str(error)).problem
        case UnknownFormatError():
            return refusal(503, "upgrade_needed", f"{error} Upgrade the service.").problem
    detail = "The request failed unexpectedly. The service's log has the cause."
    return refusal(500, "internal_error", detail).problem
