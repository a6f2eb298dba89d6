"""A 10-coupon equity derivative bond over many share prices."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco
from benchmarks.servers import Connection, serving
from service.app import create_app

_COUNT, _OVER_HTTP, _ROUNDS = 100_000, 2400, 25
_REQUEST = TEN_COUPONS.request(type="equity_derivative")


def run() -> Iterator[Row]:
    peer, values = QuantLibCoco(TEN_COUPONS), np.linspace(20.5, 100, _OVER_HTTP).tolist()
    grid = _REQUEST | {"axes": [{"input": "share_price", "values": values}]}
    with serving(create_app) as (_, port), closing(Connection(port)) as connection:
        ours, result = connection.timed("/v1/scenarios", [grid] * _ROUNDS)
    theirs, expected = timed(lambda: [peer.price(spot) for spot in values], 5)
    found = [each["result"]["dirty_price"] for each in result["scenarios"]]
    work = f"{_OVER_HTTP:,} share prices through /v1/scenarios, with yields and spreads"
    yield _row(work, ours / _OVER_HTTP, theirs / _OVER_HTTP, np.subtract(found, expected), 2)

    share_prices, request = np.linspace(20.5, 100, _COUNT), cocopricing.PriceRequest.parse(_REQUEST)
    ours, prices = timed(lambda: cocopricing.dirty_prices_by_share_price(request, share_prices), 10)
    theirs, expected = timed(lambda: [peer.price(spot) for spot in share_prices.tolist()], 1)
    work = f"{_COUNT:,} share prices in the library"
    yield _row(work, ours / _COUNT, theirs / _COUNT, prices - expected, 100)


def _row(work: str, ours: float, theirs: float, gaps: np.ndarray, target: float) -> Row:
    return Row(
        work=f"A 10-coupon equity derivative bond at {work}",
        ours=f"{1e6 * ours:.3f} µs a price",
        peer=f"{1e6 * theirs:.1f} µs a price: QuantLib options built once and repriced",
        ratio=theirs / ours,
        target=target,
        accuracy=f"largest gap {np.abs(gaps).max():.1e}",
        accurate=bool(np.abs(gaps).max() < 1e-8),
    )
