"""The calculations that are cheap enough to answer at once, one route a row of their table."""

from typing import Annotated, Any

from fastapi import Body, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.calculations import CALCULATIONS, Calculation, Direct
from cocopricing.contracts.documentation import summary_of
from cocopricing.cost import MAX_DIRECT_COST
from cocopricing.models.catalogue import ModelList, describe_models
from service.direct import Reply, cost_of, reply_to, reply_to_document, reply_to_text
from service.examples import openapi_examples
from service.helpers import Helpers
from service.json_input import read_json
from service.problems import documented, problem_response
from service.routing import (
    BODY_STATUSES,
    SMALL_BODY_BYTES,
    UNREAD,
    answer,
    new_router,
    read_json_body,
)
from service.stored_names import with_stored
from service.threads import CALCULATING
from workers.resolver import needs_resolving

router = new_router("calculations")

# Anything costlier can take over a millisecond, and runs off the event loop.
_MAX_INLINE_COST = 2
# One price of any model, short of the costliest. More goes to a helper.
_MAX_THREAD_COST = 200


async def _reply(name: str, request: Request, data: bytes) -> Reply:
    """A single price is read here whatever its size, so that it never queues for a helper."""
    small, contract = len(data) <= SMALL_BODY_BYTES, CALCULATIONS[name].request
    here = small or name == "price"
    if not here and (reply := await _helpers(request).run(reply_to_text, name, data)):
        return reply
    sent = document = read_json(data) if small else await CALCULATING.run(read_json, data)
    if needs_resolving(sent):
        document, small = await run_in_threadpool(with_stored, request, sent, contract), False
    if here:
        body = (
            contract.parse(document) if small else await CALCULATING.run(contract.parse, document)
        )
        cost = cost_of(name, body)
        if cost <= _MAX_INLINE_COST:
            return reply_to(name, body, cost, sent)
        if not _MAX_THREAD_COST < cost <= MAX_DIRECT_COST:
            return await CALCULATING.run(reply_to, name, body, cost, sent)
    return await _helpers(request).run(reply_to_document, name, document, sent)


def _helpers(request: Request) -> Helpers:
    helpers: Helpers = request.app.state.helpers
    return helpers


def _add_route(name: str, row: Calculation[Any, Any], direct: Direct[Any, Any]) -> None:
    async def endpoint(request: Request, body: Any) -> Response:
        reply = await _reply(name, request, await read_json_body(request))
        if isinstance(reply, bytes):
            return Response(reply, media_type="application/json")
        return problem_response(reply, None)

    examples = Body(openapi_examples=openapi_examples(direct.path))
    endpoint.__annotations__["body"] = Annotated[row.request, examples, UNREAD]
    router.add_api_route(
        f"/v1/{direct.path}",
        endpoint,
        methods=["POST"],
        name=direct.operation,
        description=f"{summary_of(row.run)}\n\nHeavier work must be a `{name}` job.",
        response_model=row.result,
        responses=documented(*BODY_STATUSES, 503),
    )


for _name, _row in CALCULATIONS.items():
    if _row.direct:
        _add_route(_name, _row, _row.direct)


@router.get("/v1/models", response_model=ModelList)
async def list_models() -> Response:
    """The models, the market fields each needs, and what each does with every term of a bond."""
    return answer(describe_models())
