"""What a model is to the rest of the library, and what it returns."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.columns import Flows
from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.faults import tag_of
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault
from cocopricing.models.places import names_a_number
from cocopricing.models.risk_factors import RiskFactor, Role, Spread
from cocopricing.models.terms import Term, Treatment
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.monte_carlo.blocks import BlockRun
from cocopricing.progress import Progress

MAX_PATH_STEPS = 2e11
"""The most simulation that one request may ask for."""

JOB_ONLY = math.inf
"""The cost of a simulation."""

_READ_FOR_THE_BOND = ("valuation_date", "reset_rates", "exchange_rates", "capital")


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
    breakdown: Breakdown | dict[str, Any] | None
    """Or its fields. None from `Model.figures` and `price_only`, whose probability may be NaN."""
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


class Ladder(NamedTuple):
    """One entry a share price."""

    dirty_prices: Floats
    trigger_probabilities: Floats


Settings = TypeVar("Settings", bound=ModelSettings)

Case = tuple[ResolvedBond, Market, Settings]
"""What a model prices."""

Nearby = Callable[[ResolvedBond, Market, Settings, int], Valuation]
"""The price alone, at a level of the grid that may be 0."""


class Tangent(NamedTuple):
    """Changes from a solved price, to first order. None where its grid cannot hold the move."""

    moved: Callable[[ResolvedBond, Market, Any], float | None]
    """At inputs that differ very little."""
    tomorrow: Callable[[ResolvedBond], float | None]
    """For the same bond a day later."""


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
class Shortcuts(Generic[Settings]):
    """Faster ways to answers that analytics would otherwise get from `price` alone."""

    price_only: Callable[[ResolvedBond, Market, Settings, Progress], Valuation] | None = None
    """The same price, without its probability and breakdown."""
    figures: Callable[[ResolvedBond, Market, Settings, Progress], Valuation] | None = None
    """With its probability and its whole error, but without its breakdown."""
    nearby: Callable[[ResolvedBond, Market, Settings], Nearby[Settings] | None] | None = None
    """For a model on a grid: prices on the grids of this one, and with no refinement."""
    tangent: Callable[[ResolvedBond, Market, Settings, int, Progress], Tangent] | None = None
    """For a model on a grid: every slope from the solution at this level, by its adjoint."""
    together: Callable[[Sequence[Case[Settings]], Flows], list[Valuation | CocoError]] | None = None
    """For a closed form: many bonds, given their payments. Each fails alone."""
    ladder: Callable[[ResolvedBond, Market, Settings, Floats], Ladder | None] | None = None
    """At many share prices at once. None where it does not apply, and NaN where it has no price."""
    fair_coupons: (
        Callable[[ResolvedBond, list[Market], Settings, Progress], list[FairCoupon]] | None
    ) = None
    """For markets that differ only in the bank's assets."""
    usual_value: (
        Callable[[ResolvedBond, Market, Settings, float, Progress], float | None] | None
    ) = None
    """The usual input at a dirty price, where only one value can give it. None leaves a search."""
    price_if_called: Callable[[ResolvedBond, Market, Settings, Progress], Valuation] | None = None
    """What the refitted vega holds still."""


@dataclass(frozen=True, kw_only=True)
class Simulated(Generic[Settings]):
    """For a model that can price by Monte Carlo. Its settings are `SamplingSettings`."""

    path_steps: Callable[[ResolvedBond, Settings], float] = lambda *_: 0
    """The least simulation that a price needs."""
    run: Callable[[ResolvedBond, Market, Settings], BlockRun | None] = lambda *_: None
    """The run that `price` would make, so that its segments can be made elsewhere."""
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
    terms: Mapping[Term, Treatment]
    """A term that is not here is refused."""
    risk_factors: tuple[RiskFactor, ...]
    """Every input that moves its price. No two may have one role, or both be fitted."""
    price: Callable[[ResolvedBond, Market, Settings, Progress], Valuation]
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
    shortcuts: Shortcuts[Settings] = field(default_factory=Shortcuts)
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
    def priced_terms(self) -> frozenset[Term]:
        return frozenset(self.terms)

    @cached_property
    def assumptions_for(self) -> Callable[[tuple[Term, ...]], tuple[Note, ...]]:
        """One of each code, for those of a bond's terms that it approximates."""

        @lru_cache(maxsize=1024)
        def assumptions(terms: tuple[Term, ...]) -> tuple[Note, ...]:
            notes = filter(None, (self.terms[term].assumption for term in terms))
            return tuple({note.code: note for note in notes}.values())

        return assumptions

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
        if self.usual_fit:
            return self.usual_fit(terms, settings)
        return next((factor.name for factor in self.risk_factors if factor.fit), None)

    def factor_with_role(self, role: Role) -> RiskFactor | None:
        return next((factor for factor in self.risk_factors if factor.role == role), None)

    def figures(
        self, bond: ResolvedBond, market: Market, settings: Settings, progress: Progress
    ) -> Valuation:
        """For a caller that shows no breakdown."""
        return (self.shortcuts.figures or self.price)(bond, market, settings, progress)

    def price_only(
        self, bond: ResolvedBond, market: Market, settings: Settings, progress: Progress
    ) -> Valuation:
        """For a caller that reads the price, and not its probability or breakdown."""
        return (self.shortcuts.price_only or self.price)(bond, market, settings, progress)
