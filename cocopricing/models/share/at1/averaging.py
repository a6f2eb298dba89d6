"""The recovery at the trigger when the conversion price is an average of recent closes."""

import numpy as np
import scipy

from cocopricing.cashflows.bond import PAR
from cocopricing.models.share.at1.settings import At1
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.timeline import TRADING_DAYS
from cocopricing.numerics.analytic.first_passage import paid_at_hit
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

_TIMES = 100
# Today's price bends the path back from a trigger for this many lengths of the average.
_AVERAGES_REMEMBERED = 12


def recovery_at_trigger(inputs: ShareInputs) -> float:
    """The recovery with the average at its expected level, for a trigger long after today.

    Backwards from its first passage, the log price is a three-dimensional Bessel process
    (Williams, 1974), whose mean after a time t is the volatility times √(8t/π).
    """
    ages = _close_ages(inputs)
    rises = inputs.volatility * np.sqrt(8 / np.pi * ages)
    earlier = inputs.trigger_price * float(np.exp(rises).mean()) if len(ages) else 0.0
    return float(inputs.payoff.recovery(inputs.trigger_price, earlier))


def early_trigger_correction(inputs: ShareInputs, settings: At1, horizon: float) -> float:
    """What the price gains, per 100, from a trigger so early that today's price moves the average.

    The closes since today then lie on a Bessel bridge back to today's price, and those before it
    equal today's price. The chance of a trigger at each time is that of the closed form.
    """
    ages = _close_ages(inputs)
    if not len(ages) or inputs.triggered:
        return 0.0
    span = min(_AVERAGES_REMEMBERED * inputs.payoff.averaging_days / TRADING_DAYS, horizon, 1.0)
    ends = span * np.linspace(0, 1, _TIMES + 1)[1:] ** 2
    jump, variance = settings.non_viability, inputs.volatility**2
    hazard = jump.hazard_rates(np.array([inputs.share_price])).item()
    rate = inputs.bond.curve.zero_rate(span)
    drift = rate + jump.share_loss * hazard - inputs.dividend_yield - variance / 2
    process, distance = JumpDiffusion(drift, inputs.volatility), np.array([inputs.distance])
    weights = np.diff(paid_at_hit(process, distance, ends, rate + hazard)[:, 0], prepend=0)

    times = (ends - np.diff(ends, prepend=0) / 2)[:, None]
    back = np.minimum(ages / times, 1)
    rises = _mean_length(inputs.distance * back, np.sqrt(variance * ages * (1 - back) + 1e-30))
    earlier = inputs.trigger_price * np.exp(rises).mean(axis=1)
    recoveries = inputs.payoff.recovery(np.full(len(ends), inputs.trigger_price), earlier)
    return float(PAR * inputs.fraction * weights @ (recoveries - recovery_at_trigger(inputs)))


def _mean_length(centre: Floats, deviation: Floats) -> Floats:
    """The mean length of a normal vector in three dimensions, whose mean has length `centre`."""
    z = centre / deviation
    density = np.sqrt(2 / np.pi) * np.exp(-(z**2) / 2)
    return np.asarray(deviation * (density + (z + 1 / z) * scipy.special.erf(z / np.sqrt(2))))


def _close_ages(inputs: ShareInputs) -> Floats:
    """How long before a trigger each earlier close in the average is expected to be, in years."""
    return (np.arange(1, inputs.payoff.averaging_days) - 0.5) / TRADING_DAYS
