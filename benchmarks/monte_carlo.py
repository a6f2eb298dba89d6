"""Simulation, to an equal standard error.

A zero-coupon CoCo pays shares if the barrier is hit and its principal if not, which is exactly one
down-and-in call struck at zero, with a rebate. So the peer prices it on one set of paths, in its
fastest unbiased setting: one bridged step, with antithetic paths.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import QuantLib as ql

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco

_BOND = replace(TEN_COUPONS, coupon=0.0, frequency=1)
_PEER_PATHS = 1_000_000
_PATHS = 2_000_000
_JUMPS = {"intensity": 1.0, "mean": -0.1, "std": 0.15}
_PLAIN_PATHS, _STEPS_A_YEAR = 20_000, 252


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


def _plain_price(rng: np.random.Generator) -> tuple[float, float]:
    """What one would write first in NumPy: daily steps, with a bridge's chance of a hit in each."""
    bond, (intensity, mean, std) = TEN_COUPONS, _JUMPS.values()
    step, variance = 1 / _STEPS_A_YEAR, bond.volatility**2 - intensity * (mean**2 + std**2)
    drift = bond.rate - variance / 2 - intensity * np.expm1(mean + std**2 / 2)
    distance = np.full(_PLAIN_PATHS, np.log(bond.share_price / bond.trigger))
    alive, value = np.ones(_PLAIN_PATHS), np.zeros(_PLAIN_PATHS)
    shares = 100 / bond.conversion_price * bond.trigger
    for day in range(1, round(bond.years * _STEPS_A_YEAR) + 1):
        moved = distance + drift * step + np.sqrt(variance * step) * rng.normal(size=_PLAIN_PATHS)
        hit = np.exp(-2 * np.maximum(distance, 0) * np.maximum(moved, 0) / (variance * step))
        jumps = np.flatnonzero(rng.random(_PLAIN_PATHS) < intensity * step)
        moved[jumps] += rng.normal(mean, std, len(jumps))
        gapped, discount = (1 - hit) * (moved <= 0), np.exp(-bond.rate * day * step)
        value += discount * alive * shares * (hit + gapped * np.exp(moved))
        alive, distance = alive * (1 - hit - gapped), moved
        if day % (_STEPS_A_YEAR // bond.frequency) == 0:
            value += discount * alive * 100 * bond.coupon / bond.frequency
    value += discount * alive * 100
    return float(value.mean()), float(value.std() / np.sqrt(_PLAIN_PATHS))


def _with_coupons_and_jumps() -> Row:
    exact = cocopricing.price(TEN_COUPONS.request(type="equity_derivative", jumps=_JUMPS))
    request = TEN_COUPONS.request(type="monte_carlo", paths=_PATHS // 4, jumps=_JUMPS)
    return _compared(
        "a 10-coupon CoCo with jumps",
        request,
        lambda: _plain_price(np.random.default_rng(1)),
        "plain daily steps in NumPy",
        exact.dirty_price,
        None,
    )


def run() -> Iterator[Row]:
    exact = QuantLibCoco(_BOND).price(_BOND.share_price)
    request, peer = _BOND.request(type="monte_carlo", paths=_PATHS), "QuantLib's MCBarrierEngine"
    yield _compared("a zero-coupon CoCo", request, _peer_price, peer, exact, 100)
    yield _with_coupons_and_jumps()


def _compared(
    bond: str,
    request: dict[str, Any],
    peer: Callable[[], tuple[float, float]],
    peer_name: str,
    exact: float,
    target: float | None,
) -> Row:
    ours, result = timed(lambda: cocopricing.price(request))
    theirs, (peer_price, peer_error) = timed(peer, 2)
    assert result.standard_error
    scores = (
        (result.dirty_price - exact) / result.standard_error,
        (peer_price - exact) / peer_error,
    )
    return Row(
        work=f"Monte Carlo on {bond}, time to an equal standard error",
        ours=f"error {result.standard_error:.5f} in {ours:.2f} s",
        peer=f"error {peer_error:.5f} in {theirs:.2f} s: {peer_name}",
        ratio=theirs * peer_error**2 / (ours * result.standard_error**2),
        target=target,
        accuracy="{:+.1f} and {:+.1f} standard errors from the formula".format(*scores),
        accurate=max(map(abs, scores)) < 4,
    )
