"""The 18-point fair coupon curve of Erismann (2011), figure 12.

The thesis prices 20 coupons at each point on 10,000 daily paths. One of those 360 runs is timed,
and its time is multiplied by 360.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.pennacchi_numpy import STEPS_A_YEAR, ThesisBank
from cocopricing.numerics.arrays import Floats
from validation.pennacchi import benchmark

_RATIOS = np.linspace(0.035, 0.12, 18)
_PEER_PATHS, _PEER_RUNS, _STEPS = 10_000, 20 * len(_RATIOS), 5 * STEPS_A_YEAR
_PATHS = 16_384


def _curve(repeats: int, **settings: Any) -> tuple[float, Floats, Floats]:
    document = benchmark(**settings) | {"capital_ratios": _RATIOS.tolist()}
    request = cocopricing.TermStructureRequest.parse(document)
    seconds, result = timed(lambda: cocopricing.term_structure(request), repeats)
    rates, errors = np.array([(p.fair_coupon, p.fair_coupon_error) for p in result.points]).T
    return seconds, rates, errors


def run() -> Iterator[Row]:
    _, exact, _ = _curve(1, grid_level=3)
    one_run, _ = timed(lambda: ThesisBank().simulate(1.045, 0.075, _PEER_PATHS, 0))
    theirs = one_run * _PEER_RUNS
    samples = [
        ThesisBank().simulate(1 + ratio, coupon, 2000, seed)
        for seed, (ratio, coupon) in enumerate(zip(_RATIOS, exact, strict=True))
    ]
    peer_variance = np.mean([v.var() / a.mean() ** 2 for v, a in samples]) / _PEER_PATHS
    peer = f"the thesis's method in NumPy, one of {_PEER_RUNS} runs timed and scaled up"

    ours, rates, _ = _curve(5)
    gap = np.abs(rates - exact).max()
    yield Row(
        work="Pennacchi's 18-point fair coupon curve, by the backward equation",
        ours=f"{1e3 * ours:.0f} ms",
        peer=f"{theirs:.0f} s for an error of {1e4 * peer_variance**0.5:.1f} bp: {peer}",
        ratio=theirs / ours,
        target=2000,
        accuracy=f"{1e4 * gap:.2f} bp from a much finer grid",
        accurate=gap < 1e-4,
    )

    ours, rates, errors = _curve(3, engine="monte_carlo", paths=_PATHS)
    score = np.abs((rates - exact) / errors).max()
    accuracy = f"at most {score:.1f} standard errors from the backward equation"
    # Each point runs at two coupons. The pilot's time is counted, and its paths are not.
    per_step, peer_step = (
        ours / (2 * len(_RATIOS) * _PATHS * _STEPS),
        one_run / _PEER_PATHS / _STEPS,
    )
    yield Row(
        work="The same curve by Monte Carlo, per path-step",
        ours=f"{1e9 * per_step:.2f} ns",
        peer=f"{1e9 * peer_step:.0f} ns: {peer}",
        ratio=peer_step / per_step,
        target=40,
        accuracy=accuracy,
        accurate=score < 4,
    )
    yield Row(
        work="The same curve by Monte Carlo, time to an equal standard error",
        ours=f"{1e4 * np.mean(errors**2) ** 0.5:.2f} bp in {ours:.2f} s",
        peer=f"{1e4 * peer_variance**0.5:.1f} bp in {theirs:.0f} s: {peer}",
        ratio=theirs * peer_variance / (ours * np.mean(errors**2)),
        target=2000,
        accuracy=accuracy,
        accurate=score < 4,
    )
