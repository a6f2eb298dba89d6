"""Slopes and theta with no further solution, for a model that gives the tangent of its price."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from cocopricing.analytics.perturbation import shifted
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.cashflows.ageing import a_day_later
from cocopricing.cashflows.key_rates import bumped
from cocopricing.errors import CocoError
from cocopricing.models.bond_factors import RATE_SHIFT
from cocopricing.models.model import Tangent
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.progress import Progress

# Of a factor's bump. Only the grid's inputs are differenced, and they are exact, so it is tiny.
_NARROWING = 20


class FirstOrder(NamedTuple):
    """Each result is None where it takes a solution after all."""

    tangent: Tangent
    request: PriceRequest
    smooth: PriceRequest
    """The same without any rounding of its resets."""
    origin: float
    """What that changes."""

    def slope(self, factors: Sequence[RiskFactor]) -> float | None:
        """When all the factors rise together."""
        size = factors[0].bump.at(factors[0].value_in(self.request)) / _NARROWING
        for step in (size, -size):
            with suppress(CocoError):
                return self._slope_to(shifted(self.smooth, factors, step), step)
        return None

    def key_rate(self, keys: list[float], index: int) -> float | None:
        step = RATE_SHIFT.bump.at(0) / _NARROWING
        market = bumped(self.request.market, keys, index, step)
        with suppress(CocoError):
            return self._slope_to(self.smooth.model_copy(update={"market": market}), step)
        return None

    def theta(self) -> float | None:
        with suppress(CocoError):
            life, paid = a_day_later(checked_bond(self.request).life, self.request.market)
            return None if paid else self.tangent.tomorrow(life.to_next_call())
        return None

    def _slope_to(self, request: PriceRequest, step: float) -> float | None:
        change = self.tangent.moved(checked_bond(request), request.market, request.model)
        return None if change is None else (change - self.origin) / step


def first_order(
    request: PriceRequest, smooth: PriceRequest, level: int, progress: Progress
) -> FirstOrder | None:
    if linearise := model_of(request).shortcuts.tangent:
        with suppress(CocoError):
            market, settings = request.market, request.model
            tangent = linearise(checked_bond(request), market, settings, level, progress)
            origin = (
                tangent.moved(checked_bond(smooth), market, settings)
                if smooth is not request
                else 0.0
            )
            return None if origin is None else FirstOrder(tangent, request, smooth, origin)
    return None
