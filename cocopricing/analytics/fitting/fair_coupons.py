"""The coupon at which a bond's clean price is 100."""

from collections.abc import Sequence

from cocopricing.analytics.fitting.implied import ImpliedRequest, implied
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.contracts.coupon import quoted_rate
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.sampling import with_draws
from cocopricing.models.valuation import FairCoupon, Valuation
from cocopricing.progress import Progress, each_part
from cocopricing.request import PriceRequest, model_of, plain_request, solve, with_coupon

# Below this value of a 100% coupon, per 100, a fair coupon would be mostly rounding.
_MIN_ANNUITY = 1e-6
_SECANT_STEPS = 12
_PRICE_TOLERANCE = 1e-7


def fair_coupons(
    requests: list[PriceRequest], bond: ResolvedBond, progress: Progress
) -> Sequence[FairCoupon | CocoError]:
    """One bond's fair coupon in several markets: all at once if the model can, else in turn."""
    try:
        found = _estimates(requests, bond, progress)
        if found and not _is_exact(requests[0], bond):
            found = [_by_secant(*each, progress) for each in zip(requests, found, strict=True)]
    except CocoError as error:
        if len(requests) == 1:
            return [error]
        found = []
    if found:
        return found
    return [fair_coupons([each], bond, part)[0] for each, part in each_part(requests, progress)]


def _estimates(
    requests: list[PriceRequest], bond: ResolvedBond, progress: Progress
) -> list[FairCoupon]:
    model, settings = model_of(requests[0]), requests[0].model
    if model.fair_coupons:
        return model.fair_coupons(bond, [each.market for each in requests], settings, progress)
    if len(requests) > 1:
        return []
    valuation = solve(requests[0], progress).call_figures()
    if valuation.annuity is None and not valuation.triggered and COUPON in model.risk_factors:
        search = ImpliedRequest(
            **vars(plain_request(requests[0])), solve_for=COUPON.name, clean_price=PAR
        )
        return [FairCoupon(valuation, min(implied(search, progress).solutions, default=None))]
    return [_from_annuity(bond, valuation)]


def _from_annuity(bond: ResolvedBond, valuation: Valuation) -> FairCoupon:
    if valuation.annuity is None or valuation.annuity < _MIN_ANNUITY:
        return FairCoupon(valuation, None)
    below_par = PAR - valuation.dirty_price + valuation.accrued
    rate = quoted_rate(bond.terms.coupon) + below_par / valuation.annuity
    return FairCoupon(valuation, rate, valuation.error and valuation.error / valuation.annuity)


def _is_exact(request: PriceRequest, bond: ResolvedBond) -> bool:
    """Whether the coupon moves nothing that an estimate held still.

    A floating coupon has a floor, and a first rate is not paid throughout. A structural model's
    continuous coupon differs from the quoted one by the day count, and the flat rate that stands in
    for a curve depends on the coupon.
    """
    model, curve = model_of(request), bond.curve
    if bond.life.rates and not model.conventions.continuous_coupons:
        return False
    own_rates = curve.flat or (
        model.conventions.stochastic_rates and isinstance(curve, ShortRateCurve)
    )
    return not model.conventions.continuous_coupons or (
        own_rates and bond.terms.schedule.type == "tenor"
    )


def _by_secant(request: PriceRequest, estimate: FairCoupon, progress: Progress) -> FairCoupon:
    """The fair coupon by the secant method on the request's own price, from an estimate."""
    valuation, rate, error = estimate
    if rate is None:
        return estimate
    if valuation.sampling:
        request = with_draws(request, valuation.sampling)
    last_rate = quoted_rate(request.term_sheet.coupon)
    last_gap = valuation.clean_price - PAR
    for _ in range(_SECANT_STEPS):
        try:
            trial = solve(with_coupon(request, rate), lambda done: progress(0.9)).price()
        except InvalidRequestError:
            break
        gap = trial.clean_price - PAR
        if abs(gap) <= max((trial.error or 0) / 20, _PRICE_TOLERANCE):
            return FairCoupon(valuation, rate, error)
        if gap == last_gap:
            break
        rate, last_rate, last_gap = rate - gap * (rate - last_rate) / (gap - last_gap), rate, gap
    return FairCoupon(valuation, None)
