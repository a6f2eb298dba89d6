"""What a model is to the rest of the library, and what it returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar, get_args

from cocopricing.cashflows.resolve import ResolvedBond
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.terms import Term, Treatment
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

MOST_PATH_STEPS = 2e11
"""The most simulation that one request may ask for."""


class ModelSettings(Contract):
    """The `model` of a request."""

    type: str


class Breakdown(Answer):
    """The parts of a price, in a model's own terms."""

    type: str


class Cost(Enum):
    """How long a calculation takes, which decides where a service may run it."""

    INSTANT = auto()
    """Under a millisecond."""
    BRIEF = auto()
    """About a tenth of a second at most."""
    LONG = auto()


class Sampling(NamedTuple):
    standard_error: float
    paths: int
    seed: int


@dataclass(frozen=True, slots=True)
class Valuation:
    """A model's answer, per 100 of principal."""

    dirty_price: float
    accrued: float
    trigger_probability: float
    breakdown: Breakdown
    annuity: float | None
    """The clean price's slope in the coupon rate. None once the bond is triggered."""
    triggered: bool = False
    error_estimate: float | None = None
    sampling: Sampling | None = None
    assumptions: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()

    def assuming(self, *assumptions: Note) -> "Valuation":
        return replace(self, assumptions=(*self.assumptions, *assumptions))

    def warning(self, *warnings: Note) -> "Valuation":
        return replace(self, warnings=(*self.warnings, *warnings))


Settings = TypeVar("Settings", bound=ModelSettings)


@dataclass(frozen=True, kw_only=True)
class Model(Generic[Settings]):
    """One row of the registry."""

    settings: type[Settings]
    breakdowns: tuple[type[Breakdown], ...]
    source: str
    """The literature that the model follows."""
    required_market: tuple[str, ...]
    optional_market: tuple[str, ...]
    terms: Mapping[Term, Treatment]
    check: Callable[[ResolvedBond, Market, Settings], Iterable[Fault]]
    """Faults between fields that can be found without pricing."""
    price: Callable[[ResolvedBond, Market, Settings, Progress], Valuation]
    cost: Callable[[Settings], Cost]
    direct: bool = True
    """Whether any settings are cheap enough to be priced without a job."""
    path_steps: Callable[[ResolvedBond, Settings], float] = lambda bond, settings: 0
    """The least simulation that a price needs."""
    dirty_prices: Callable[[ResolvedBond, Market, Settings, Floats], Floats] | None = None
    """Prices at many share prices, if the model has a faster way than one at a time."""

    @property
    def name(self) -> str:
        return str(get_args(self.settings.model_fields["type"].annotation)[0])
