"""The internal rate of return of a stream of amounts, and its spread over other rates."""

import math

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel

_ITERATIONS = 200


@kernel
def rate_from_value(flows: Floats, final: float, times: Floats, value: float) -> float:
    """Return the continuous rate at which `flows`, and `final` with the last, are worth `value`.

    The logarithm of the present value is convex and falling in the rate, so Newton's method on it
    converges from any start. Sums are scaled by their largest discount factor against overflow.
    It is NaN unless it has converged.
    """
    if not value > 0:
        return math.nan
    amounts, rate = flows.copy(), 0.0
    amounts[-1] += final
    for _ in range(_ITERATIONS):
        largest = -math.inf
        for index in range(len(times)):
            if amounts[index] > 0:
                largest = max(largest, -rate * times[index])
        total = moment = 0.0
        for index in range(len(times)):
            if amounts[index] > 0:
                term = amounts[index] * math.exp(-rate * times[index] - largest)
                total += term
                moment += term * times[index]
        excess = largest + math.log(total) - math.log(value)
        rate += excess * total / moment
        if abs(excess) < 1e-11:
            return rate
    return math.nan


@kernel
def spread_from_value(
    amounts: Floats, periods: Floats, growths: Floats, tail: int, value: float, near: float
) -> float:
    """Return the s at which the sum of amount / (growth + s) ** periods is `value`, or else NaN.

    The last `tail` amounts repeat for ever, as a geometric series. `near` is the answer if every
    growth were multiplied by 1 + s, so the root lies between it times the least and the greatest
    growth. Newton's method starts at the higher, and halves any step to where there is no sum.
    """
    if not (value > 0 and math.isfinite(near)):
        return math.nan
    spread, step = max(near * growths.min(), near * growths.max()), 0.0
    last, before = len(amounts) - 1, len(amounts) - 1 - tail
    for _ in range(_ITERATIONS):
        ratio = cycle = total = moment = 0.0
        if tail:
            early, late = growths[before] + spread, growths[last] + spread
            ratio = math.exp(periods[before] * math.log(early) - periods[last] * math.log(late))
            cycle = periods[last] / late - periods[before] / early
        for index in range(len(amounts)):
            growth = growths[index] + spread
            term = amounts[index] * math.exp(-periods[index] * math.log(growth))
            slope = periods[index] / growth
            if index > before and term:
                term /= 1 - ratio if ratio < 1 else math.nan
                slope += cycle * ratio / (1 - ratio)
            total += term
            moment += term * slope
        if not 0 < total < math.inf:
            step /= 2
            spread -= step
            continue
        excess = math.log(total / value)
        step = excess * total / moment
        spread += step
        if abs(excess) < 1e-11:
            return float(spread)
    return math.nan
