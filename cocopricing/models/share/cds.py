"""The protection leg of a credit default swap under a flat hazard rate."""

import math

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel

_ITERATIONS = 200


@kernel
def protection_value(intensity: float, times: Floats, discounts: Floats) -> tuple[float, float]:
    """The value of 1 paid at the first of `times` after a Poisson event, and its derivative."""
    value = slope = start = 0.0
    for index in range(len(times)):
        end = times[index]
        survival = math.exp(-intensity * start)
        failure = -math.expm1(-intensity * (end - start))
        value += discounts[index] * survival * failure
        slope += discounts[index] * survival * (end * (1 - failure) - start)
        start = end
    return value, slope


@kernel
def intensity_from_protection(value: float, times: Floats, discounts: Floats) -> float:
    """The lowest intensity at which `protection_value` is `value`.

    Under negative rates the value rises and then falls. It is concave while it rises, so Newton's
    method from zero climbs to the lower root, or passes the peak if there is no root.
    """
    intensity = 0.0
    for _ in range(_ITERATIONS):
        reached, slope = protection_value(intensity, times, discounts)
        if not slope > 0:
            break
        step = (value - reached) / slope
        intensity += step
        if abs(step) <= 1e-9 * intensity + 1e-300:
            return intensity
    return math.nan
