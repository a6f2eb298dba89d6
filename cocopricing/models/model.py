"""What a model is to the rest of the library, and what it returns."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar, get_args

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.terms import Term, Treatment
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.monte_carlo.blocks import BlockRun
from cocopricing.progress import Progress

MAX_PATH_STEPS = 2e11
"""The most simulation that one request may ask for."""

JOB_ONLY = math.inf
"""The cost of a simulation."""

_READ_FOR_THE_BOND = ("valuation_date", "reset_rates", "exchange_rates")


class ModelSettings(Contract):
    """The `model` of a request."""

    type: str


class Breakdown(Answer):
    """The parts of a price, in a model's own terms."""

    type: str


class TriggeredBreakdown(Breakdown):
    """The trigger has already fired. The parts sum to the dirty price."""

    type: Literal["triggered"]
    shares: float
    """The shares received, at today's price, per 100."""
    remaining_bond: float
    """The part of the bond that lives on, per 100. Riskless, except under `at1`."""


class Sampling(NamedTuple):
    """A model that returns this has the settings `paths`, `target_error` and `seed`."""

    standard_error: float
    paths: int
    seed: int


class Valuation(NamedTuple):
    """A model's answer, per 100 of principal."""

    dirty_price: float
    accrued: float
    trigger_probability: float
    breakdown: Breakdown | None
    """None, like a probability of NaN, only from `Model.price_only`."""
    annuity: float | None
    """The clean price's slope in the coupon rate, if it is a straight line."""
    triggered: bool = False
    error_estimate: float | None = None
    sampling: Sampling | None = None
    assumptions: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    grid_level: int | None = None
    """A model that returns this has the setting `grid_level`, which holds its grid still."""
    coupon_paid: float = 1.0
    """The part of a coupon that would be paid if it fell due in today's market."""

    @property
    def error(self) -> float | None:
        """The standard error or the error estimate, whichever it has."""
        return self.sampling.standard_error if self.sampling else self.error_estimate

    def assuming(self, *assumptions: Note) -> "Valuation":
        return self._replace(assumptions=(*self.assumptions, *assumptions))

    def warning(self, *warnings: Note) -> "Valuation":
        return self._replace(warnings=(*self.warnings, *warnings))


class FairCoupon(NamedTuple):
    """A bond as it stands, and the coupon rate or margin at which it would be worth par."""

    valuation: Valuation
    rate: float | None
    error: float | None = None


Settings = TypeVar("Settings", bound=ModelSettings)


@dataclass(frozen=True, kw_only=True)
class Model(Generic[Settings]):
    """One row of the registry."""

    settings: type[Settings]
    breakdowns: tuple[type[Breakdown], ...]
    source: str
    """The literature that the model follows."""
    required_market: tuple[str, ...]
    """Fields of the market. `bank/assets` is a field of its bank."""
    optional_market: tuple[str, ...]
    terms: Mapping[Term, Treatment]
    check: Callable[[ResolvedBond, Market, Settings], Iterable[Fault]]
    """Faults between fields that can be found without pricing."""
    price: Callable[[ResolvedBond, Market, Settings, Progress], Valuation]
    price_only: Callable[[ResolvedBond, Market, Settings, Progress], Valuation] | None = None
    """The same price without its probability and breakdown, if leaving them out saves work."""
    cost: Callable[[TermSheet, Settings], float]
    """The work of one price, counted in closed-form prices."""
    inputs: tuple[RiskFactor, ...]
    """Every input that moves its price. The first is the underlying that delta refers to."""
    volatility: RiskFactor | None
    """The input that vega refers to."""
    trigger_level: Callable[[ResolvedBond, Market, Settings], float | None]
    """The value of the underlying at which the trigger fires, if there is one."""
    variants: tuple[Mapping[str, Any], ...] = ({},)
    """The settings that a comparison shows by default."""
    share_jumps_setting: str = "jumps"
    """The setting that takes jumps in the share price, if the model has it."""
    fair_coupons: (
        Callable[[ResolvedBond, list[Market], Settings, Progress], list[FairCoupon]] | None
    ) = None
    """For markets that differ only in the bank's assets, if price is not linear in the coupon."""
    direct: bool = True
    """Whether its default settings are priced without a job."""
    whole_life: bool = False
    """Whether it prices past the next call."""
    continuous_coupons: bool = False
    stochastic_rates: bool = False
    path_steps: Callable[[ResolvedBond, Settings], float] = lambda bond, settings: 0
    """The least simulation that a price needs."""
    simulation: Callable[[ResolvedBond, Market, Settings], BlockRun | None] = lambda *_: None
    """The run that `price` would make, so that its segments can be made elsewhere."""
    dirty_prices: Callable[[ResolvedBond, Market, Settings, Floats], Floats] | None = None
    """Prices at many share prices, if the model has a faster way than one at a time."""

    @cached_property
    def name(self) -> str:
        return str(get_args(self.settings.model_fields["type"].annotation)[0])

    @cached_property
    def unread_market(self) -> tuple[str, ...]:
        """The fields of the market that it never reads, whatever the bond."""
        read = {*self.required_market, *self.optional_market, *_READ_FOR_THE_BOND}
        return tuple(name for name in Market.model_fields if name not in read)

    @cached_property
    def unread_bank(self) -> tuple[str, ...]:
        read = {*self.required_market, *self.optional_market}
        optional = (name for name, field in Bank.model_fields.items() if field.default is None)
        return tuple(name for name in optional if f"bank/{name}" not in read)

    def input_named(self, name: str) -> RiskFactor | None:
        return next((each for each in self.inputs if each.name == name), None)
