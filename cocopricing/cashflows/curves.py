"""Riskless discounting."""

from dataclasses import dataclass

import numpy as np

from cocopricing.contracts.market import Rates
from cocopricing.numerics.arrays import Floats


@dataclass(frozen=True, slots=True)
class Curve:
    """Continuously compounded riskless rates, by time in years."""

    rate: float

    def log_discounts(self, times: Floats) -> Floats:
        return -self.rate * times

    def discounts(self, times: Floats) -> Floats:
        return np.exp(self.log_discounts(times))

    def zero_rate(self, time: float) -> float:
        return self.rate


def curve_from(rates: Rates) -> Curve:
    return Curve(rates.rate)
