"""One bond's price at many share prices."""

import numpy as np
from numpy.typing import ArrayLike

from cocopricing.analytics.fitting.quotes import fit_to_quote
from cocopricing.contracts.base import Document
from cocopricing.contracts.market import MAX_SHARE_PRICE
from cocopricing.errors import InvalidRequestError
from cocopricing.models.case import Case
from cocopricing.models.solution import Solution
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import unwatched
from cocopricing.request import PriceRequest, case_of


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
    fit = fit_to_quote(request, unwatched)
    model, inputs, bond = case_of(fit.request)
    if underlying := model.factor_with_role("underlying"):
        if underlying.optional and not underlying.applies_to(inputs):
            raise InvalidRequestError.at("/market/share_price", "Required: it is what moves.")
        inputs = underlying.with_anchor(inputs)

    def solution_at(share_price: float, near: Solution | None) -> Solution:
        market = inputs.market.model_copy(update={"share_price": share_price})
        case = Case(model, inputs.model_copy(update={"market": market}), bond)
        return (near or model).solve(case, unwatched)

    prices, solution = np.full(len(flat), np.nan), None
    if len(flat) and model.price_many:
        ladder = solution_at(float(flat.max()), None).ladder(flat)
        prices = ladder.dirty_prices if ladder else prices
    for index in np.flatnonzero(np.isnan(prices)):
        solution = solution_at(float(flat[index]), solution)
        prices[index] = solution.price().dirty_price
    return prices.reshape(given.shape)
