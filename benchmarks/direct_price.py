"""One `POST /v1/prices`, in requests for each second of the server's CPU."""

from collections.abc import Iterator
from contextlib import ExitStack, closing

import psutil
from fastapi import FastAPI, Response

from benchmarks.harness import Row
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco
from benchmarks.servers import ONE_PRICE, Connection, cpu_seconds, serving
from cocopricing import PriceRequest
from service.app import create_app

_CONNECTIONS, _WAVES, _ROUNDS = 16, 500, 5


def empty_app() -> FastAPI:
    app = FastAPI()

    @app.post("/v1/prices")
    async def validate(body: PriceRequest) -> Response:
        return Response(b"{}", media_type="application/json")

    return app


def _rate(process: psutil.Process, port: int) -> float:
    with ExitStack() as stack:
        connections = [stack.enter_context(closing(Connection(port))) for _ in range(_CONNECTIONS)]
        start = cpu_seconds(process)
        for _ in range(_WAVES):
            for connection in connections:
                connection.send("/v1/prices", ONE_PRICE)
            for connection in connections:
                connection.receive()
        return _CONNECTIONS * _WAVES / (cpu_seconds(process) - start)


def run() -> Iterator[Row]:
    with serving(create_app) as service, serving(empty_app) as empty:
        rates = [(_rate(*service), _rate(*empty)) for _ in range(_ROUNDS)]
        with closing(Connection(service[1])) as connection:
            price = connection.post("/v1/prices", ONE_PRICE)["dirty_price"]
        memory = service[0].memory_info().rss
    ours, theirs = map(max, zip(*rates, strict=True))
    gap = abs(price - QuantLibCoco(TEN_COUPONS).price(TEN_COUPONS.share_price))
    yield Row(
        work="One POST /v1/prices, requests per CPU-second",
        ours=f"{ours:,.0f}, in {memory / 1e6:.0f} MB",
        peer=f"{theirs:,.0f}: an empty FastAPI handler that validates the same body",
        ratio=ours / theirs,
        target=0.5,
        accuracy=f"{gap:.1e} from QuantLib",
        accurate=gap < 1e-8,
    )
