"""Prices contingent convertible bonds. The names exported here are the library's public API."""

from cocopricing.analytics.pricing import PriceResult, price
from cocopricing.analytics.request import PriceRequest
from cocopricing.analytics.share_prices import dirty_prices_by_share_price
from cocopricing.analytics.term_structure import (
    TermStructureRequest,
    TermStructureResult,
    term_structure,
)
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
    "CocoError",
    "Fault",
    "InvalidRequestError",
    "NoSolutionError",
    "PriceRequest",
    "PriceResult",
    "TermStructureRequest",
    "TermStructureResult",
    "UnsupportedTermsError",
    "__version__",
    "dirty_prices_by_share_price",
    "price",
    "term_structure",
]
