"""The same request, changed in the ways that several analytics need."""

from collections.abc import Sequence

from cocopricing.analytics.request import PriceRequest
from cocopricing.contracts.coupon import FixedCoupon
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.model import Sampling, Valuation
from cocopricing.models.refinement import GridSettings
from cocopricing.models.risk_factors import RiskFactor, moved
from cocopricing.models.sampling import SamplingSettings


def bare(request: PriceRequest) -> PriceRequest:
    """The bond, the market and the model alone."""
    return PriceRequest(term_sheet=request.term_sheet, market=request.market, model=request.model)


def shifted(request: PriceRequest, factors: Sequence[RiskFactor], shift: float) -> PriceRequest:
    return moved(request, {factor: factor.value_in(request) + shift for factor in factors})


def with_coupon(request: PriceRequest, rate: float) -> PriceRequest:
    """At this rate or floating margin. A zero-coupon bond becomes a fixed-rate one."""
    if request.term_sheet.coupon.type == "zero":
        request = request.replace_at(("term_sheet", "coupon"), FixedCoupon(rate=0))
    return COUPON.moved(request, rate)


def with_fixed_draws(request: PriceRequest, sampling: Sampling) -> PriceRequest:
    """A simulation on common random numbers, however the inputs move."""
    assert isinstance(request.model, SamplingSettings)
    return request.model_copy(update={"model": request.model.with_draws(sampling)})


def with_fixed_grid(request: PriceRequest, valuation: Valuation) -> PriceRequest:
    """A grid that does not refine, so that its error moves smoothly with the inputs."""
    if valuation.grid_level is None or not isinstance(request.model, GridSettings):
        return request
    return request.replace_at(("model", "grid_level"), valuation.grid_level)
