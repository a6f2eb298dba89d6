"""A price request, and the way from it to a solved model."""

from functools import lru_cache
from numbers import Real
from typing import Any, Self

from cocopricing.contracts.coupon import FixedCoupon
from cocopricing.contracts.market import Market
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.case import Case, checked_case
from cocopricing.models.inputs import Inputs
from cocopricing.models.model import Model
from cocopricing.models.registry import MODELS
from cocopricing.models.risk_factors import Request, RiskFactor, with_values
from cocopricing.models.solution import Solution
from cocopricing.models.unions import AnyModelSettings, SolvableName
from cocopricing.progress import Progress, unwatched

_SOLUTIONS_KEPT = 16


class PriceRequest(Inputs):
    """A bond, the market and the model to price it with."""

    term_sheet: TermSheet
    """The bond's terms."""
    market: Market
    """Market data."""
    model: AnyModelSettings
    """The model and its settings."""
    quote: Quote | None = None
    """The bond's market price, yield or spread. The model is first fitted to it."""
    fit: SolvableName | None = None
    """The input to fit to the quote. If left out, the model's usual one."""
    sensitivities: bool = True
    """For Greeks: whether to give the slope in every input, which can take twice as long."""
    key_rate_dv01: bool = False
    """For Greeks: whether to split DV01 by the curve's points."""

    def with_inputs(self, **values: float) -> Self:
        """A copy with some of the model's inputs moved, and validated.

        Args:
            **values: New values, by the names that scenarios use, in the units of the fields that
                they replace. `rate_shift` is added to every rate.

        Raises:
            InvalidRequestError: If the model has no such input, or its field refuses the value.

        Example:
            >>> import cocopricing as cp
            >>> request = cp.PriceRequest.parse(cp.example("prices/equity-derivative"))
            >>> request.with_inputs(volatility=0.35, share_price=38).market.volatility
            0.35
        """
        factors: dict[RiskFactor, float] = {}
        for name, value in values.items():
            factor = factor_of(self, name, "")
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InvalidRequestError.at("", f"{name} must be a number, not {value!r}.")
            factors[factor] = float(value)
        return with_values(self, factors)


def model_of(request: Inputs) -> Model[Any]:
    return MODELS[request.model.type]


def factor_of(request: Inputs, name: str, pointer: str) -> RiskFactor:
    """The named risk factor, or an error at `pointer` if it would not move this price."""
    model = model_of(request)
    usable = {factor.name: factor for factor in model.risk_factors if factor.applies_to(request)}
    if name in usable:
        return usable[name]
    declared = any(factor.name == name for factor in model.risk_factors)
    why = "This request has no" if declared else f"{model.name} does not use"
    raise InvalidRequestError.at(pointer, f"{why} {name}. Its inputs are: {', '.join(usable)}.")


def plain_request(request: Inputs) -> PriceRequest:
    """The bond, the market and the model alone."""
    return PriceRequest.parse({name: getattr(request, name) for name in Inputs.model_fields})


def with_coupon(request: Request, rate: float) -> Request:
    """The request at this rate or floating margin. A zero-coupon bond becomes a fixed-rate one."""
    if request.term_sheet.coupon.type == "zero":
        request = request.replace_at(("term_sheet", "coupon"), FixedCoupon(rate=0))
    return COUPON.with_value(request, rate)


def case_of(request: Inputs, prices: float = 1) -> Case:
    """The request checked against its model, to be priced so many times."""
    return checked_case(model_of(request), request, prices)


def solve(
    request: Inputs, progress: Progress = unwatched, near: Solution | None = None
) -> Solution:
    """The request's solution, which shares what it can with one that is `near`, or else recent."""
    if near:
        return near.at(request, progress)
    case = case_of(request)
    if unmarked := case.model.without_marks(request):
        return _recent_solution(unmarked).at(request, progress)
    return case.model.solve(case, progress)


@lru_cache(maxsize=_SOLUTIONS_KEPT)
def _recent_solution(inputs: Inputs) -> Solution:
    """The only solutions that outlive a request, so that a new mark needs no new one."""
    case = case_of(inputs)
    return case.model.solve(case, unwatched)
