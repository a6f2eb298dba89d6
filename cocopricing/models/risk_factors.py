"""Risk factors: the numbers that Greeks, implied values, scenarios and back-tests move.

A model declares its own, and those analytics know nothing else about it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, TypeVar

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError
from cocopricing.models.inputs import Inputs
from cocopricing.models.places import has_place, holds_share_price, path_of, value_at
from cocopricing.numerics.arrays import Floats

Request = TypeVar("Request", bound=Inputs)

Role = Literal[
    "underlying", "volatility", "rates", "dividends", "cds", "spread", "credit_volatility"
]
"""Its Greeks: delta and gamma, vega, DV01, the fixed forward, CDS01, CS01, the intensity's vega."""


class Absolute(NamedTuple):
    """A bump of a fixed size."""

    size: float

    def at(self, value: float) -> float:
        return self.size


class Relative(NamedTuple):
    """A bump in proportion to the value, or to `floor` if that is larger."""

    size: float
    floor: float = 1e-6

    def at(self, value: float) -> float:
        return self.size * max(abs(value), self.floor)


class BacktestFit(NamedTuple):
    """How a back-test fits a factor to its first price."""

    start: float
    """A value at which any bond can be checked."""
    restate: Callable[[TermSheet], TermSheet] = lambda terms: terms
    """Puts the terms in the form that has the factor."""


@dataclass(frozen=True, eq=False)
class RiskFactor:
    """A named number, where a request holds it, and what analytics need to know to move it."""

    name: str
    places: tuple[str, ...]
    """See `models.places`. The first that a request has is the factor's one field."""
    _: KW_ONLY
    role: Role | None = None
    bump: Absolute | Relative = Relative(2e-4)  # noqa: RUF009 (immutable)
    """For a finite difference on exact prices. It is widened for a grid or a simulation."""
    mirror: str | None = None
    """An optional setting that must equal the factor, and so moves with it if it is given."""
    default: float | None = None
    """What it is if a request leaves it out. With none, it has no sensitivity then."""
    optional: bool = False
    """Whether a request that leaves it out does not have it at all."""
    anchor: str | None = None
    """An optional setting that defaults to the factor, and is pinned before the factor moves."""
    tie: "Tie | None" = None
    """Another factor that a fit of this one sets too, unless the request states it."""
    caveat: Note | None = None
    """What a user who moves it should know."""
    moves_accrued: bool = False
    """Whether a small move can bring a coupon due, so that only the clean price is smooth in it."""
    linear: bool = False
    """Whether the price is all but linear in it, so that its slope is as accurate as a price."""
    search: Callable[[ResolvedBond, Market, Any], Floats] | None = None
    """Ascending values that span those it can be implied at. None if it cannot be."""
    doubt: Callable[[ResolvedBond, Market, Any], Note | None] | None = None
    """Why its value should not be believed, if it was implied from a price."""
    fit: BacktestFit | None = None
    """Set on the one factor that a back-test fits."""
    along: Callable[[Market, float], Market] | None = None
    """Moves what must move with it, given its new value."""
    barrier: Callable[[ResolvedBond, Market, Any], float | None] | None = None
    """For an underlying: the value at which the trigger fires, if there is one."""
    gap_warning: Callable[[ResolvedBond, Market, Any], Note | None] | None = None
    """For an underlying: why a sudden fall to the barrier would cost more than the price there."""
    from_share: Callable[[TermSheet, Market, float | None], Market] | None = None
    """For an underlying that a history does not hold: sets it from the share and the debt."""

    def place_in(self, request: Inputs) -> str | None:
        for place in self.places:
            if has_place(request, place):
                return place
        return None

    def applies_to(self, request: Inputs) -> bool:
        return self.is_stated(request) if self.optional else self.place_in(request) is not None

    def is_stated(self, request: Inputs) -> bool:
        place = self.place_in(request)
        return place is not None and value_at(request, place) is not None

    def with_anchor(self, request: Request) -> Request:
        """The request with any anchor that it leaves out set to the factor's value."""
        if self.anchor and value_at(request, self.anchor) is None and self.value_in(request):
            value = self.value_in(request) * _unit(request, self.anchor)
            return request.replace_at(path_of(self.anchor), value)
        return request

    def value_in(self, request: Inputs) -> float:
        """Its value in the request, or else its default, or else zero. A share is today's."""
        value = value_at(request, place := self._own_place(request))
        return (self.default or 0.0) if value is None else value / _unit(request, place)

    def carried(self, value: float, source: Inputs, target: Inputs) -> float:
        """A value of it on one request's day, in the shares of another's."""
        place = self._own_place(source)
        return value * _unit(source, place) / _unit(target, place)

    def with_value(self, request: Request, value: float) -> Request:
        """The request at this value. Raises `InvalidRequestError` if its field refuses it."""
        place, request = self._own_place(request), self.with_anchor(request)
        value *= _unit(request, place)
        result = request.replace_at(path_of(place), value)
        if self.along:
            market = self.along(request.market, value)
            result = request.model_copy(update={"market": market}).replace_at(path_of(place), value)
        if self.mirror not in (None, place) and value_at(request, str(self.mirror)) is not None:
            result = result.replace_at(path_of(str(self.mirror)), value)
        return result

    def with_fit(self, request: Request, value: float) -> Request:
        """The request at a fitted value, with any factor that is tied to it."""
        result = self.with_value(request, value)
        if self.tie and (tied := self.tie.value_at(request, value)) is not None:
            return self.tie.factor.with_value(result, tied)
        return result

    def _own_place(self, request: Inputs) -> str:
        if place := self.place_in(request):
            return place
        raise InvalidRequestError.at("", f"This request has no {self.name}.")


def _unit(request: Inputs, place: str) -> float:
    """What the field holds for each unit of its factor: a share price is in the terms' shares."""
    split = request.term_sheet.events and holds_share_price(request, place)
    return request.split_ratio if split else 1.0


class Tie(NamedTuple):
    """A factor, and the value that goes with a fitted value of another."""

    factor: RiskFactor
    rule: Callable[[float], float]
    doubt: Callable[[Inputs], Note | None]
    """Any warning about the tie in a fitted request."""

    def value_at(self, request: Inputs, fitted: float) -> float | None:
        """The tied value. None if the request states its own, or the rule gives the default."""
        value = self.rule(fitted)
        return None if self.factor.is_stated(request) or value == self.factor.default else value


class ParallelShift(RiskFactor):
    """An amount added to every rate of the market's curves. It is zero in any request."""

    def applies_to(self, request: Inputs) -> bool:
        return True

    def is_stated(self, request: Inputs) -> bool:
        return True

    def value_in(self, request: Inputs) -> float:
        return 0.0

    def with_value(self, request: Request, value: float) -> Request:
        return request.model_copy(update={"market": request.market.rates_shifted(value)})


class Spread(NamedTuple):
    """What a wider credit spread is to a model."""

    factor: RiskFactor
    meaning: str
    """For the published table of models."""
    per_unit: Callable[[ResolvedBond, Market, Any], float] = lambda *_: 1.0
    """How far the factor moves for each unit of spread."""
    elasticity: Callable[[Any], float] | None = None
    """If the factor is an intensity: the power of the share's fall by which it rises."""


def with_values(request: Request, values: Mapping[RiskFactor, float]) -> Request:
    """The request with several factors set, in an order that does not depend on the caller's."""
    for factor in sorted(values, key=lambda each: (isinstance(each, ParallelShift), each.name)):
        request = factor.with_value(request, values[factor])
    return request


def with_anchors(request: Request, factors: Iterable[RiskFactor]) -> Request:
    """The request with the references of these factors pinned, so that a later move is felt."""
    for factor in factors:
        if factor.anchor and factor.applies_to(request):
            request = factor.with_anchor(request)
    return request


def with_shift(request: Request, factors: Sequence[RiskFactor], shift: float) -> Request:
    """The request with `shift` added to each of the factors."""
    return with_values(request, {factor: factor.value_in(request) + shift for factor in factors})
