"""The internal rate of return of a stream of amounts."""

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
