"""The equation on one grid."""

import math
from dataclasses import dataclass

import numpy as np

from cocopricing.models.share.at1.chain import chain_of
from cocopricing.models.share.at1.events import Life
from cocopricing.models.share.at1.settings import At1
from cocopricing.models.share.inputs import ShareInputs
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.callable_equation import Chain, Events, step_back, step_forward
from cocopricing.numerics.endless import endless_value
from cocopricing.numerics.process import overshoot
from cocopricing.numerics.tridiagonal import cubic_weights

_COARSEST_CELLS = 24
_TAIL_ACCURACY = 3e-4


@dataclass(frozen=True)
class Solution:
    chain: Chain
    events: Events
    values: Floats
    """Now, at each node: with the issuer's calls, and without."""
    kept: Floats
    reading: Floats
    """The weights that read a value at today's share price."""

    @property
    def prices(self) -> Floats:
        return self.reading @ self.values

    def kept_at(self, intervals: np.typing.NDArray[np.int64]) -> Floats:
        """The places between which the bond is not called at the end of each interval."""
        return np.asarray(self.kept[np.cumsum(self.events.steps)[intervals] - 1])

    def outcomes(self, volatility: float) -> tuple[Floats, float]:
        margins = overshoot(volatility, 1) * np.sqrt(np.diff(self.events.times) / self.events.steps)
        return step_forward(self.chain, self.events, self.kept, self.reading, margins)


def solve(inputs: ShareInputs, settings: At1, life: Life, halvings: int) -> Solution:
    """With the coarsest grid's cells and steps halved so many times."""
    events = life.events._replace(steps=life.events.steps * 2**halvings)
    years = float(events.times[-1])
    chain = chain_of(inputs, settings, years, _COARSEST_CELLS * 2**halvings)
    kept = np.empty((events.steps.sum(), 2))
    kept[:] = -np.inf, np.inf
    if life.cycle_start is None:
        values = np.repeat(life.principal * chain.redeemable[:, None], 2, axis=1)
    else:
        decay = inputs.bond.curve.zero_rate(years) + settings.least_intensity * (
            inputs.fraction == 1
        )
        tolerance = _TAIL_ACCURACY * math.exp(min(decay * years, 30))
        values = endless_value(chain, events, life.cycle_start, kept, tolerance)
    step_back(chain, events, 0, len(events.rates), values, kept)

    reading, barrier = np.zeros(len(chain.places)), chain.barrier
    if inputs.share_price > inputs.trigger_price:
        reading[barrier:] = cubic_weights(chain.places[barrier:], inputs.distance)
    elif barrier > 1:
        place = max(inputs.distance, chain.places[0])
        reading[:barrier] = cubic_weights(chain.places[:barrier], place)
    else:
        reading[0] = 1
    return Solution(chain, events, values, kept, reading)
