"""The moments of a short-seller's returns: by backward equation, or for an average simulated."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.errors import AccuracyError
from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.models.refinement import refined_until
from cocopricing.models.share.timeline import TRADING_DAYS
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.tridiagonal import cubic_interpolation
from cocopricing.progress import Progress
from cocopricing.studies.short_selling.averaged_paths import Averaging, simulate_averages
from cocopricing.studies.short_selling.corridor import Corridor, expected_payoff

_ACCURACY = 5e-5
# The impact is under a millionth of its peak after this many times the time to that peak.
_FADED = 18
_STEPS_A_DAY = 4
_BATCH = 2000


class Campaign(NamedTuple):
    assets: FixedPayoutGbm
    start: float
    levels: Floats
    """Assets, from the trigger up."""
    prices: Floats
    """The true value of all shares at each level. The floor is in the same unit."""
    floor: float
    impact: float
    peak_years: float
    stop_loss: float

    def discounts(self, times: Floats) -> Floats:
        """The quoted share price over the true one. Li (2015), eq. 3.10."""
        phase = times / self.peak_years
        return 1 - self.impact * phase * np.exp(1 - phase)

    def payoffs(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """By time of conversion: the gain from it, that on the short, and the stop-loss level."""
        opening = float(scipy.interpolate.PchipInterpolator(self.levels, self.prices)(self.start))
        discounts, price = self.discounts(times), self.prices[0]
        level_at_price = scipy.interpolate.PchipInterpolator(self.prices, self.levels)
        stops = level_at_price(self.stop_loss * opening / discounts)
        gains = max(price, self.floor) / np.maximum(price * discounts, self.floor) - 1
        return gains, 1 - price * discounts / opening, np.asarray(stops, dtype=np.float64)


class ReturnMoments(NamedTuple):
    """Each pair is a mean and a mean square."""

    conversion: tuple[float, float]
    short: tuple[float, float]
    product: float
    stop_probability: float
    error: float
    standard_error: float | None = None


def exact_moments(campaign: Campaign) -> ReturnMoments:
    """The moments by backward equation, for a conversion at the price of the moment."""

    def solve(level: int) -> tuple[Floats, Floats]:
        values = _moments_on_grid(campaign, 300 * 2**level)
        return values, values[[0, 2]]

    # The scheme is of second order, so a third of the gap is left.
    values, _, error = refined_until(solve, range(4), _ACCURACY, margin=1 / 3)
    if not error <= _ACCURACY:
        detail = (
            f"The returns cannot be computed to {_ACCURACY:g}: the grid may be {error:.1g} off."
        )
        raise AccuracyError.at("/price_impact", detail)
    gain, gain_square, short, short_square, product, stopped = values.tolist()
    stopped = min(max(stopped, 0), 1)
    return ReturnMoments((gain, gain_square), (short, short_square), product, stopped, error)


def _moments_on_grid(campaign: Campaign, size: int) -> Floats:
    assets, bottom = campaign.assets, float(campaign.levels[0])
    times = _FADED * campaign.peak_years * np.linspace(0, 1, size) ** 2
    gains, shorts, stops = campaign.payoffs(times)
    widths, zeros = np.log(stops / bottom), np.zeros(size)
    reach = 7 * assets.volatility * math.sqrt(times[-1])
    far = widths.max() + reach + max(assets.outflow / bottom - assets.growth, 0) * times[-1]
    free = Corridor(times, bottom, zeros + far, np.sinh(5 * np.linspace(0, 1, size)) / math.sinh(5))
    held = Corridor(times, bottom, widths, np.linspace(0, 1, size // 2))

    def mean(corridor: Corridor, at_bottom: Floats, at_top: Floats) -> tuple[float, Floats]:
        values, at_stop = expected_payoff(assets, corridor, at_bottom, at_top, widths)
        place = math.log(campaign.start / bottom) / corridor.widths[0]
        return float(cubic_interpolation(corridor.places, place).of(values)), at_stop

    loss = zeros + 1 - campaign.stop_loss
    # The CoCo can still convert after the short is closed.
    gain, gain_from_stop = mean(free, gains, zeros)
    problems = (
        (shorts, loss),
        (shorts**2, loss**2),
        (gains * shorts, gain_from_stop * loss),
        (zeros, zeros + 1),
    )
    return np.array([gain, mean(free, gains**2, zeros)[0], *(mean(held, *p)[0] for p in problems)])


def averaged_moments(
    campaign: Campaign, exact: ReturnMoments, days: int, paths: int, seed: int, progress: Progress
) -> ReturnMoments:
    """Simulate what the average changes, and add that to the exact moments without it."""
    sums = np.zeros(4)
    for first in range(0, paths, _BATCH):
        end = min(first + _BATCH, paths)
        averaged, alone, short = simulated_returns(campaign, days, seed, first, end).T
        change = averaged - alone
        sums += (change.sum(), change @ change, averaged @ averaged - alone @ alone, change @ short)
        progress(end / paths)
    mean, square, squares, product = (sums / paths).tolist()
    return exact._replace(
        conversion=(exact.conversion[0] + mean, exact.conversion[1] + squares),
        product=exact.product + product,
        standard_error=math.sqrt(max(square - mean**2, 0) / paths),
    )


def simulated_returns(campaign: Campaign, days: int, seed: int, first: int, end: int) -> Floats:
    step = 1 / (TRADING_DAYS * _STEPS_A_DAY)
    times = np.arange(step / 2, 2 / 3 * _FADED * campaign.peak_years + days / TRADING_DAYS, step)
    _, shorts, stops = campaign.payoffs(times)
    terms = Averaging(
        step=step,
        steps_a_day=_STEPS_A_DAY,
        days=days,
        floor=float(campaign.floor),
        discounts=campaign.discounts(times),
        stops=stops,
        stopped_payoff=1 - campaign.stop_loss,
        hit_payoffs=shorts,
        levels=campaign.levels,
        prices=campaign.prices,
    )
    return simulate_averages(campaign.assets, campaign.start, terms, seed, first, end)
