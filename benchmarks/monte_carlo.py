"""Simulation, to an equal standard error.

A zero-coupon CoCo pays shares if the barrier is hit and its principal if not, which is exactly one
down-and-in call struck at zero, with a rebate. So the peer prices it on one set of paths, in its
fastest unbiased setting: one bridged step, with antithetic paths.
"""

from collections.abc import Iterator
from dataclasses import replace

import QuantLib as ql

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco

_BOND = replace(TEN_COUPONS, coupon=0.0, frequency=1)
_PEER_PATHS = 1_000_000
_PATHS = 2_000_000


def _peer_price() -> tuple[float, float]:
    coco, shares = QuantLibCoco(_BOND), 100 / _BOND.conversion_price
    option = ql.BarrierOption(
        ql.Barrier.DownIn,
        _BOND.trigger,
        _BOND.conversion_price,
        ql.PlainVanillaPayoff(ql.Option.Call, 1e-12),
        ql.EuropeanExercise(coco.maturity),
    )
    option.setPricingEngine(
        ql.MCBarrierEngine(
            coco.process,
            "pseudorandom",
            timeSteps=1,
            antitheticVariate=True,
            requiredSamples=_PEER_PATHS,
            seed=1,
        )
    )
    return shares * option.NPV(), shares * option.errorEstimate()


def run() -> Iterator[Row]:
    exact = QuantLibCoco(_BOND).price(_BOND.share_price)
    request = cocopricing.PriceRequest.parse(_BOND.request(type="monte_carlo", paths=_PATHS))
    ours, result = timed(lambda: cocopricing.price(request))
    theirs, (peer_price, peer_error) = timed(_peer_price)
    assert result.standard_error
    scores = (
        (result.dirty_price - exact) / result.standard_error,
        (peer_price - exact) / peer_error,
    )
    yield Row(
        work="Monte Carlo on a zero-coupon CoCo, time to an equal standard error",
        ours=f"error {result.standard_error:.5f} in {ours:.2f} s",
        peer=f"error {peer_error:.5f} in {theirs:.2f} s: QuantLib's MCBarrierEngine",
        ratio=theirs * peer_error**2 / (ours * result.standard_error**2),
        target=100,
        accuracy="{:+.1f} and {:+.1f} standard errors from the closed form".format(*scores),
        accurate=max(map(abs, scores)) < 4,
    )
