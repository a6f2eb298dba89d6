"""The calculations that are cheap enough to answer at once, one route a row of their table."""

from functools import partial
from typing import Annotated, Any

from fastapi import Body, Request, Response

from cocopricing.calculations import CALCULATIONS, MAX_DIRECT_COST, Calculation, Direct
from cocopricing.contracts.documentation import summary_of
from cocopricing.contracts.notes import Problem
from cocopricing.errors import JobRequiredError
from cocopricing.models.catalogue import ModelList, describe_models
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import unwatched
from service.examples import openapi_examples
from service.problems import ProblemError, documented
from service.routing import BODY_STATUSES, Resolved, answer, as_strict_json, document_of, new_router
from service.stored_names import with_stored
from service.threads import CALCULATING

router = new_router("calculations")

# Anything costlier can take over a millisecond, and runs off the event loop.
_MAX_INLINE_COST = 2


def _add_route(name: str, row: Calculation[Any, Any], direct: Direct[Any, Any]) -> None:
    run = direct.run or partial(row.run, progress=unwatched)  # type: ignore[call-arg]

    def respond(body: Any) -> Response:
        return answer(run(body))

    async def endpoint(request: Request, body: Any) -> Response:
        cost = direct.cost(body)
        if cost > MAX_DIRECT_COST:
            await CALCULATING.run(row.check, body)
            raise _job_required(name, document_of(request), cost)
        return respond(body) if cost <= _MAX_INLINE_COST else await CALCULATING.run(respond, body)

    examples = Body(openapi_examples=openapi_examples(direct.path))
    endpoint.__annotations__["body"] = Annotated[row.request, examples, Resolved(with_stored)]
    router.add_api_route(
        f"/v1/{direct.path}",
        endpoint,
        methods=["POST"],
        name=direct.operation,
        description=f"{summary_of(row.run)}\n\nHeavier work must be a `{name}` job.",
        response_model=row.result,
        responses=documented(*BODY_STATUSES, 503),
    )


def _job_required(name: str, document: object, cost: float) -> ProblemError:
    advice = "Send the job member of this answer to POST /v1/jobs."
    if cost == JOB_ONLY:
        error = JobRequiredError.at(
            "/model/type", f"This takes too long to answer directly. {advice}"
        )
    else:
        work = f"This is the work of {cost:,.0f} closed-form prices, over {MAX_DIRECT_COST:,}."
        error = JobRequiredError.at("", f"{work} {advice}")
    job = {"type": name, "request": as_strict_json(document)}
    return ProblemError(Problem.from_error(error).model_copy(update={"job": job}))


for _name, _row in CALCULATIONS.items():
    if _row.direct:
        _add_route(_name, _row, _row.direct)


@router.get("/v1/models", response_model=ModelList)
async def list_models() -> Response:
    """The models, the market fields each needs, and what each does with every term of a bond."""
    return answer(describe_models())
