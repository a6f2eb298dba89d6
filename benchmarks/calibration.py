"""The Kalman fit, and a back-test of the eight share-based models."""

import math
from collections.abc import Iterator

import numpy as np

import cocopricing
from benchmarks.generated import backtest_bond, closes, yield_panel
from benchmarks.harness import Row, timed
from cocopricing.numerics.arrays import Floats

_PLAIN = (
    {"type": "credit_derivative"},
    {"type": "credit_derivative", "intensity": "piecewise"},
    {"type": "equity_derivative"},
    {"type": "jp_morgan"},
)
_JUMPS = {"intensity": 1, "mean": 0, "std": 0.15}


def numpy_filter(
    yields: Floats,
    steps: Floats,
    speed: float,
    mean: float,
    volatility: float,
    levels: Floats,
    loadings: Floats,
    noises: Floats,
) -> tuple[float, float]:
    """The textbook filter, one matrix update a date. It takes no missing yields."""
    rate, variance, total = mean, volatility**2 * mean / (2 * speed), 0.0
    outer, noise = np.outer(loadings, loadings), np.diag(noises**2)
    for seen, step in zip(yields, steps.tolist(), strict=True):
        decay = math.exp(-speed * step)
        added = mean * (1 - decay) ** 2 / 2 + rate * (decay - decay**2)
        rate, variance = (
            mean + decay * (rate - mean),
            decay**2 * variance + volatility**2 / speed * added,
        )
        surprise, covariance = seen - levels - loadings * rate, variance * outer + noise
        inverse = np.linalg.inv(covariance)
        gain = variance * loadings @ inverse
        total -= (
            len(seen) * math.log(2 * math.pi)
            + np.linalg.slogdet(covariance)[1]
            + surprise @ inverse @ surprise
        ) / 2
        rate, variance = (
            max(rate + float(gain @ surprise), 0.0),
            variance * (1 - float(gain @ loadings)),
        )
    return total, rate


def _backtest(days: int) -> tuple[float, int]:
    history = [row | {"clean_price": 100.0} for row in closes(days, 3, 0.1)]
    models = [{"model": plain | {"jumps": jumps}} for plain in _PLAIN for jumps in (None, _JUMPS)]
    request = cocopricing.BacktestRequest.parse(
        backtest_bond() | {"history": history, "models": models}
    )
    seconds, result = timed(lambda: cocopricing.backtest(request), 1)
    return seconds, 8 * days - sum(score.priced_days for score in result.models)


def run() -> Iterator[Row]:
    request = cocopricing.CirRequest.parse(yield_panel(252, 0))
    ours, fit = timed(lambda: cocopricing.estimate_cir(request))
    theirs, peer = timed(lambda: cocopricing.estimate_cir(request, kalman_filter=numpy_filter), 1)
    gap = abs(fit.log_likelihood - peer.log_likelihood)
    yield Row(
        work="The Kalman fit to 21 years of monthly yields",
        ours=f"{1e3 * ours:.0f} ms",
        peer=f"{theirs:.1f} s: the same search and likelihood in plain NumPy",
        ratio=theirs / ours,
        target=20,
        accuracy=f"log likelihoods {gap:.1e} apart",
        accurate=gap < 1e-3,
    )
    _backtest(5)
    (short, _), (long, missing) = _backtest(1000), _backtest(10_000)
    yield Row(
        work="A back-test of eight models: 10,000 days against 1,000 (1 is linear growth)",
        ours=f"{long:.0f} s",
        peer=f"{short:.1f} s",
        ratio=10 * short / long,
        accuracy=f"{missing} prices missing",
        accurate=not missing,
    )
