from .analytics.fitting.implied import ImpliedRequest, ImpliedResult, implied
from .analytics.pnl.explain import pnl_explain
from .analytics.pnl.schemas import (
    BookDay,
    HeldPosition,
    PnlExplainRequest,
    PnlExplainResult,
    PositionDay,
    Trade,
)
from .analytics.portfolio.schemas import PortfolioRequest, PortfolioResult, Position
from .analytics.portfolio.stresses import Stress
from .analytics.portfolio.valuation import portfolio
from .analytics.pricing.batch import PriceBatchRequest, PriceBatchResult, price_batch
from .analytics.pricing.cash_flows import CashFlowsRequest, CashFlowsResult, cash_flows
from .analytics.pricing.curves import CurveRequest, CurveResult, build_curve
from .analytics.pricing.price import PriceResult, price
from .analytics.pricing.yields import YieldsRequest, YieldsResult, yields
from .analytics.risk.greeks import GreeksResult, greeks
from .analytics.scenarios.comparisons import ComparisonRequest, ComparisonResult, compare
from .analytics.scenarios.grid import ScenarioAxis, ScenariosRequest, ScenariosResult, scenarios
from .analytics.scenarios.share_prices import dirty_prices_by_share_price
from .analytics.scenarios.term_structure import (
    TermStructureRequest,
    TermStructureResult,
    term_structure,
)
from .calibration.backtest import backtest
from .calibration.backtest_days import BacktestRequest
from .calibration.backtest_result import BacktestResult
from .calibration.bank import (
    AssetVolatilityResult,
    DeleveringRequest,
    ReturnOnAssetsRequest,
    TriggerThresholdRequest,
    TriggerThresholdResult,
    delever,
    estimate_from_accounts,
    trigger_threshold,
)
from .calibration.jumps import JumpsRequest, JumpsResult, estimate_jumps
from .calibration.short_rate import CirRequest, CirResult, estimate_cir
from .calibration.volatility import (
    VolatilityRequest,
    VolatilityResult,
    estimate_volatility,
)
from .contracts.bank import Bank
from .contracts.call import DateCall, TenorCall, WindowCall
from .contracts.coupon import (
    CouponStep,
    FixedCoupon,
    FixedToFloatingCoupon,
    FixedToResetCoupon,
    Fixing,
    FloatingCoupon,
    SteppedCoupon,
    ZeroCoupon,
)
from .contracts.events import CallEvent, CallSkipped, CouponCancelled, PrincipalChange, ShareSplit
from .contracts.exchange import ExchangeRate
from .contracts.jumps import Jumps
from .contracts.loss_absorption import (
    Conversion,
    EquityShare,
    FloorPrice,
    MarketConversion,
    ScheduledConversion,
    TriggerPriceConversion,
    WriteDown,
)
from .contracts.market import Capital, Cds, InstrumentQuote, Market
from .contracts.quote import Quote
from .contracts.rates import (
    CirRates,
    DiscountCurve,
    DiscountFactor,
    FlatRates,
    ParCurve,
    ParRate,
    VasicekRates,
    ZeroCurve,
    ZeroRate,
)
from .contracts.schedule import DatedSchedule, TenorSchedule
from .contracts.term_sheet import TermSheet
from .contracts.trigger import (
    AssetRatioTrigger,
    Cet1Trigger,
    ContinuousMonitoring,
    DepositRatioTrigger,
    DiscreteMonitoring,
    DiscretionaryTrigger,
    NonViabilityTrigger,
    SharePriceTrigger,
    SolvencyTrigger,
)
from .errors import (
    AccuracyError,
    CocoError,
    Fault,
    InvalidRequestError,
    NoSolutionError,
    UnsupportedTermsError,
)
from .examples import example
from .files.api import FileContents, read_file
from .files.report import FileReport
from .models.at1_credit.settings import At1Credit
from .models.bank.hilscher_raviv import HilscherRaviv
from .models.bank.li.settings import Li, SeniorBailIn
from .models.bank.pennacchi.problem import Pennacchi
from .models.share.at1.settings import At1, NonViability
from .models.share.credit_derivative import CreditDerivative
from .models.share.equity_derivative import EquityDerivative
from .models.share.jp_morgan import JpMorgan
from .models.share.monte_carlo import MonteCarlo
from .request import PriceRequest
from .studies.conversion_terms import (
    ConversionTermsRequest,
    ConversionTermsResult,
    conversion_terms,
)
from .studies.implied_assets import (
    ImpliedAssetsRequest,
    ImpliedAssetsResult,
    implied_assets,
)
from .studies.issuer_fit.schemas import IssuerFitRequest, IssuerFitResult, QuotedBond
from .studies.issuer_fit.study import issuer_fit
from .studies.par_spreads import ParSpreadsRequest, ParSpreadsResult, par_spreads
from .studies.recoveries import RecoveriesRequest, RecoveriesResult, recoveries
from .studies.risk_shifting import RiskShiftingRequest, RiskShiftingResult, risk_shifting
from .studies.short_selling.study import (
    ShortSellingRequest,
    ShortSellingResult,
    short_selling,
)
from .studies.waterfall import WaterfallRequest, WaterfallResult, waterfall
from .version import __version__

__all__ = [
    "AccuracyError",
    "AssetRatioTrigger",
    "AssetVolatilityResult",
    "At1",
    "At1Credit",
    "BacktestRequest",
    "BacktestResult",
    "Bank",
    "BookDay",
    "CallEvent",
    "CallSkipped",
    "Capital",
    "CashFlowsRequest",
    "CashFlowsResult",
    "Cds",
    "Cet1Trigger",
    "CirRates",
    "CirRequest",
    "CirResult",
    "CocoError",
    "ComparisonRequest",
    "ComparisonResult",
    "ContinuousMonitoring",
    "Conversion",
    "ConversionTermsRequest",
    "ConversionTermsResult",
    "CouponCancelled",
    "CouponStep",
    "CreditDerivative",
    "CurveRequest",
    "CurveResult",
    "DateCall",
    "DatedSchedule",
    "DeleveringRequest",
    "DepositRatioTrigger",
    "DiscountCurve",
    "DiscountFactor",
    "DiscreteMonitoring",
    "DiscretionaryTrigger",
    "EquityDerivative",
    "EquityShare",
    "ExchangeRate",
    "Fault",
    "FileContents",
    "FileReport",
    "FixedCoupon",
    "FixedToFloatingCoupon",
    "FixedToResetCoupon",
    "Fixing",
    "FlatRates",
    "FloatingCoupon",
    "FloorPrice",
    "GreeksResult",
    "HeldPosition",
    "HilscherRaviv",
    "ImpliedAssetsRequest",
    "ImpliedAssetsResult",
    "ImpliedRequest",
    "ImpliedResult",
    "InstrumentQuote",
    "InvalidRequestError",
    "IssuerFitRequest",
    "IssuerFitResult",
    "JpMorgan",
    "Jumps",
    "JumpsRequest",
    "JumpsResult",
    "Li",
    "Market",
    "MarketConversion",
    "MonteCarlo",
    "NoSolutionError",
    "NonViability",
    "NonViabilityTrigger",
    "ParCurve",
    "ParRate",
    "ParSpreadsRequest",
    "ParSpreadsResult",
    "Pennacchi",
    "PnlExplainRequest",
    "PnlExplainResult",
    "PortfolioRequest",
    "PortfolioResult",
    "Position",
    "PositionDay",
    "PriceBatchRequest",
    "PriceBatchResult",
    "PriceRequest",
    "PriceResult",
    "PrincipalChange",
    "Quote",
    "QuotedBond",
    "RecoveriesRequest",
    "RecoveriesResult",
    "ReturnOnAssetsRequest",
    "RiskShiftingRequest",
    "RiskShiftingResult",
    "ScenarioAxis",
    "ScenariosRequest",
    "ScenariosResult",
    "ScheduledConversion",
    "SeniorBailIn",
    "SharePriceTrigger",
    "ShareSplit",
    "ShortSellingRequest",
    "ShortSellingResult",
    "SolvencyTrigger",
    "SteppedCoupon",
    "Stress",
    "TenorCall",
    "TenorSchedule",
    "TermSheet",
    "TermStructureRequest",
    "TermStructureResult",
    "Trade",
    "TriggerPriceConversion",
    "TriggerThresholdRequest",
    "TriggerThresholdResult",
    "UnsupportedTermsError",
    "VasicekRates",
    "VolatilityRequest",
    "VolatilityResult",
    "WaterfallRequest",
    "WaterfallResult",
    "WindowCall",
    "WriteDown",
    "YieldsRequest",
    "YieldsResult",
    "ZeroCoupon",
    "ZeroCurve",
    "ZeroRate",
    "__version__",
    "backtest",
    "build_curve",
    "cash_flows",
    "compare",
    "conversion_terms",
    "delever",
    "dirty_prices_by_share_price",
    "estimate_cir",
    "estimate_from_accounts",
    "estimate_jumps",
    "estimate_volatility",
    "example",
    "greeks",
    "implied",
    "implied_assets",
    "issuer_fit",
    "par_spreads",
    "pnl_explain",
    "portfolio",
    "price",
    "price_batch",
    "read_file",
    "recoveries",
    "risk_shifting",
    "scenarios",
    "short_selling",
    "term_structure",
    "trigger_threshold",
    "waterfall",
    "yields",
]
