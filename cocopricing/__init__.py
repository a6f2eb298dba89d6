"""Prices contingent convertible bonds. The names exported here are the library's public API."""

from cocopricing.analytics.batch import PriceBatchRequest, PriceBatchResult, price_batch
from cocopricing.analytics.cash_flows import CashFlowsRequest, CashFlowsResult, cash_flows
from cocopricing.analytics.comparisons import ComparisonRequest, ComparisonResult, compare
from cocopricing.analytics.greeks import GreeksResult, greeks
from cocopricing.analytics.implied import ImpliedRequest, ImpliedResult, implied
from cocopricing.analytics.portfolio import PortfolioRequest, PortfolioResult, portfolio
from cocopricing.analytics.pricing import PriceResult, price
from cocopricing.analytics.request import PriceRequest
from cocopricing.analytics.scenarios import ScenariosRequest, ScenariosResult, scenarios
from cocopricing.analytics.share_prices import dirty_prices_by_share_price
from cocopricing.analytics.term_structure import (
    TermStructureRequest,
    TermStructureResult,
    term_structure,
)
from cocopricing.analytics.yields import YieldsRequest, YieldsResult, yields
from cocopricing.calibration.backtest import BacktestResult, backtest
from cocopricing.calibration.backtest_days import BacktestRequest
from cocopricing.calibration.bank import (
    AssetVolatilityResult,
    DeleveringRequest,
    ReturnOnAssetsRequest,
    TriggerThresholdRequest,
    TriggerThresholdResult,
    delever,
    estimate_from_accounts,
    trigger_threshold,
)
from cocopricing.calibration.jumps import JumpsRequest, JumpsResult, estimate_jumps
from cocopricing.calibration.short_rate import CirRequest, CirResult, estimate_cir
from cocopricing.calibration.volatility import (
    VolatilityRequest,
    VolatilityResult,
    estimate_volatility,
)
from cocopricing.errors import (
    AccuracyError,
    CocoError,
    Fault,
    InvalidRequestError,
    NoSolutionError,
    UnsupportedTermsError,
)
from cocopricing.studies.conversion_terms import (
    ConversionTermsRequest,
    ConversionTermsResult,
    conversion_terms,
)
from cocopricing.studies.implied_assets import (
    ImpliedAssetsRequest,
    ImpliedAssetsResult,
    implied_assets,
)
from cocopricing.studies.issuer_fit import IssuerFitRequest, IssuerFitResult, issuer_fit
from cocopricing.studies.par_spreads import ParSpreadsRequest, ParSpreadsResult, par_spreads
from cocopricing.studies.recoveries import RecoveriesRequest, RecoveriesResult, recoveries
from cocopricing.studies.risk_shifting import RiskShiftingRequest, RiskShiftingResult, risk_shifting
from cocopricing.studies.short_selling.study import (
    ShortSellingRequest,
    ShortSellingResult,
    short_selling,
)
from cocopricing.studies.waterfall import WaterfallRequest, WaterfallResult, waterfall
from cocopricing.version import __version__

__all__ = [
    "AccuracyError",
    "AssetVolatilityResult",
    "BacktestRequest",
    "BacktestResult",
    "CashFlowsRequest",
    "CashFlowsResult",
    "CirRequest",
    "CirResult",
    "CocoError",
    "ComparisonRequest",
    "ComparisonResult",
    "ConversionTermsRequest",
    "ConversionTermsResult",
    "DeleveringRequest",
    "Fault",
    "GreeksResult",
    "ImpliedAssetsRequest",
    "ImpliedAssetsResult",
    "ImpliedRequest",
    "ImpliedResult",
    "InvalidRequestError",
    "IssuerFitRequest",
    "IssuerFitResult",
    "JumpsRequest",
    "JumpsResult",
    "NoSolutionError",
    "ParSpreadsRequest",
    "ParSpreadsResult",
    "PortfolioRequest",
    "PortfolioResult",
    "PriceBatchRequest",
    "PriceBatchResult",
    "PriceRequest",
    "PriceResult",
    "RecoveriesRequest",
    "RecoveriesResult",
    "ReturnOnAssetsRequest",
    "RiskShiftingRequest",
    "RiskShiftingResult",
    "ScenariosRequest",
    "ScenariosResult",
    "ShortSellingRequest",
    "ShortSellingResult",
    "TermStructureRequest",
    "TermStructureResult",
    "TriggerThresholdRequest",
    "TriggerThresholdResult",
    "UnsupportedTermsError",
    "VolatilityRequest",
    "VolatilityResult",
    "WaterfallRequest",
    "WaterfallResult",
    "YieldsRequest",
    "YieldsResult",
    "__version__",
    "backtest",
    "cash_flows",
    "compare",
    "conversion_terms",
    "delever",
    "dirty_prices_by_share_price",
    "estimate_cir",
    "estimate_from_accounts",
    "estimate_jumps",
    "estimate_volatility",
    "greeks",
    "implied",
    "implied_assets",
    "issuer_fit",
    "par_spreads",
    "portfolio",
    "price",
    "price_batch",
    "recoveries",
    "risk_shifting",
    "scenarios",
    "short_selling",
    "term_structure",
    "trigger_threshold",
    "waterfall",
    "yields",
]
