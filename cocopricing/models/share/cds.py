"""The protection leg of a credit default swap (CDS) under a flat hazard rate: O'Kane (2008)."""

import math

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel

_ITERATIONS = 200


@kernel
def protection_value(hazard_rate: float, times: Floats, discounts: Floats) -> tuple[float, float]:
    """Value 1 paid at the first of `times` after default.

    The second result is the derivative of that value by the hazard rate.
    """
    value = slope = start = 0.0
    for index in range(len(times)):
        end = times[index]
        survival = math.exp(-hazard_rate * start)
        default = -math.expm1(-hazard_rate * (end - start))
        value += discounts[index] * survival * default
        slope += discounts[index] * survival * (end * (1 - default) - start)
        start = end
    return value, slope


@kernel
def intensity_from_protection(value: float, times: Floats, discounts: Floats) -> float:
    """Return the lowest hazard rate at which `protection_value` is `value`, or NaN if none.

    Under negative rates the value rises and then falls. It is concave while it rises, so Newton's
    method from zero climbs to the lower root, or passes the peak if there is no root.
    """
    hazard_rate = 0.0
    for _ in range(_ITERATIONS):
        reached, slope = protection_value(hazard_rate, times, discounts)
        if not slope > 0:
            break
        step = (value - reached) / slope
        hazard_rate += step
        if abs(step) <= 1e-9 * hazard_rate + 1e-300:
            return hazard_rate
    return math.nan
