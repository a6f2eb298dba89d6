"""An AT1 on a flat rate, with a flat intensity of non-viability that leaves nothing.

Non-viability then only adds its intensity to the discount rate and to the share's drift.
"""

from dataclasses import dataclass

import numpy as np

from tests.fields.cases import Case
from tests.fields.formulas.barriers import one_touch, survival


@dataclass(frozen=True)
class At1:
    case: Case
    intensity: float

    @property
    def distance(self):
        return np.log(self.case.share_price / self.case.trigger)

    @property
    def rate(self):
        (rate,) = self.case.zero_rates
        return rate + self.intensity

    @property
    def motion(self):
        """The drift and the volatility of the log share price."""
        volatility = self.case.volatility
        return self.rate - self.case.dividend_yield - volatility**2 / 2, volatility

    def value(self, distance=None, redemption=100):
        """The dirty value with no call. Shares are delivered at the trigger."""
        case, distance = self.case, self.distance if distance is None else distance
        times = case.times
        alive = survival(np.asarray(distance)[..., None], *self.motion, times)
        paid = alive * np.exp(-self.rate * times) @ case.payments(redemption)
        touch = one_touch(distance, *self.motion, times[-1], self.rate)
        return paid + 100 * case.trigger / case.conversion_price * touch

    def outstanding(self, years, distance=None, above=0.0):
        distance = self.distance if distance is None else distance
        return np.exp(-self.intensity * years) * survival(distance, *self.motion, years, above)

    def triggered(self, years, distance=None):
        """The probability of meeting the trigger by then, and before non-viability."""
        distance = self.distance if distance is None else distance
        return one_touch(distance, *self.motion, years, self.intensity)
