"""Prices that are cheap enough to answer at once."""

from typing import Annotated

from fastapi import Body, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.analytics.pricing import PriceResult, price
from cocopricing.analytics.request import PriceRequest, checked_bond, price_cost
from cocopricing.contracts.notes import FieldError, Problem
from cocopricing.models.catalogue import ModelList, describe_models
from cocopricing.models.model import Cost
from service.examples import openapi_examples
from service.problems import ProblemError, documented
from service.routing import BODY_STATUSES, answer, new_router

router = new_router("prices")

_EXAMPLES = openapi_examples("prices", first="equity-derivative")


@router.post("/v1/prices", response_model=PriceResult, responses=documented(*BODY_STATUSES))
async def price_bond(
    request: Request, body: Annotated[PriceRequest, Body(openapi_examples=_EXAMPLES)]
) -> Response:
    """Price one bond under one model.

    A model that `GET /v1/models` does not mark as `direct` is refused with the job to submit.
    """
    cost = price_cost(body)
    if cost is Cost.LONG:
        await run_in_threadpool(checked_bond, body)
        raise _job_required(body)
    return answer(price(body) if cost is Cost.INSTANT else await run_in_threadpool(price, body))


@router.get("/v1/models", response_model=ModelList)
async def list_models() -> Response:
    """The models, the market fields each needs, and what each does with every term of a bond."""
    return answer(describe_models())


def _job_required(body: PriceRequest) -> ProblemError:
    detail = (
        f"{body.model.type} takes too long to answer directly. Send the job member of this answer"
        " to POST /v1/jobs."
    )
    error = FieldError(pointer="/model/type", detail=detail)
    problem = Problem.of(422, "job_required", "This calculation runs as a job", detail, error)
    job = {"type": "price", "request": body.model_dump(mode="json", exclude_unset=True)}
    return ProblemError(problem.model_copy(update={"job": job}))
