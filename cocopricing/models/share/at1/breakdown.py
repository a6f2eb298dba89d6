"""What the model says beyond the price."""

import datetime
import math
from typing import Literal

import numpy as np

from cocopricing.contracts.base import Answer
from cocopricing.models.model import Breakdown
from cocopricing.models.share.at1.events import Life
from cocopricing.models.share.inputs import ShareInputs
from cocopricing.numerics.arrays import Floats

CALLS_SHOWN = 24
_YEARS_SHOWN = np.array([1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50])


class Moment(Answer):
    """A time in the bond's life."""

    date: datetime.date | None = None
    """For a dated schedule."""
    years: float
    """From settlement, in years."""


class CallDecision(Moment):
    """What the issuer does on a call date, or on the first or last day of a window."""

    policy: str
    """`never`, `always`, or `by_share_price`."""
    call_above_share_price: float | None = None
    """It calls if the share is above this."""
    call_below_share_price: float | None = None
    """It also calls below this, where holders would gain by a conversion."""


class OutcomeProbabilities(Moment):
    """Risk-neutral probabilities of what has happened first, by this time. They sum to 1."""

    called: float
    """Redeemed early."""
    triggered: float
    """The share met the trigger."""
    non_viable: float
    """Declared non-viable."""
    matured: float
    """Repaid at maturity."""
    outstanding: float
    """None of these. After the first call, this is the probability of extension."""


class At1Breakdown(Breakdown):
    """Prices are dirty, per 100."""

    type: Literal["at1"]
    price_if_called: float | None = None
    """If the issuer is sure to call at its next chance."""
    price_if_never_called: float
    """If it never calls."""
    call_value: float
    """That price less the bond's: what the calls are worth to the issuer."""
    extension_probability: float | None = None
    """That the bond is still outstanding once its next call date or window has passed."""
    expected_life_years: float
    """Until a call, a trigger, non-viability or maturity, counting at most 100 years."""
    calls: list[CallDecision]
    """The first 24 decisions."""
    outcomes: list[OutcomeProbabilities]
    """At those decisions, and at round numbers of years."""


def exclusive(outcomes: Floats, life: Life) -> Floats:
    """Adds non-viability and maturity, in the order of the answer, and removes rounding."""
    called, triggered, outstanding = outcomes.T
    table = np.column_stack((called, triggered, 1 - outcomes.sum(axis=1), 0 * called, outstanding))
    if life.cycle_start is None:
        table[-1, 3:] = table[-1, 4], 0
    table[table < 1e-10] = 0
    return np.asarray(table / table.sum(axis=1, keepdims=True))


def decisions(
    inputs: ShareInputs, life: Life, intervals: list[int], kept: Floats
) -> list[CallDecision]:
    found = []
    for interval, (low, high) in zip(intervals, kept.tolist(), strict=True):
        above, below = (
            inputs.trigger_price * math.exp(end) if math.isfinite(end) else None
            for end in (high, low)
        )
        policy = "always" if low > high else "by_share_price" if above or below else "never"
        date, years = _moment(inputs, life, interval)
        found.append(
            CallDecision(
                date=date,
                years=years,
                policy=policy,
                call_above_share_price=above,
                call_below_share_price=below,
            )
        )
    return found


def outcomes_shown(
    inputs: ShareInputs, life: Life, intervals: list[int], table: Floats
) -> list[OutcomeProbabilities]:
    ends = life.events.times[1:]
    round_years = np.minimum(np.searchsorted(ends, _YEARS_SHOWN - 0.01), len(ends) - 1)
    names = ("date", "years", "called", "triggered", "non_viable", "matured", "outstanding")
    return [
        OutcomeProbabilities.model_validate(
            dict(zip(names, (*_moment(inputs, life, n), *table[n].tolist()), strict=True))
        )
        for n in sorted({*intervals, *round_years.tolist(), len(ends) - 1})
    ]


def _moment(inputs: ShareInputs, life: Life, interval: int) -> tuple[datetime.date | None, float]:
    years = life.events.times.item(interval + 1)
    return inputs.bond.life.timetable.date_of(years + inputs.bond.elapsed), years
