"""What an answer says about itself, and what a refusal looks like."""

from typing import Any

from pydantic import Field

from cocopricing.contracts.base import Answer
from cocopricing.errors import CocoError, Fault


class Note(Answer):
    """An assumption or a warning."""

    code: str
    """A stable name to act on. Later releases add codes."""
    detail: str
    """The same for a person to read."""


class FieldError(Answer):
    """One thing wrong with a request."""

    pointer: str
    """JSON pointer (RFC 6901) into the request body; empty for the body as a whole."""
    detail: str
    """What is wrong and what to change."""
    parameter: str | None = None
    """The query parameter or header at fault, when the body is not."""


class Problem(Answer):
    """A refusal or a failure, as an RFC 9457 problem document."""

    type: str
    """A URI for the kind of problem, ending in its code."""
    title: str
    """The kind of problem, for a person to read."""
    status: int = Field(ge=400, le=599)
    """The HTTP status that goes with it."""
    code: str
    """A stable name to act on. Later releases add codes."""
    detail: str
    """What went wrong this time."""
    errors: list[FieldError]
    """Every fault found in the request."""
    job: dict[str, Any] | None = None
    """With the code `job_required`: the body to send to `POST /v1/jobs` instead."""

    @classmethod
    def of(cls, status: int, code: str, title: str, detail: str, *errors: FieldError) -> "Problem":
        uri = f"urn:coco-pricer:problem:{code}"
        return cls(type=uri, title=title, status=status, code=code, detail=detail, errors=[*errors])

    @classmethod
    def from_error(cls, error: CocoError) -> "Problem":
        first, *others = error.faults
        detail = str(first) + (f" ({len(others)} more under errors.)" if others else "")
        return cls.of(422, error.code, error.title, _text(detail), *map(_field_error, error.faults))


def _field_error(fault: Fault) -> FieldError:
    return FieldError(pointer=_text(fault.pointer), detail=_text(fault.detail))


def _text(echo: str) -> str:
    """The text with any half of a surrogate pair replaced: JSON carries one, and UTF-8 cannot."""
    return echo.encode(errors="replace").decode()
