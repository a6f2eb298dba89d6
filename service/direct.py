"""A direct calculation, from its body to its answer. It is pure, so a helper can run it."""

from math import ceil
from typing import Any

from pydantic_core import to_json

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.notes import Problem
from cocopricing.cost import MAX_DIRECT_COST
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from service.helpers import free_later
from service.json_input import as_strict_json, read_json
from workers.resolver import needs_resolving

Reply = bytes | Problem
"""The result's JSON, or why there is none."""


def reply_to_text(name: str, data: bytes) -> Reply | None:
    """None if it names something stored, which is for the API to look up."""
    try:
        document = read_json(data)
    except CocoError as error:
        return Problem.from_error(error)
    return None if needs_resolving(document) else reply_to_document(name, document, document)


def reply_to_document(name: str, document: object, sent: object) -> Reply:
    """`sent` is the same before its names were looked up."""
    try:
        body = CALCULATIONS[name].request.parse(document)
    except CocoError as error:
        return Problem.from_error(error)
    free_later(document, body)
    return reply_to(name, body, cost_of(name, body), sent)


def cost_of(name: str, body: Any) -> float:
    return CALCULATIONS[name].direct_cost(body)


def reply_to(name: str, body: Any, cost: float, sent: object) -> Reply:
    row = CALCULATIONS[name]
    assert row.direct
    try:
        if cost > MAX_DIRECT_COST:
            row.check(body)
            return _job_required(name, sent, cost)
        return to_json(row.run_directly(body), exclude_none=True)
    except CocoError as error:
        return Problem.from_error(error)


def _job_required(name: str, document: object, cost: float) -> Problem:
    advice = "Send the job member of this answer to POST /v1/jobs."
    if cost == JOB_ONLY:
        error = JobRequiredError.at(
            "/model/type", f"This takes too long to answer directly. {advice}"
        )
    else:
        work = f"This is the work of {ceil(cost):,} closed-form prices, over {MAX_DIRECT_COST:,}."
        error = JobRequiredError.at("", f"{work} {advice}")
    job = {"type": name, "request": as_strict_json(document)}
    return Problem.from_error(error).model_copy(update={"job": job})
