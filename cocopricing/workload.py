"""How long a calculation will take, roughly, in closed-form prices of some 40 microseconds each.

It decides whether a job joins the short queue or the long one, and so errs on the long side.
"""

import math
from collections.abc import Iterable

from cocopricing.analytics import comparisons
from cocopricing.analytics.batch import PriceBatchRequest, path_steps_of
from cocopricing.analytics.pnl import explain
from cocopricing.analytics.pnl.schemas import PnlExplainRequest
from cocopricing.analytics.portfolio import valuation
from cocopricing.analytics.portfolio.schemas import PortfolioRequest
from cocopricing.analytics.repricer import PRICES_FOR_GREEKS
from cocopricing.analytics.request import PriceRequest, model_of, price_cost
from cocopricing.analytics.scenarios import ScenariosRequest, prices_counted
from cocopricing.analytics.search import PRICES_FOR_IMPLIED
from cocopricing.analytics.term_structure import TermStructureRequest, at_maturity
from cocopricing.calibration import backtest
from cocopricing.calibration.backtest_days import BacktestRequest, day_request
from cocopricing.cashflows.key_rates import key_count
from cocopricing.contracts.batch_items import Refused
from cocopricing.models.model import JOB_ONLY
from cocopricing.models.sampling import SamplingSettings

MAX_SHORT_WORK = 25_000
"""About a second."""

_PATH_STEPS_A_PRICE = 1000
_ALLOWANCE = 10
"""A stated cost is that of a plain bond's formula alone. Checks, yields and grids add this much."""
_DATED_ALLOWANCE = 4
"""For the calendar and the curve of a formula's bond with dates."""
_GRID_COST = 25
_HALVING_COST = 4


def of_price(request: PriceRequest | Refused) -> float:
    if isinstance(request, Refused):
        return 1
    return _of_fit(request) + _of_one(request)


def _of_fit(request: PriceRequest) -> float:
    if request.quote is None:
        return 0.0
    direct = model_of(request).shortcuts.usual_value and not request.fit
    return _of_one(request) * (1 if direct else PRICES_FOR_IMPLIED)


def _of_one(request: PriceRequest) -> float:
    if (cost := price_cost(request)) < JOB_ONLY:
        if cost >= _GRID_COST:
            halvings: int = getattr(request.model, "grid_level", None) or 0
            cost *= _HALVING_COST**halvings
        elif request.term_sheet.schedule.type != "tenor":
            cost *= _DATED_ALLOWANCE
        return _ALLOWANCE * cost
    if isinstance(request.model, SamplingSettings) and request.model.target_error:
        return math.inf
    return _ALLOWANCE + path_steps_of(request) / _PATH_STEPS_A_PRICE


def _of_prices(requests: Iterable[PriceRequest | Refused]) -> float:
    return sum(map(of_price, requests))


def of_batch(request: PriceBatchRequest) -> float:
    return _of_prices(request.items)


def of_greeks(request: PriceRequest) -> float:
    keys = key_count(request.market.rates) if request.key_rate_dv01 else 0
    prices = PRICES_FOR_GREEKS * (1 + request.sensitivities) + 2 * keys
    return _of_fit(request) + prices * _of_one(request)


def of_implied(request: PriceRequest) -> float:
    return PRICES_FOR_IMPLIED * _of_one(request)


def of_scenarios(request: ScenariosRequest) -> float:
    return _of_fit(request) + _of_one(request) * prices_counted(request)


def of_comparison(request: comparisons.ComparisonRequest) -> float:
    return sum(map(of_greeks if request.quote else of_price, comparisons.price_requests(request)))


def of_term_structure(request: TermStructureRequest) -> float:
    """A point is about one solution: the price is linear in the coupon."""
    solutions = (of_price(at_maturity(request, years)) for years in request.maturities)
    points = max(len(request.capital_ratios), 1) * (sum(solutions) or _of_one(request))
    return _of_fit(request) + points


def _of_book(requests: list[PriceRequest], prices: int) -> float:
    return sum(_of_fit(each) + prices * _of_one(each) for each in requests)


def of_portfolio(request: PortfolioRequest) -> float:
    return _of_book(valuation.price_requests(request), valuation.prices_each(request))


def of_pnl_explain(request: PnlExplainRequest) -> float:
    return _of_book(explain.start_requests(request), explain.PRICES_EACH)


def of_backtest(request: BacktestRequest) -> float:
    days = backtest.days_of(request)
    prices = len(days) * (3 if days[0].band else 1) + PRICES_FOR_IMPLIED
    return prices * _of_prices(day_request(each, days[0]) for each in request.models)
