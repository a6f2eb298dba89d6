"""A generated history of a plain bond, and its hedges' scores by hand.

The bond pays 6 on each 15 June until 2027, and is lost at an intensity that stays where it is. So
its price is its payments discounted at the rate plus the intensity, and each hedge follows from
the slope of that sum. The intensity goes as one over the share, and as the root of the CDS spread.
"""

from datetime import date, timedelta
from functools import cache
from math import exp
from statistics import variance
from typing import NamedTuple

import numpy as np

COUPON_DAYS = [date(year, 6, 15) for year in (2025, 2026, 2027)]
MODEL = {
    "type": "at1_credit",
    "intensity_volatility": 0,
    "mean_reversion": 0,
    "elasticity": 1,
    "cds_elasticity": 0.5,
}
COLUMNS = {"delta": "share_price", "dv01": "rate", "cds01": "cds_spread"}


class Truth(NamedTuple):
    row: dict
    wealth: float
    """The dirty price and the coupons so far."""
    slopes: dict


def _truth(day, share, rate, cds, intensity, ex_coupon_days):
    # A coupon goes to whoever held the bond before it went ex.
    owed = [each for each in COUPON_DAYS if np.busday_count(day, each) > ex_coupon_days]
    flows = [((each - day).days / 365, 106 if each.year == 2027 else 6) for each in owed]
    dirty = sum(paid * exp(-(rate + intensity) * years) for years, paid in flows)
    slope = -sum(years * paid * exp(-(rate + intensity) * years) for years, paid in flows)
    accrued = 6 * (day - owed[0].replace(year=owed[0].year - 1)).days / 365
    row = {"share_price": share, "rate": rate, "cds_spread": cds, "clean_price": dirty - accrued}
    slopes = {
        "delta": -slope * intensity / share,
        "dv01": slope,
        "cds01": 0.5 * slope * intensity / cds,
    }
    return Truth({"date": str(day)} | row, dirty + 6 * (3 - len(owed)), slopes)


@cache
def weekdays(count, ex_coupon_days=0):
    """So many in a row from 2 June 2025, across a coupon."""
    steps = np.random.default_rng(7).normal(size=(count, 4)).cumsum(axis=0).tolist()
    days = (date(2025, 6, 2) + timedelta(7 * (n // 5) + n % 5) for n in range(count))
    return [
        _truth(
            day,
            40 * exp(0.02 * share),
            0.03 + 4e-4 * rate,
            0.01 * exp(0.03 * cds),
            0.05 * exp(-0.02 * share + 0.015 * cds + 0.01 * own),
            ex_coupon_days,
        )
        for day, (share, rate, cds, own) in zip(days, steps, strict=True)
    ]


def request_for(rows, ex_coupon_days=0, **tested):
    schedule = {
        "type": "dated",
        "issue_date": "2024-06-15",
        "maturity_date": "2027-06-15",
        "frequency": 1,
        "day_count": "ACT/365F",
        "ex_coupon_days": ex_coupon_days,
    }
    terms = {
        "schedule": schedule,
        "coupon": {"type": "fixed", "rate": 0.06},
        "trigger": {"type": "cet1", "level": 0.07},
        "loss_absorption": {"type": "write_down"},
    }
    models = [{"model": MODEL, "score_hedges": True} | tested]
    return {"term_sheet": terms, "history": rows, "models": models}


def score(days, hedge, horizon, missing=()):
    """The count of periods and their variance ratio, without those with a `missing` end."""
    plain, hedged, column = [], [], COLUMNS[hedge]
    for n, (start, end) in enumerate(zip(days, days[horizon:], strict=False)):
        if n not in missing and n + horizon not in missing:
            plain.append(end.wealth - start.wealth)
            hedged.append(plain[-1] - start.slopes[hedge] * (end.row[column] - start.row[column]))
    return len(plain), variance(hedged) / variance(plain)
