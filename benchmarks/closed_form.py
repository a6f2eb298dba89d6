"""A 10-coupon equity derivative bond over many share prices."""

from collections.abc import Iterator

import numpy as np

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco

_COUNT = 100_000


def run() -> Iterator[Row]:
    share_prices = np.linspace(20.5, 100, _COUNT)
    request = cocopricing.PriceRequest.parse(TEN_COUPONS.request(type="equity_derivative"))
    peer = QuantLibCoco(TEN_COUPONS)
    ours, prices = timed(lambda: cocopricing.dirty_prices_by_share_price(request, share_prices), 10)
    theirs, expected = timed(lambda: [peer.price(spot) for spot in share_prices.tolist()], 1)
    gap = np.abs(prices - expected).max()
    yield Row(
        work=f"A 10-coupon equity derivative bond at {_COUNT:,} share prices",
        ours=f"{1e6 * ours / _COUNT:.3f} µs a price",
        peer=f"{1e6 * theirs / _COUNT:.1f} µs a price: QuantLib options built once and repriced",
        ratio=theirs / ours,
        target=100,
        accuracy=f"largest gap {gap:.1e}",
        accurate=gap < 1e-8,
    )
