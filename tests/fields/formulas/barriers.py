"""Brownian motion with drift that starts `distance` above a barrier, by reflection."""

import numpy as np
from scipy.special import ndtr
from scipy.stats import norm


def survival(distance, drift, volatility, years, above=0.0):
    """The probability of never meeting the barrier, and of ending at least `above` over it."""
    deviation, mean = volatility * np.sqrt(years), drift * years - above
    image = np.exp(-2 * drift * distance / volatility**2)
    return ndtr((mean + distance) / deviation) - image * ndtr((mean - distance) / deviation)


def surviving_density(end, distance, drift, volatility, years):
    """The density of the final distance, on the paths that never meet the barrier."""
    deviation, image = volatility * np.sqrt(years), np.exp(-2 * drift * distance / volatility**2)
    direct, mirrored = (norm.pdf(end, x + drift * years, deviation) for x in (distance, -distance))
    return direct - image * mirrored


def one_touch(distance, drift, volatility, years, rate):
    """The value of 1 paid at the hit, if that comes within `years`."""
    tilted = np.sqrt(drift**2 + 2 * rate * volatility**2)
    scale = np.exp((tilted - drift) * distance / volatility**2)
    return scale * (1 - survival(distance, tilted, volatility, years))


def down_and_out(assets, strike, barrier, rate, volatility, years):
    """A call struck at or above its barrier, and the probability that it is exercised."""
    distance, above = np.log(assets / barrier), np.log(max(strike / barrier, 1))
    as_numeraire, exercised = (
        survival(distance, rate + sign * volatility**2 / 2, volatility, years, above)
        for sign in (1, -1)
    )
    return assets * as_numeraire - strike * np.exp(-rate * years) * exercised, exercised
