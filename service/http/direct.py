"""A direct calculation, from its body to its answer. It is pure, so any process can run it."""

from math import ceil
from typing import Any

from pydantic_core import to_json

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.notes import Problem
from cocopricing.cost import MAX_DIRECT_COST
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from service.json_input import as_strict_json, read_json
from workers.references import has_references

Reply = bytes | Problem
"""The result's JSON, or why there is none."""


def reply_to_text(name: str, data: bytes) -> Reply | None:
    """The reply to a body's bytes, or None if they name something stored, which needs Redis."""
    try:
        document = read_json(data)
    except CocoError as error:
        return Problem.from_error(error)
    return None if has_references(document) else reply_to_document(name, document, document)


def reply_to_document(name: str, document: object, sent: object) -> Reply:
    """The reply to decoded JSON. `sent` is the same before its names were looked up."""
    try:
        body = CALCULATIONS[name].request.parse(document)
    except CocoError as error:
        return Problem.from_error(error)
    return reply_to_body(name, body, sent)


def reply_to_body(name: str, body: Any, sent: object) -> Reply:
    """The reply to a validated request. One that is too heavy gets `sent` back as a job."""
    row = CALCULATIONS[name]
    try:
        if (cost := row.direct_cost(body)) > MAX_DIRECT_COST:
            row.check(body)
            return _job_required_problem(name, sent, cost)
        return to_json(row.run_directly(body), exclude_none=True)
    except CocoError as error:
        return Problem.from_error(error)


def _job_required_problem(name: str, document: object, cost: float) -> Problem:
    pointer, cause = "/model/type", "This takes too long to answer directly."
    if cost != JOB_ONLY:
        pointer = ""
        cause = f"This is the work of {ceil(cost):,} closed-form prices, over {MAX_DIRECT_COST:,}."
    advice = "Send the job member of this answer to POST /v1/jobs."
    error = JobRequiredError.at(pointer, f"{cause} {advice}")
    job = {"type": name, "request": as_strict_json(document)}
    return Problem.from_error(error).model_copy(update={"job": job})
