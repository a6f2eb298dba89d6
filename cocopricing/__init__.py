"""Prices contingent convertible bonds. The names exported here are the library's public API."""

from cocopricing.analytics.batch import BatchRequest, BatchResult, price_batch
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
from cocopricing.errors import (
    AccuracyError,
    CocoError,
    Fault,
    InvalidRequestError,
    NoSolutionError,
    UnsupportedTermsError,
)
from cocopricing.version import __version__

__all__ = [
    "AccuracyError",
    "BatchRequest",
    "BatchResult",
    "CashFlowsRequest",
    "CashFlowsResult",
    "CocoError",
    "ComparisonRequest",
    "ComparisonResult",
    "Fault",
    "GreeksResult",
    "ImpliedRequest",
    "ImpliedResult",
    "InvalidRequestError",
    "NoSolutionError",
    "PortfolioRequest",
    "PortfolioResult",
    "PriceRequest",
    "PriceResult",
    "ScenariosRequest",
    "ScenariosResult",
    "TermStructureRequest",
    "TermStructureResult",
    "UnsupportedTermsError",
    "YieldsRequest",
    "YieldsResult",
    "__version__",
    "cash_flows",
    "compare",
    "dirty_prices_by_share_price",
    "greeks",
    "implied",
    "portfolio",
    "price",
    "price_batch",
    "scenarios",
    "term_structure",
    "yields",
]
