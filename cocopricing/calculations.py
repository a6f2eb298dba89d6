"""The one table of calculations. Each row is a job type, and a direct route if it has one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from cocopricing.analytics.fitting import implied
from cocopricing.analytics.fitting.quotes import check_request
from cocopricing.analytics.pnl import explain
from cocopricing.analytics.pnl.schemas import PnlExplainRequest, PnlExplainResult
from cocopricing.analytics.portfolio import valuation as portfolio
from cocopricing.analytics.portfolio.schemas import PortfolioRequest, PortfolioResult
from cocopricing.analytics.pricing import batch, cash_flows, curves, price, yields
from cocopricing.analytics.pricing.parts import PRICE_PARTS
from cocopricing.analytics.risk import greeks
from cocopricing.analytics.scenarios import comparisons, grid, term_structure
from cocopricing.calibration import backtest, backtest_days, bank, jumps, short_rate, volatility
from cocopricing.calibration.backtest_result import BacktestResult
from cocopricing.contracts.base import Answer, Contract, Tabular
from cocopricing.cost import (
    MAX_SHORT_DURATION,
    PRICES_FOR_GREEKS,
    PRICES_FOR_IMPLIED,
    Workload,
    greeks_prices,
    work_of,
)
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest
from cocopricing.split_merge import Parts
from cocopricing.studies import (
    conversion_terms,
    implied_assets,
    par_spreads,
    recoveries,
    risk_shifting,
    waterfall,
)
from cocopricing.studies.issuer_fit import study as issuer_fit
from cocopricing.studies.issuer_fit.schemas import IssuerFitRequest, IssuerFitResult
from cocopricing.studies.short_selling import study as short_selling

Request = TypeVar("Request", bound=Contract)
Result = TypeVar("Result", bound=Answer)


@dataclass(frozen=True)
class Direct(Generic[Request, Result]):
    """How a calculation is answered at once."""

    path: str
    operation: str
    """What a generated client calls it."""
    without_simulation: Callable[[Request, Progress], Result] | None = None
    """In place of the job's function, if an item that simulates can point to the job alone."""


@dataclass(frozen=True)
class Calculation(Generic[Request, Result]):
    """A pure function from a request to a result."""

    request: type[Request]
    result: type[Result]
    run: Callable[[Request, Progress], Result]
    check: Callable[[Request], object] = lambda request: None
    """Raises for every fault that can be found without doing the work."""
    direct: Direct[Request, Result] | None = None
    parts: Parts[Request, Result] | None = None
    work: Callable[[Request], Workload | float] = lambda request: JOB_ONLY
    """What it prices, or else its cost in closed-form prices: see `cost`."""

    def _work_of(self, request: Request) -> Workload:
        work = self.work(request)
        return work if isinstance(work, Workload) else Workload(other=work)

    def direct_cost(self, request: Request) -> float:
        """The cost on a direct route, to hold against `MAX_DIRECT_COST`."""
        skips = self.direct and self.direct.without_simulation
        return self._work_of(request).cost(simulate=not skips)

    def is_short(self, request: Request) -> bool:
        """Whether a checked request should be done within about a second."""
        return self._work_of(request).duration() <= MAX_SHORT_DURATION

    @property
    def tables(self) -> tuple[str, ...]:
        """The lists in its result that can be read as CSV."""
        return self.result.tables if issubclass(self.result, Tabular) else ()


CALCULATIONS: dict[str, Calculation[Any, Any]] = {
    "price": Calculation(
        PriceRequest,
        price.PriceResult,
        price.price,
        check_request,
        Direct("prices", "price_bond"),
        parts=PRICE_PARTS,
        work=lambda request: work_of([(request, 1)]),
    ),
    "price_batch": Calculation(
        batch.PriceBatchRequest,
        batch.PriceBatchResult,
        batch.price_batch,
        batch.check_batch,
        Direct(
            "prices/batch",
            "price_batch",
            partial(batch.price_batch, simulate=False),
        ),
        work=batch.batch_work,
    ),
    "cash_flows": Calculation(
        cash_flows.CashFlowsRequest,
        cash_flows.CashFlowsResult,
        cash_flows.cash_flows,
        cash_flows.life_of,
        Direct("cash-flows", "list_cash_flows"),
        work=lambda request: 100,
    ),
    "yields": Calculation(
        yields.YieldsRequest,
        yields.YieldsResult,
        yields.yields,
        yields.check_yields,
        Direct("yields", "compute_yields"),
        work=lambda request: 100,
    ),
    "curve": Calculation(
        curves.CurveRequest,
        curves.CurveResult,
        curves.build_curve,
        curves.check_curve,
        Direct("curves", "build_curve"),
        work=lambda request: 100,
    ),
    "greeks": Calculation(
        PriceRequest,
        greeks.GreeksResult,
        greeks.greeks,
        lambda request: check_request(request, PRICES_FOR_GREEKS),
        Direct("greeks", "compute_greeks"),
        work=lambda request: work_of([(request, greeks_prices(request))]),
    ),
    "implied": Calculation(
        implied.ImpliedRequest,
        implied.ImpliedResult,
        implied.implied,
        implied.check_implied,
        Direct("implied", "solve_implied"),
        work=lambda request: Workload(((request, PRICES_FOR_IMPLIED),)),
    ),
    "scenarios": Calculation(
        grid.ScenariosRequest,
        grid.ScenariosResult,
        grid.scenarios,
        grid.check_scenarios,
        Direct("scenarios", "price_scenarios"),
        work=grid.scenarios_work,
    ),
    "comparison": Calculation(
        comparisons.ComparisonRequest,
        comparisons.ComparisonResult,
        comparisons.compare,
        comparisons.check_comparison,
        Direct(
            "comparisons",
            "compare_models",
            partial(comparisons.compare, simulate=False),
        ),
        work=comparisons.comparison_work,
    ),
    "term_structure": Calculation(
        term_structure.TermStructureRequest,
        term_structure.TermStructureResult,
        term_structure.term_structure,
        term_structure.check_term_structure,
        work=term_structure.term_structure_work,
    ),
    "portfolio": Calculation(
        PortfolioRequest,
        PortfolioResult,
        portfolio.portfolio,
        portfolio.check_portfolio,
        parts=portfolio.PORTFOLIO_PARTS,
        work=portfolio.portfolio_work,
    ),
    "pnl_explain": Calculation(
        PnlExplainRequest,
        PnlExplainResult,
        explain.pnl_explain,
        explain.check_pnl_explain,
        parts=explain.PNL_PARTS,
        work=explain.pnl_explain_work,
    ),
    "issuer_fit": Calculation(
        IssuerFitRequest,
        IssuerFitResult,
        issuer_fit.issuer_fit,
        issuer_fit.check_issuer_fit,
    ),
    "waterfall": Calculation(
        waterfall.WaterfallRequest,
        waterfall.WaterfallResult,
        waterfall.waterfall,
        waterfall.check_waterfall,
        Direct("waterfalls", "compute_waterfall"),
        work=lambda request: 1,
    ),
    "risk_shifting": Calculation(
        risk_shifting.RiskShiftingRequest,
        risk_shifting.RiskShiftingResult,
        risk_shifting.risk_shifting,
        risk_shifting.check_risk_shifting,
        Direct("risk-shifting", "classify_risk_shifting"),
        work=risk_shifting.risk_shifting_cost,
    ),
    "implied_assets": Calculation(
        implied_assets.ImpliedAssetsRequest,
        implied_assets.ImpliedAssetsResult,
        implied_assets.implied_assets,
        direct=Direct("calibrations/implied-assets", "imply_assets"),
        work=lambda request: (
            100
            * len(
                request.observations,
            )
        ),
    ),
    "par_spreads": Calculation(
        par_spreads.ParSpreadsRequest,
        par_spreads.ParSpreadsResult,
        par_spreads.par_spreads,
        par_spreads.check_par_spreads,
        Direct("par-spreads", "solve_par_spreads"),
        work=par_spreads.par_spreads_cost,
    ),
    "conversion_terms": Calculation(
        conversion_terms.ConversionTermsRequest,
        conversion_terms.ConversionTermsResult,
        conversion_terms.conversion_terms,
        conversion_terms.check_conversion_terms,
        Direct("conversion-terms", "find_conversion_terms"),
        work=conversion_terms.conversion_terms_cost,
    ),
    "recoveries": Calculation(
        recoveries.RecoveriesRequest,
        recoveries.RecoveriesResult,
        recoveries.recoveries,
        recoveries.check_recoveries,
        Direct("calibrations/recoveries", "calibrate_recoveries"),
        work=lambda request: 100,
    ),
    "short_selling": Calculation(
        short_selling.ShortSellingRequest,
        short_selling.ShortSellingResult,
        short_selling.short_selling,
        short_selling.check_short_selling,
    ),
    "volatility": Calculation(
        volatility.VolatilityRequest,
        volatility.VolatilityResult,
        volatility.estimate_volatility,
        volatility.check_volatility,
        Direct("calibrations/volatility", "estimate_volatility"),
        work=volatility.volatility_cost,
    ),
    "jumps": Calculation(
        jumps.JumpsRequest,
        jumps.JumpsResult,
        jumps.estimate_jumps,
        jumps.check_jumps,
        Direct("calibrations/jumps", "estimate_jumps"),
        work=jumps.jumps_cost,
    ),
    "cir": Calculation(
        short_rate.CirRequest,
        short_rate.CirResult,
        short_rate.estimate_cir,
        short_rate.check_cir,
        Direct("calibrations/cir", "estimate_cir"),
        work=short_rate.cir_cost,
    ),
    "return_on_assets": Calculation(
        bank.ReturnOnAssetsRequest,
        bank.AssetVolatilityResult,
        bank.estimate_from_accounts,
        bank.check_reports,
        Direct("calibrations/return-on-assets", "estimate_from_accounts"),
        work=lambda request: 1 + len(request.history) / 25,
    ),
    "delevering": Calculation(
        bank.DeleveringRequest,
        bank.AssetVolatilityResult,
        bank.delever,
        direct=Direct("calibrations/delevering", "delever"),
        work=lambda request: 1,
    ),
    "trigger_threshold": Calculation(
        bank.TriggerThresholdRequest,
        bank.TriggerThresholdResult,
        bank.trigger_threshold,
        direct=Direct("calibrations/trigger-threshold", "translate_trigger"),
        work=lambda request: 1,
    ),
    "backtest": Calculation(
        backtest_days.BacktestRequest,
        BacktestResult,
        backtest.backtest,
        backtest.check_backtest,
        parts=backtest.BACKTEST_PARTS,
        work=backtest.backtest_work,
    ),
}


def takes_quote(name: str) -> bool:
    return "quote" in CALCULATIONS[name].request.model_fields
