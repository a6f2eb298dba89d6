"""A bond's market price, in any of the forms that a screen shows."""

from typing import Literal

from pydantic import ValidationInfo, field_validator

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import AsDecimal
from cocopricing.errors import InvalidRequestError

QuoteType = Literal[
    "clean_price",
    "dirty_price",
    "yield_to_next_call",
    "yield_to_worst",
    "yield_to_maturity",
    "yield_to_perpetuity",
    "z_spread_to_next_call",
    "z_spread_to_maturity",
    "par_spread_to_next_call",
    "asset_swap_spread_to_next_call",
]

MAX_PRICE = 1e6


class Quote(Contract):
    """A price, a yield or a spread, as `/v1/yields` defines them."""

    type: QuoteType
    """With no call ahead, the next call is the maturity. A perpetual's maturity is never."""
    value: float
    """A price per 100 of current principal, or a yield or spread as a decimal (0.07 is 7%)."""

    @field_validator("value")
    @classmethod
    def _in_its_unit(cls, value: float, info: ValidationInfo) -> float:
        kind = info.data.get("type", "")
        if kind.endswith("price") and not 0 < value <= MAX_PRICE:
            raise ValueError(f"A price must be above 0 and at most {MAX_PRICE:,.0f}, not {value:g}")
        if kind and not kind.endswith("price") and not -0.9 <= value < 1:
            advice = AsDecimal(ge=-0.9, lt=1, basis_points="spread" in kind).advice(value)
            raise ValueError(f"{advice or 'Must be from -0.9 to 1.'} Beyond that, quote the price")
        return value


def one_quote(clean_price: float | None, quote: Quote | None) -> Quote:
    """The quote of a request that takes either a clean price or a quote."""
    if clean_price and quote:
        raise InvalidRequestError.at("/quote", "Give this or /clean_price, not both.")
    if clean_price:
        return Quote(type="clean_price", value=clean_price)
    if quote is None:
        raise InvalidRequestError.at("/clean_price", "Required, per 100. Or give /quote.")
    return quote
