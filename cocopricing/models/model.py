"""What a model declares about itself: one row of the registry."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.resolve import Curves
from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Contract
from cocopricing.contracts.faults import tag_of
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault
from cocopricing.models.inputs import Inputs, ModelSettings
from cocopricing.models.places import names_a_number
from cocopricing.models.risk_factors import RiskFactor, Role, Spread
from cocopricing.models.terms import Term, Treatment
from cocopricing.models.valuation import Breakdown, FairCoupon
from cocopricing.numerics.monte_carlo.blocks import BlockRun
from cocopricing.progress import Progress

if TYPE_CHECKING:
    from cocopricing.models.case import Case
    from cocopricing.models.solution import Solution

Settings = TypeVar("Settings", bound=ModelSettings)

JOB_ONLY = math.inf
"""The cost of a simulation."""

_READ_FOR_THE_BOND = (*Curves._fields, "exchange_rates", "capital")


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """Where a model departs from pricing discrete coupons to the next call on a certain curve."""

    whole_life: bool = False
    """Whether it prices past the next call."""
    continuous_coupons: bool = False
    stochastic_rates: bool = False
    share_has_no_drift: bool = False
    """Whether rates leave the share alone, so that DV01 holds its forward already."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How a model appears in a comparison that names no models."""

    variants: tuple[Mapping[str, Any], ...] = ({},)
    """The settings of each row."""
    share_jumps_setting: str = "jumps"
    """The setting that takes jumps in the share price, if the model has it."""


@dataclass(frozen=True, kw_only=True)
class Simulated(Generic[Settings]):
    """For a model that can price by Monte Carlo. Its settings are `SamplingSettings`."""

    path_steps: Callable[[ResolvedBond, Settings], float] = lambda *_: 0
    """The least simulation that a price needs."""
    run: Callable[[ResolvedBond, Market, Settings], BlockRun | None] = lambda *_: None
    """The run that `solve` would make, so that its segments can be made elsewhere."""
    by_default: bool = False
    """Whether the default settings simulate, and so need a job."""


@dataclass(frozen=True, kw_only=True)
class Model(Generic[Settings]):
    """One row of the registry."""

    settings: type[Settings]
    breakdowns: tuple[type[Breakdown], ...]
    source: str
    """The literature that the model follows."""
    required_market: tuple[str, ...]
    """Fields of the market. `bank/assets` is a field of its bank."""
    optional_market: tuple[str, ...] = ()
    left_unread: Callable[[Settings], tuple[str, ...]] = lambda settings: ()
    """Those of the optional fields that it does not read under these settings."""
    terms: Mapping[Term, Treatment]
    """A term that is not here is refused."""
    risk_factors: tuple[RiskFactor, ...]
    """Every input that moves its price. No two may have one role, or both be fitted."""
    solve: "Callable[[Case, Progress], Solution]"
    """`solver` makes one of a function that gives a price."""
    price_many: "Callable[[Sequence[Case]], list[Solution | CocoError]] | None" = None
    """For a closed form: `solve` for many cases in one compiled loop. Each fails alone."""
    fair_coupons: (
        Callable[[ResolvedBond, list[Market], Settings, Progress], list[FairCoupon]] | None
    ) = None
    """Its own solver, for markets that differ only in the bank's assets."""
    states: tuple[str, ...] = ()
    """For a `CallableSolution`: the inputs that only say where its process starts."""
    without_marks: Callable[[Inputs], Inputs | None] = lambda inputs: None
    """The inputs from a standard start, if their solution serves every mark and so is kept."""
    usual_fit: Callable[[TermSheet, Settings], str] | None = None
    """The input that is fitted to a quote. If left out, the one that a back-test fits."""
    spread: Spread | None = None
    """Without it, there is no `spread01`, and a stress of spreads does not reach the model."""
    recovered: Callable[[ResolvedBond, Settings], float] | None = None
    """For a model with no barrier: what a loss leaves, per 100."""
    check: Callable[[ResolvedBond, Market, Settings], Iterable[Fault]] = lambda *_: ()
    """Faults between fields that can be found without pricing."""
    cost: Callable[[TermSheet, Settings], float] = lambda *_: 1
    """The work of one price, counted in closed-form prices."""
    conventions: Conventions = field(default_factory=Conventions)
    comparison: Comparison = field(default_factory=Comparison)
    simulation: Simulated[Settings] = field(default_factory=Simulated)

    def __post_init__(self) -> None:
        """Raises `TypeError` for a declaration that analytics would otherwise skip in silence."""
        roots: dict[str, type[Contract]] = {
            "term_sheet": TermSheet,
            "market": Market,
            "model": self.settings,
        }
        factors = self.risk_factors
        faults = [
            f"{place}, of {factor.name}, is not a number in any request"
            for factor in factors
            for place in filter(None, (*factor.places, factor.mirror, factor.anchor))
            if not names_a_number(place, roots)
        ]
        market_fields = {*Market.model_fields, *(f"bank/{name}" for name in Bank.model_fields)}
        unknown = {*self.required_market, *self.optional_market} - market_fields
        faults += [f"the market has no {name}" for name in sorted(unknown)]
        uses = Counter(f"name {factor.name}" for factor in factors)
        uses.update(f"role {factor.role}" for factor in factors if factor.role)
        uses.update("fit" for factor in factors if factor.fit)
        faults += [f"two risk factors have the {use}" for use, count in uses.items() if count > 1]
        if faults:
            raise TypeError(f"Model {self.name}: {'; '.join(faults)}.")

    @cached_property
    def name(self) -> str:
        return tag_of(self.settings)

    @cached_property
    def unread_market(self) -> tuple[str, ...]:
        """The fields of the market that it never reads, whatever the bond."""
        read = {*self.required_market, *self.optional_market, *_READ_FOR_THE_BOND}
        return tuple(name for name in Market.model_fields if name not in read)

    @cached_property
    def unread_bank(self) -> tuple[str, ...]:
        read = {*self.required_market, *self.optional_market}
        optional = (name for name, each in Bank.model_fields.items() if each.default is None)
        return tuple(name for name in optional if f"bank/{name}" not in read)

    def usual_input(self, terms: TermSheet, settings: Settings) -> str | None:
        """The name of the input that a quote fits, unless the request names another."""
        if self.usual_fit:
            return self.usual_fit(terms, settings)
        return next((factor.name for factor in self.risk_factors if factor.fit), None)

    def factor_with_role(self, role: Role) -> RiskFactor | None:
        return next((factor for factor in self.risk_factors if factor.role == role), None)


REGISTERED: dict[str, Model[Any]] = {}
"""By name. `registry` fills it, so that a model's checks can name the others."""
