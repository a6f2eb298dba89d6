"""What a model says about a price."""

from typing import Literal, NamedTuple

from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.numerics.arrays import Floats


class Breakdown(Answer):
    """The parts of a price, in a model's own terms."""

    type: str


class TriggeredBreakdown(Breakdown):
    """The trigger has already fired. The parts sum to the dirty price."""

    type: Literal["triggered"]
    shares: float
    """The shares received, at today's price, per 100."""
    remaining_bond: float
    """The part of the bond that lives on or is repaid, per 100. Riskless, except under `at1`."""


class Sampling(NamedTuple):
    """The size and error of a simulation. Its model has `SamplingSettings`."""

    standard_error: float
    paths: int
    seed: int


class Valuation(NamedTuple):
    """A model's answer, per 100 of principal."""

    dirty_price: float
    accrued: float
    trigger_probability: float
    """May be NaN from `Solution.price`."""
    breakdown: Breakdown | None
    """If it comes with the price. Ask `Solution.breakdown`, which works out any other."""
    annuity: float | None
    """The clean price's slope in the coupon rate, if it is a straight line."""
    triggered: bool = False
    error_estimate: float | None = None
    sampling: Sampling | None = None
    assumptions: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    grid_level: int | None = None
    """The level that refinement stopped at, for a model that has `GridSettings`."""
    coupon_paid: float = 1.0
    """The part of a coupon that would be paid if it fell due in today's market."""
    extension_probability: float | None = None

    @property
    def clean_price(self) -> float:
        return self.dirty_price - self.accrued

    @property
    def error(self) -> float | None:
        """The standard error or the error estimate, whichever it has."""
        return self.sampling.standard_error if self.sampling else self.error_estimate

    def with_assumptions(self, *assumptions: Note) -> "Valuation":
        return self._replace(assumptions=(*self.assumptions, *assumptions))

    def with_warnings(self, *warnings: Note) -> "Valuation":
        return self._replace(warnings=(*self.warnings, *warnings))


class FairCoupon(NamedTuple):
    """A bond as it stands, and the coupon rate or margin at which it would be worth par."""

    valuation: Valuation
    rate: float | None
    error: float | None = None


class Ladder(NamedTuple):
    """Prices and trigger probabilities, with one entry a share price."""

    dirty_prices: Floats
    trigger_probabilities: Floats
