"""The calculations that are cheap enough to answer at once, one route a row of their table."""

from typing import Annotated, Any

from fastapi import Body, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.calculations import CALCULATIONS, Calculation, Direct
from cocopricing.contracts.documentation import summary_of
from cocopricing.contracts.json_input import read_json
from cocopricing.cost import MAX_DIRECT_COST, Workload
from cocopricing.models.catalogue import ModelList, describe_models
from service.http.bodies import LARGE_BODY_BYTES, SMALL_BODY_BYTES, bodies_of
from service.http.direct import Reply, pack, reply_to_body, reply_to_packed, reply_to_text
from service.http.examples import openapi_examples
from service.http.problems import BODY_STATUSES, PROBLEM_JSON, error_responses
from service.http.process_pool import ProcessPool
from service.http.routing import UNPARSED, new_router, result_response
from service.http.threads import calculate
from service.jobs.stored_names import expand_stored_names
from workers.references import has_references
from workers.stored.dated_requests import Warnings, with_warnings

router = new_router("calculations")

# Anything costlier can take over a millisecond, and runs off the event loop.
_MAX_INLINE_COST = 2
# One price of any model, short of the costliest. More goes to the process pool.
_MAX_THREAD_COST = 200
_WARNINGS = "coco.warnings"


def _expanded(name: str, request: Request, sent: Any) -> Any:
    """The request with what it names written in. Any warnings about those wait in its scope."""
    document, request.scope[_WARNINGS], _ = expand_stored_names(request, name, sent)
    return document


async def _reply(name: str, request: Request, data: bytes) -> Reply:
    """The reply to a body, worked out inline, in a thread or in the pool by its size and cost."""
    pool: ProcessPool = request.app.state.process_pool
    # A single price is read here unless it is huge, so that it does not queue behind a batch.
    if len(data) <= (LARGE_BODY_BYTES if name == "price" else SMALL_BODY_BYTES):
        outcome = await _light_reply(name, request, data)
    else:
        reply: Reply | None = await pool.run(request, reply_to_text, name, data)
        outcome = reply or await _packed_in_turn(name, request, data)
    if isinstance(outcome, Reply):
        return outcome
    bodies_of(request).hold(request, len(outcome))
    heavy: Reply = await pool.run(request, reply_to_packed, name, outcome)
    return heavy


async def _light_reply(name: str, request: Request, data: bytes) -> Reply | bytes:
    """The reply if it is light work, and otherwise the request packed for the pool."""
    row, small = CALCULATIONS[name], len(data) <= SMALL_BODY_BYTES
    sent = document = await calculate(read_json, data, inline=small)
    if has_references(sent):
        document = await run_in_threadpool(_expanded, name, request, sent)
    inline = small and document is sent
    body = await calculate(row.request.parse, document, inline=inline)
    if (cost := row.direct_cost(body)) <= _MAX_INLINE_COST:
        return reply_to_body(name, body, sent, cost)
    # Over the most that is allowed, the only work is to refuse it.
    if cost <= MAX_DIRECT_COST:
        work = row.work(body)
        if (work.cost_at_grid_levels() if isinstance(work, Workload) else work) > _MAX_THREAD_COST:
            return await calculate(pack, document, sent, inline=inline)
    end_turn = await request.app.state.thread_turns.take(request)
    try:
        return await calculate(reply_to_body, name, body, sent, cost)
    finally:
        end_turn()


async def _packed_in_turn(name: str, request: Request, data: bytes) -> bytes:
    """A bulky request with what it names written in, packed for the pool."""

    def packed() -> bytes:
        sent = read_json(data)
        return pack(_expanded(name, request, sent), sent)

    end_turn = await bodies_of(request).take_turn(request)
    try:
        return await run_in_threadpool(packed)
    finally:
        end_turn()


def _add_route(name: str, row: Calculation[Any, Any], direct: Direct[Any, Any]) -> None:
    async def endpoint(request: Request, body: bytes) -> Response:
        status, content = await _reply(name, request, body)
        warnings: Warnings = request.scope.pop(_WARNINGS, {})
        if warnings and status == 200:
            content = (await run_in_threadpool(with_warnings, content, warnings)).encode()
        media_type = "application/json" if status == 200 else PROBLEM_JSON
        return Response(content, status, media_type=media_type)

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
