"""A direct calculation, from its body to its answer. It is pure, so any process can run it."""

import pickle
from collections.abc import Callable
from math import ceil
from typing import Any, NamedTuple

from pydantic_core import PydanticSerializationError, to_json

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.base import Contract
from cocopricing.contracts.faults import MAX_FAULTS
from cocopricing.contracts.json_input import as_strict_json, read_json
from cocopricing.contracts.notes import Problem
from cocopricing.cost import MAX_DIRECT_COST
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import Progress, unwatched
from workers.references import has_references

_HUGE_BYTES = 10_000_000


class Reply(NamedTuple):
    """A result or a problem document, as JSON."""

    status: int
    content: bytes


def reply_to_text(name: str, data: bytes, progress: Progress) -> Reply | None:
    """The reply to a body's bytes, or None if they name something stored, which needs Redis."""
    try:
        document = read_json(data)
        if has_references(document):
            return None
        if len(data) > _HUGE_BYTES:
            _refuse_unknown_fields(CALCULATIONS[name].request, document)
    except CocoError as error:
        return _refusal(error)
    return _reply_to_document(name, document, document, progress)


def _refuse_unknown_fields(contract: type[Contract], document: object) -> None:
    """Raise for a field that the request does not have, without building all of its long lists."""
    if isinstance(document, dict) and document.keys() - contract.model_fields.keys():
        contract.parse(
            {
                name: each[:MAX_FAULTS] if isinstance(each, list) else each
                for name, each in document.items()
            }
        )


def pack(document: object, sent: object) -> bytes:
    """Decoded JSON and the same before its names were looked up, in a tenth of their memory."""
    return pickle.dumps((document, sent))


def reply_to_packed(name: str, packed: bytes, progress: Progress) -> Reply:
    document, sent = pickle.loads(packed)
    return _reply_to_document(name, document, sent, progress)


def _reply_to_document(name: str, document: object, sent: object, progress: Progress) -> Reply:
    try:
        body = CALCULATIONS[name].request.parse(document)
        if (cost := CALCULATIONS[name].direct_cost(body)) > MAX_DIRECT_COST:
            CALCULATIONS[name].check(body)
            # The refusal repeats the whole document, and should not need memory for both at once.
            del body
            return _job_required(name, sent, cost)
    except CocoError as error:
        return _refusal(error)
    return reply_to_body(name, body, sent, cost, progress)


def reply_to_body(
    name: str, body: Any, sent: object, cost: float, progress: Progress = unwatched
) -> Reply:
    """The reply to a validated request of this cost. One that is too heavy gets `sent` as a job."""
    row = CALCULATIONS[name]
    run: Callable[..., object] = (row.direct and row.direct.without_simulation) or row.run
    try:
        if cost > MAX_DIRECT_COST:
            row.check(body)
            return _job_required(name, sent, cost)
        return Reply(200, to_json(run(body, progress), exclude_none=True))
    except CocoError as error:
        return _refusal(error)


def _refusal(error: CocoError, **members: object) -> Reply:
    problem = Problem.from_error(error)
    document = problem.model_dump(exclude_none=True) | members
    try:
        return Reply(problem.status, to_json(document, inf_nan_mode="strings"))
    except PydanticSerializationError:  # half of a surrogate pair
        return Reply(problem.status, to_json(as_strict_json(document)))


def _job_required(name: str, document: object, cost: float) -> Reply:
    pointer, cause = "/model/type", "This takes too long to answer directly."
    if cost != JOB_ONLY:
        pointer = ""
        cause = f"This is the work of {ceil(cost):,} closed-form prices, over {MAX_DIRECT_COST:,}."
    advice = "Send the job member of this answer to POST /v1/jobs."
    error = JobRequiredError.at(pointer, f"{cause} {advice}")
    return _refusal(error, job={"type": name, "request": document})
