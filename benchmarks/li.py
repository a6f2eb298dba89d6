"""Li's five-year par spread, against a compiled simulation with a Brownian bridge.

The simulation is given the par coupons and prices the bond once, where a search would need several
runs. It is timed on fewer paths than a one basis point error takes, and scaled up.
"""

import math
from collections.abc import Iterator

import numba
import numpy as np

import cocopricing
from benchmarks.harness import Row, timed
from cocopricing.numerics.arrays import Floats
from validation.li import BANK, request

_RATE, _LOSS, _PATHS = 0.01, 0.0533, 200_000


def _hit_times(
    start: float,
    barriers: Floats,
    bills: Floats,
    growth: float,
    volatility: float,
    years: float,
    paths: int,
) -> Floats:
    """When each path meets each barrier in turn, in steps of a fiftieth of a year or less."""
    np.random.seed(1)
    steps = max(round(50 * years), 100)
    times, dt = np.full((paths, len(barriers)), np.inf), years / steps
    for path in range(paths):
        level, stage = math.log(start), 0
        for step in range(steps):
            last, drift = level, growth - bills[stage] * math.exp(-level) - volatility**2 / 2
            level += drift * dt + volatility * math.sqrt(dt) * np.random.standard_normal()
            draw = -math.log(np.random.random()) * volatility**2 * dt / 2
            while (
                stage < len(barriers)
                and (last - barriers[stage]) * (level - barriers[stage]) < draw
            ):
                times[path, stage] = (step + 0.5) * dt
                stage += 1
            if stage == len(barriers):
                break
    return times


_compiled_hit_times = numba.njit(_hit_times)


def simulated_prices(spreads: Floats, years: float, paths: int) -> tuple[Floats, Floats]:
    """Each path's senior and CoCo values, and their annuities, in Li's base case."""
    weights = np.array([BANK[name] for name in ("deposits", "senior_debt", "coco")], dtype=float)
    start, coupons = BANK["assets"] / weights.sum(), _RATE + spreads
    weights /= weights.sum()
    barriers = np.log([1 / (1 - 0.387 * 0.05), weights[:2].sum() / (1 - 0.387 * 0.04)])
    bills = np.array([weights @ coupons, weights[:2] @ coupons[:2]])
    growth = _RATE - BANK["asset_payout_yield"]
    times = _compiled_hit_times(
        start, barriers, bills, growth, BANK["asset_volatility"], years, paths
    )[:, ::-1]
    discounts = np.exp(-_RATE * np.minimum(times, years))
    annuities = (1 - discounts) / _RATE
    repaid = np.where(times < years, [BANK["senior_recovery"], 1 - _LOSS], 1)
    return coupons[1:] * annuities + discounts * repaid, annuities


def run() -> Iterator[Row]:
    parsed = cocopricing.ParSpreadsRequest.parse(request(maturity=5))
    ours, result = timed(lambda: cocopricing.par_spreads(parsed), 5)
    (point,) = result.points
    assert point.with_coco
    assert point.spread_error is not None
    spreads = np.array([point.with_coco.deposits, point.with_coco.senior, point.with_coco.junior])
    seconds, (values, annuities) = timed(lambda: simulated_prices(spreads, 5.0, _PATHS), 2)
    error = values[:, 1].std() / _PATHS**0.5 / annuities[:, 1].mean()
    gap = (1 - values[:, 1].mean()) / annuities[:, 1].mean()
    theirs = seconds * (error / 1e-4) ** 2
    yield Row(
        work="Li's five-year par spreads, with and without the CoCo",
        ours=f"{1e3 * ours:.1f} ms, to {1e4 * point.spread_error:.0e} bp",
        peer=f"{theirs:.2f} s to 1 bp: one compiled, bridged simulation, scaled from"
        f" {1e4 * error:.1f} bp",
        ratio=theirs / ours,
        target=100,
        accuracy=f"{gap / error:+.1f} standard errors from the simulation",
        accurate=abs(gap) < 4 * error and point.spread_error < 1e-5,
    )
