"""The calculations that are cheap enough to answer at once, one route a row of their table."""

from typing import Annotated, Any

from fastapi import Body, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.calculations import CALCULATIONS, Calculation, Direct
from cocopricing.contracts.documentation import summary_of
from cocopricing.cost import MAX_DIRECT_COST
from cocopricing.models.catalogue import ModelList, describe_models
from service.http.direct import Reply, reply_to_body, reply_to_document, reply_to_text
from service.http.examples import openapi_examples
from service.http.problems import BODY_STATUSES, error_responses, problem_response
from service.http.process_pool import ProcessPool
from service.http.routing import SMALL_BODY_BYTES, UNPARSED, new_router, result_response
from service.http.threads import calculate
from service.jobs.stored_names import expand_stored_names
from service.json_input import read_json
from workers.references import has_references

router = new_router("calculations")

# Anything costlier can take over a millisecond, and runs off the event loop.
_MAX_INLINE_COST = 2
# One price of any model, short of the costliest. More goes to the process pool.
_MAX_THREAD_COST = 200


async def _reply(name: str, request: Request, data: bytes) -> Reply:
    """The reply to a body, worked out inline, in a thread or in the pool by its size and cost."""
    pool: ProcessPool = request.app.state.process_pool
    contract, small = CALCULATIONS[name].request, len(data) <= SMALL_BODY_BYTES
    # A single price is read here whatever its size, so that it never queues behind a batch.
    bulky = not small and name != "price"
    if bulky and (reply := await pool.run(reply_to_text, name, data)):
        return reply
    sent = document = await calculate(read_json, data, inline=small)
    if has_references(sent):
        document = await run_in_threadpool(expand_stored_names, request, sent, contract)
    if not bulky:
        body = await calculate(contract.parse, document, inline=small and document is sent)
        cost = CALCULATIONS[name].direct_cost(body)
        # Over the most that is allowed, the only work is to refuse it.
        if cost <= _MAX_THREAD_COST or cost > MAX_DIRECT_COST:
            return await calculate(reply_to_body, name, body, sent, inline=cost <= _MAX_INLINE_COST)
    return await pool.run(reply_to_document, name, document, sent)


def _add_route(name: str, row: Calculation[Any, Any], direct: Direct[Any, Any]) -> None:
    async def endpoint(request: Request, body: bytes) -> Response:
        reply = await _reply(name, request, body)
        if isinstance(reply, bytes):
            return Response(reply, media_type="application/json")
        return problem_response(reply, None)

    examples = Body(openapi_examples=openapi_examples(direct.path))
    endpoint.__annotations__["body"] = Annotated[row.request, examples, UNPARSED]
    router.add_api_route(
        f"/v1/{direct.path}",
        endpoint,
        methods=["POST"],
        name=direct.operation,
        description=f"{summary_of(row.run)}\n\nHeavier work must be a `{name}` job.",
        response_model=row.result,
        responses=error_responses(*BODY_STATUSES, 503),
    )


for _name, _row in CALCULATIONS.items():
    if _row.direct:
        _add_route(_name, _row, _row.direct)


@router.get("/v1/models", response_model=ModelList)
async def list_models() -> Response:
    """The models, the market fields each needs, and what each does with every term of a bond."""
    return result_response(describe_models())
