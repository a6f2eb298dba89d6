"""The Kalman filter for a square-root short rate seen through noisy yields."""

import math

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel


@kernel
def filter_yields(
    yields: Floats,
    steps: Floats,
    speed: float,
    mean: float,
    volatility: float,
    levels: Floats,
    loadings: Floats,
    noises: Floats,
) -> tuple[float, float]:
    """Return the Gaussian quasi log likelihood and the last filtered rate.

    The state-space form is that of Duan and Simonato (1999).

    Yield j is levels[j] + loadings[j] r plus its own noise, and NaN if it is missing. The noises
    are independent, so the yields of a date update the rate one at a time, with no matrix.
    """
    rate, variance = mean, volatility**2 * mean / (2 * speed)
    total, step, decay = 0.0, 0.0, 1.0
    for row in range(len(yields)):
        if steps[row] != step:
            step = steps[row]
            decay = math.exp(-speed * step)
        diffusion = volatility**2 * (1 - decay) / speed
        variance = decay**2 * variance + diffusion * (mean * (1 - decay) / 2 + rate * decay)
        rate = mean + decay * (rate - mean)
        for column in range(len(levels)):
            if not math.isnan(yields[row, column]):
                innovation = yields[row, column] - levels[column] - loadings[column] * rate
                innovation_variance = loadings[column] ** 2 * variance + noises[column] ** 2
                rate += variance * loadings[column] * innovation / innovation_variance
                variance *= noises[column] ** 2 / innovation_variance
                squared_score = innovation**2 / innovation_variance
                total -= (math.log(2 * math.pi * innovation_variance) + squared_score) / 2
        rate = max(rate, 0.0)
    return total, rate
