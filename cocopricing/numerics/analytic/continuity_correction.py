"""The continuity correction, which prices a discretely monitored barrier as a continuous one."""

import math

_BETA = 0.5826


def continuity_correction(volatility: float, observations_per_year: float) -> float:
    """Return the shift of a log barrier that stands for discrete monitoring: beta sigma √dt.

    beta = -ζ(1/2) / √(2π). Zero observations a year means continuous monitoring, and no shift.
    Broadie, Glasserman and Kou (1997).
    """
    return _BETA * volatility / math.sqrt(observations_per_year) if observations_per_year else 0.0
