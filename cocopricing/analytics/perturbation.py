"""The same request with one input moved."""

from collections.abc import Mapping
from typing import Any, TypeVar

from cocopricing.analytics.request import PriceRequest, model_of
from cocopricing.contracts.base import Contract
from cocopricing.contracts.coupon import FixedCoupon
from cocopricing.contracts.rates import CirRates, FlatRates, Rates, VasicekRates
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.model import Sampling, Valuation
from cocopricing.models.risk_factors import COUPON, RATE_SHIFT, RiskFactor

Node = TypeVar("Node", bound=Contract)


def bare(request: PriceRequest) -> PriceRequest:
    """Without the fields that a larger request adds."""
    return PriceRequest(term_sheet=request.term_sheet, market=request.market, model=request.model)


def input_of(request: PriceRequest, name: str, pointer: str) -> RiskFactor:
    """The named input, or an error at `pointer` if it would not move this price."""
    model = model_of(request)
    usable = [each for each in model.inputs if each is RATE_SHIFT or _places(request, each)]
    for each in usable:
        if each.name == name:
            return each
    why = "This request has no" if model.input_named(name) else f"{model.name} does not use"
    names = ", ".join(each.name for each in usable)
    raise InvalidRequestError.at(pointer, f"{why} {name}. Its inputs are: {names}.")


def value_of(request: PriceRequest, item: RiskFactor) -> float:
    return 0.0 if item is RATE_SHIFT else _places(request, item)[0][1] or 0.0


def with_value(request: PriceRequest, item: RiskFactor, value: float) -> PriceRequest:
    """Raises `InvalidRequestError` if the field does not allow the value."""
    if item is RATE_SHIFT:
        market = request.market
        shifted = {
            name: _shifted(getattr(market, name), value) for name in ("rates", "reset_rates")
        }
        return request.model_copy(update={"market": market.model_copy(update=shifted)})
    if item.along:
        request = request.model_copy(update={"market": item.along(request.market, value)})
    for rank, (path, current) in enumerate(_places(request, item)):
        if rank == 0 or current is not None:
            request = replaced(request, path, float(value))
    return request


def with_values(request: PriceRequest, values: Mapping[RiskFactor, float]) -> PriceRequest:
    """In the model's own order, with shifts last, so that the caller's order does not matter."""
    order = model_of(request).inputs
    for item in sorted(values, key=lambda item: (item is RATE_SHIFT, order.index(item))):
        request = with_value(request, item, values[item])
    return request


def with_coupon(request: PriceRequest, rate: float) -> PriceRequest:
    """At this rate or floating margin. A zero-coupon bond becomes a fixed-rate one."""
    if request.term_sheet.coupon.type == "zero":
        request = replaced(request, ["term_sheet", "coupon"], FixedCoupon(type="fixed", rate=0))
    return with_value(request, COUPON, rate)


def same_field(request: PriceRequest, one: RiskFactor, other: RiskFactor) -> bool:
    paths = ({tuple(path) for path, _ in _places(request, item)} for item in (one, other))
    return bool(set.intersection(*paths))


def replaced(node: Node, path: list[str], value: object) -> Node:
    name, *rest = path
    if not rest:
        return type(node).parse(vars(node) | {name: value})
    try:
        return node.model_copy(update={name: replaced(getattr(node, name), rest, value)})
    except CocoError as error:
        raise error.under(f"/{name}") from None


def with_fixed_draws(request: PriceRequest, sampling: Sampling) -> PriceRequest:
    """A simulation that uses the same random numbers however the inputs move."""
    draws = {"paths": sampling.paths, "seed": sampling.seed, "target_error": None}
    return request.model_copy(update={"model": request.model.model_copy(update=draws)})


def with_fixed_grid(request: PriceRequest, valuation: Valuation) -> PriceRequest:
    """A grid that does not refine, so that its error moves smoothly with the inputs."""
    if valuation.grid_level is None:
        return request
    return replaced(request, ["model", "grid_level"], valuation.grid_level)


def _places(request: PriceRequest, item: RiskFactor) -> list[tuple[list[str], float | None]]:
    found = []
    for place in item.places.split():
        steps = [step.partition(":") for step in place.split("/")[1:]]
        node: Any = request
        for name, _, tag in steps:
            if not hasattr(node, name):
                break
            node = getattr(node, name)
            if tag and node.type != tag:
                break
        else:
            found.append(([name for name, _, _ in steps], node))
    return found


def _shifted(rates: Rates | None, shift: float) -> Rates | None:
    if rates is None:
        return None
    if isinstance(rates, FlatRates):
        return replaced(rates, ["rate"], rates.rate + shift)
    if isinstance(rates, CirRates):
        return replaced(rates, ["shift"], (rates.shift or 0.0) + shift)
    if isinstance(rates, VasicekRates):
        rates = replaced(rates, ["long_run_rate"], rates.long_run_rate + shift)
        return replaced(rates, ["short_rate"], rates.short_rate + shift)
    points = tuple(replaced(point, ["rate"], point.rate + shift) for point in rates.points)
    return rates.model_copy(update={"points": points})
