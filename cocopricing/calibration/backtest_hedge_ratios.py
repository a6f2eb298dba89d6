"""The hedges that a desk would have had on one day of a back-test, from that day's data alone."""

from cocopricing.analytics.fitting.quotes import fit_to_quote
from cocopricing.calibration.backtest_days import Day, TestedModel, day_request, fitted_factor
from cocopricing.contracts.quote import Quote
from cocopricing.cost import PRICES_FOR_IMPLIED
from cocopricing.errors import NoSolutionError
from cocopricing.models.registry import MODELS
from cocopricing.models.risk_factors import RiskFactor, Role
from cocopricing.models.solution import Solution
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, solve

HEDGES: dict[str, Role] = {"delta": "underlying", "dv01": "rates", "cds01": "cds"}
"""Each hedge by the name of its Greek, with the role of the input that it offsets."""

HedgeRatios = dict[str, float | None]
"""By hedge: the dirty price's slope in the share price, the rate or the CDS spread.

One that the model does not have is left out. One that it could not work out is None.
"""

_PRICES_ON_ONE_SOLUTION, _PRICES_FOR_BUMPS = 2, 2 * len(HEDGES)


def scores_hedges(tested: TestedModel, first: Day) -> bool:
    """Whether the model's hedges are scored: as it asks, or else if that is cheap."""
    asked = tested.score_hedges
    return _refits_without_search(tested, first) if asked is None else asked


def hedge_prices(tested: TestedModel, first: Day) -> float:
    """How many prices one day's refit and hedges count as."""
    if _refits_without_search(tested, first):
        return _PRICES_ON_ONE_SOLUTION
    return PRICES_FOR_IMPLIED + _PRICES_FOR_BUMPS


def _refits_without_search(tested: TestedModel, day: Day) -> bool:
    """Whether one solution holds every value of the input that is fitted."""
    model = MODELS[tested.model.type]
    request = PriceRequest(term_sheet=day.terms, market=day.market, model=tested.model)
    return fitted_factor(tested).name in model.states and model.without_marks(request) is not None


def is_observed(hedge: str, day: Day) -> bool:
    """Whether the day's own row has the value that the hedge trades."""
    row = day.row
    given = {"delta": row.share_price, "dv01": row.rates or row.rate, "cds01": row.cds_spread}
    return given[hedge] is not None


def hedge_ratios(tested: TestedModel, day: Day, progress: Progress) -> HedgeRatios:
    """The ratios of the hedges that the day has values for, with the model refitted to its price.

    Raises `CocoError` if the model cannot give that price.
    """
    if not (observed := [hedge for hedge in HEDGES if is_observed(hedge, day)]):
        return {}
    underlying = MODELS[tested.model.type].factor_with_role("underlying")
    if underlying and underlying.from_share and day.liabilities and not day.reported_liabilities:
        raise NoSolutionError.at("/history", "No liabilities had been reported by then.")
    # Interpolated liabilities would look ahead to the next report.
    day = day._replace(liabilities=day.reported_liabilities)
    solution, ratios = _refitted_solution(tested, day, progress), HedgeRatios()
    for hedge in observed:
        factor = solution.case.model.factor_with_role(HEDGES[hedge])
        if not (factor and factor.applies_to(solution.case.inputs)):
            continue
        if factor is underlying:
            ratios[hedge] = _share_delta(solution, factor, tested, day)
        else:
            slope = solution.slope([factor])
            ratios[hedge] = slope.value if slope else None
    return ratios


def _refitted_solution(tested: TestedModel, day: Day, progress: Progress) -> Solution:
    """The solution that gives the day's price, at the root that the first day's fit takes."""
    quoted = {
        "quote": Quote(type="clean_price", value=day.clean_price),
        "fit": fitted_factor(tested).name,
    }
    fit = fit_to_quote(day_request(tested, day).model_copy(update=quoted), progress)
    assert fit.fitted
    roots = sorted([fit.fitted.value, *fit.fitted.other_values])
    if len(roots) <= tested.root:
        raise NoSolutionError.at("/root", f"Only {len(roots)} values give the day's price.")
    return solve(day_request(tested, day, roots[tested.root]), progress, fit.near)


def _share_delta(
    solution: Solution, underlying: RiskFactor, tested: TestedModel, day: Day
) -> float | None:
    """The slope in the share price, through the assets if they are the model's underlying."""
    case, share = solution.case, day.market.share_price
    barrier = underlying.barrier and underlying.barrier(case.bond, case.market, case.settings)
    if not (share and (found := solution.delta_and_gamma(underlying, barrier))):
        return None
    if not underlying.from_share:
        return found[0].value
    # The assets are linear in the share price, so the size of this move does not matter.
    higher = day._replace(market=day.market.model_copy(update={"share_price": 1.01 * share}))
    rise = underlying.value_in(day_request(tested, higher)) - underlying.value_in(case.inputs)
    return found[0].value * rise / (0.01 * share)
