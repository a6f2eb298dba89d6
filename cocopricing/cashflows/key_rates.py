"""Key rates: a parallel shift of the zero curve, cut into one part for each point. Ho (1992)."""

from datetime import date

import numpy as np

from cocopricing.cashflows.curve_building import BumpedRates
from cocopricing.cashflows.curves import DAYS_A_YEAR, InterpolatedCurve
from cocopricing.cashflows.par_curve import quotes_of
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.market import Market
from cocopricing.contracts.rates import DiscountCurve, ParCurve, Rates, ZeroCurve

MAX_KEYS = 60
_USUAL = {0.25: "3M", 0.5: "6M"} | {float(n): f"{n}Y" for n in (1, 2, 3, 5, 7, 10, 15, 20, 30)}


def key_count(rates: Rates | None) -> int:
    points = len(getattr(rates, "points", ()))
    return points if 0 < points <= MAX_KEYS else len(_USUAL)


def key_rates(rates: Rates, today: date | None, settlement: date | None) -> dict[float, str]:
    """Each key's time from settlement, ascending, and a label that is the same for every bond.

    They are the curve's own points, or the usual tenors if it has none or very many.
    """
    if not isinstance(rates, ParCurve | ZeroCurve | DiscountCurve) or len(rates.points) > MAX_KEYS:
        return _USUAL
    lag = (settlement - today).days / DAYS_A_YEAR if today and settlement else 0.0
    keys = {}
    if isinstance(rates, ParCurve):
        for place, instrument in quotes_of(rates, today, "/market/rates"):
            keys[instrument.times.item(-1) - lag] = rates.points[place].tenor
    else:
        for index in range(len(rates.points)):
            day, years = rates.points[index].date, rates.points[index].years or 0.0
            if day and settlement:
                keys[(day - settlement).days / DAYS_A_YEAR] = str(day)
            else:
                keys[years - (0 if isinstance(rates, ZeroCurve) else lag)] = f"{years:.4g}Y"
    return {time: keys[time] for time in sorted(keys) if time > SAME_TIME} or _USUAL


def with_key_rate_shift(market: Market, keys: list[float], index: int, size: float) -> Market:
    """The market with the zero rate at one key moved on both curves, and the other keys held."""
    times, logs = np.array([0, *keys]), np.zeros(len(keys) + 1)
    logs[index + 1] = -size * keys[index]
    bump, curves = InterpolatedCurve(times, logs), ("rates", "reset_rates")
    return market.model_copy(
        update={name: BumpedRates(own, bump) for name in curves if (own := getattr(market, name))}
    )
