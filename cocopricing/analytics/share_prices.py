"""One bond's price at many share prices."""

import numpy as np
from numpy.typing import ArrayLike

from cocopricing.analytics.fitting import fit_of
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.contracts.base import Document
from cocopricing.contracts.market import MAX_SHARE_PRICE
from cocopricing.errors import InvalidRequestError
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import unwatched


def dirty_prices_by_share_price(
    request: PriceRequest | Document, share_prices: ArrayLike
) -> Floats:
    """The dirty price at each share price, all else as in `request`, in the shape given.

    Args:
        request: A price request under a share-based model. A dict, or a `PriceRequest`.
        share_prices: In the unit of the request's `market.share_price`.

    Returns:
        Dirty prices per 100.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("prices/equity-derivative")
        >>> cp.dirty_prices_by_share_price(request, [20, 40]).round(2).tolist()
        [80.0, 108.0]
    """
    request = PriceRequest.parse(request)
    given = np.asarray(share_prices, dtype=np.float64)
    flat = given.ravel()
    if not ((flat >= 0) & (flat <= MAX_SHARE_PRICE)).all():
        detail = f"Every share price must be from 0 to {MAX_SHARE_PRICE:g}."
        raise InvalidRequestError.at("/market/share_price", detail)
    request = fit_of(request, unwatched).request
    model, bond = model_of(request), checked_bond(request)
    if underlying := model.factor_with_role("underlying"):
        if underlying.optional and not underlying.applies_to(request):
            raise InvalidRequestError.at("/market/share_price", "Required: it is what moves.")
        request = underlying.pinned(request)
    at_once = model.shortcuts.ladder
    found = at_once and at_once(bond, request.market, request.model, flat)
    prices = found.dirty_prices if found else np.full(len(flat), np.nan)
    for index in np.flatnonzero(np.isnan(prices)):
        market = request.market.model_copy(update={"share_price": float(flat[index])})
        prices[index] = model.price_only(bond, market, request.model, unwatched).dirty_price
    return prices.reshape(given.shape)
