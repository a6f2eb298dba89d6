"""A direct calculation, from its body to its answer. It is pure, so any process can run it."""

from math import ceil
from typing import Any

from pydantic_core import to_json

from cocopricing.calculations import CALCULATIONS, MAX_DIRECT_COST
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import unwatched
from service.json_input import as_strict_json, read_json
from workers.references import needs_resolving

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
    return reply_to(name, body, sent)


def cost_of(name: str, body: Any) -> float:
    direct = CALCULATIONS[name].direct
    assert direct
    return direct.cost(body)


def reply_to(name: str, body: Any, sent: object) -> Reply:
    row = CALCULATIONS[name]
    assert row.direct
    try:
        if (cost := row.direct.cost(body)) > MAX_DIRECT_COST:
            row.check(body)
            return _job_required(name, sent, cost)
        result = row.direct.run(body) if row.direct.run else row.run(body, unwatched)
    except CocoError as error:
        return Problem.from_error(error)
    return result if isinstance(result, bytes) else to_json(result, exclude_none=True)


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
