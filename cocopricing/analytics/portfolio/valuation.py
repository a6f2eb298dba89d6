"""Positions in; value, risk and stresses for each, and their totals, out."""

import math
from typing import Any

from cocopricing.analytics.batch import path_steps_of
from cocopricing.analytics.columns import each_run, in_columns
from cocopricing.analytics.greeks import add_greeks, with_greeks
from cocopricing.analytics.portfolio.holdings import label_of, problem_of, require_a_model
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.analytics.portfolio.schemas import (
    PortfolioRequest,
    PortfolioResult,
    Position,
    PositionResult,
)
from cocopricing.analytics.portfolio.stresses import stressed
from cocopricing.analytics.portfolio.totals import totalled
from cocopricing.analytics.pricing import Priced, PriceFigures, priced, priced_together
from cocopricing.analytics.repricer import PRICES_FOR_GREEKS
from cocopricing.analytics.request import PriceRequest, cost_of, limit_simulation, limit_work
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.cashflows.key_rates import key_count
from cocopricing.cashflows.measures import at_yield
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.outcomes import attempt, or_raise
from cocopricing.progress import Progress, each_part, part_of, unwatched

_SCALED_GREEKS = ("dv01", "dv01_fixed_forward", "cds01", "spread01", "theta", "loss_on_trigger")
_AS_GIVEN = (
    "model",
    "fitted",
    "redemption",
    "effective_duration",
    "capital",
    "assumptions",
    "warnings",
)


def prices_each(request: PortfolioRequest) -> int:
    """How many times a position is priced, beside any fit."""
    keys = key_count(request.market.rates) if request.key_rate_dv01 else 0
    return (PRICES_FOR_GREEKS + 2 * keys if request.greeks else 1) + len(request.stresses)


def check_portfolio(request: PortfolioRequest) -> None:
    require_a_model(
        [each for each in request.positions if isinstance(each, Position)], request.model
    )
    names = [stress.name for stress in request.stresses]
    for index, name in enumerate(names):
        if (first := names.index(name)) < index:
            raise InvalidRequestError.at(
                f"/stresses/{index}/name", f"Repeats /stresses/{first}/name."
            )
    if request.key_rate_dv01 and not request.greeks:
        raise InvalidRequestError.at("/key_rate_dv01", "Needs /greeks to be true.")
    modelled, prices = price_requests(request), prices_each(request)
    limit_simulation(prices * sum(map(path_steps_of, modelled)), "/positions")
    costs = (cost_of(each, prices) for each in modelled)
    limit_work(sum(cost for cost in costs if math.isfinite(cost)), "/positions")


def portfolio(
    request: PortfolioRequest | Document, progress: Progress = unwatched
) -> PortfolioResult:
    """Value and stress each position, and total by currency and issuer. A bad one fails alone.

    Args:
        request: Positions, each with a nominal in its bond's currency and any quote, and the
            market, model and stresses that they share. A dict, or a `PortfolioRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Value and risk as amounts in each bond's currency, by position and in total.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> position = cp.example("prices/equity-derivative") | {"nominal": 1_000_000}
        >>> round(cp.portfolio({"positions": [position]}).totals[0].market_value)
        1079979
    """
    request = PortfolioRequest.parse(request)
    check_portfolio(request)
    return totalled(request, _rows(request, range(len(request.positions)), progress))


def price_requests(request: PortfolioRequest) -> list[PriceRequest]:
    valid = (each for each in request.positions if isinstance(each, Position))
    return [_price_request(request, each) for each in valid if each.model or request.model]


def _rows(request: PortfolioRequest, indices: range, progress: Progress) -> list[PositionResult]:
    """Closed forms are priced ahead, as columns. Any other is done while its solution is kept."""
    rows = []
    for run, part in each_run(indices, progress):
        asked = [attempt(_price_request, request, request.positions[index]) for index in run]
        ahead = in_columns(asked, unwatched, _or_left, lambda left, progress: left)
        for (index, known), own in each_part([*zip(run, ahead, strict=True)], part):
            rows.append(_row(request, index, known, own))
    return rows


def _or_left(run: list[PriceRequest]) -> list[Priced | PriceRequest | CocoError]:
    return [*priced_together(run)]


def _row(
    request: PortfolioRequest,
    index: int,
    known: Priced | PriceRequest | CocoError,
    progress: Progress,
) -> PositionResult:
    position = request.positions[index]
    label, halves = label_of(position, index), 2 if request.stresses else 1
    try:
        answer, first_half = or_raise(known), part_of(progress, 0, halves)
        if isinstance(answer, PriceRequest):
            answer = (with_greeks if request.greeks else priced)(answer, first_half)
        elif request.greeks:
            add_greeks(answer, answer.request, first_half)
    except CocoError as error:
        problem = problem_of(error, index, lambda path: _is_shared(position, path))
        return PositionResult(**label, assumptions=[], warnings=[], error=problem)

    assert isinstance(position, Position)
    fields, size = answer.fields, position.size
    row: dict[str, Any] = {name: size * value for name, value in _per_100(answer).items()}
    if request.stresses:
        row |= stressed(answer, request.stresses, part_of(progress, 1, halves))
        row["stress_pnl"] = {name: size * gain + 0.0 for name, gain in row["stress_pnl"].items()}
    if keys := fields.get("key_rate_dv01"):
        row["key_rate_dv01"] = {key.tenor: size * key.dv01 for key in keys}
    if (shares := fields.get("shares_per_bond")) is not None:
        row["shares_to_sell"] = shares * position.nominal / position.term_sheet.face
    if "yield_to_redemption" in fields:
        duration = at_yield(answer.bond, fields["yield_to_redemption"]).modified_duration
        row["modified_duration"] = duration if math.isfinite(duration) else None
    if request.reporting_currency:
        markets = (request.market, answer.request.market)
        row["exchange_rate"] = cross_rate(label["currency"], request.reporting_currency, markets)
    return PositionResult(
        **label,
        **row,
        **{name: fields.get(name) for name in _AS_GIVEN},
        price=PriceFigures(**fields),
        extension_probability=answer.valuation.extension_probability,
    )


def _per_100(answer: Priced) -> dict[str, float]:
    fields = answer.fields
    found = {name: fields.get(name) for name in _SCALED_GREEKS}
    found |= {"market_value": fields["dirty_price"], "accrued_value": fields["accrued"]}
    if fields.get("underlying") == "share_price":
        spot, found["vega"] = fields["underlying_value"], fields.get("vega")
        if "delta" in fields:
            found["delta_value"] = fields["delta"] * spot
            found["gamma_value"] = fields["gamma"] * spot**2 / 100
    return {name: value for name, value in found.items() if value is not None}


def _price_request(request: PortfolioRequest, position: Position | Refused) -> PriceRequest:
    if isinstance(position, Refused):
        raise position.error
    return PriceRequest(
        term_sheet=position.term_sheet,
        market=request.market.overridden_by(position.market),
        model=position.settings(request.model),
        quote=position.quote,
        fit=position.fit,
        sensitivities=False,
        key_rate_dv01=request.key_rate_dv01,
    )


def _is_shared(position: Position | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] == "market":
        return not getattr(position.market, path[1], None)
    return path[0] == "model" and position.model is None


PORTFOLIO_PARTS = book_parts(
    lambda request: (price_requests(request), prices_each(request)),
    _rows,
    PositionResult,
    totalled,
)
