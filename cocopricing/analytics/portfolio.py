"""Positions in; value and Greeks for each, and totals by currency, out."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from cocopricing.analytics.batch import MAX_ITEMS, path_steps_of
from cocopricing.analytics.greeks import greeks
from cocopricing.analytics.pricing import PriceFigures, priced
from cocopricing.analytics.repricer import PRICES_FOR_GREEKS
from cocopricing.analytics.request import PriceRequest, limit_simulation, limit_work, price_cost
from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.batch_items import Refused, failing_alone
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.models.unions import AnyModelSettings
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.split_merge import Parts
from cocopricing.version import __version__

NO_CURRENCY = "XXX"
_MAX_ID_LENGTH = 200
_PART_COST = 40_000
_MAX_PARTS = 200
_SCALED_GREEKS = ("dv01", "dv01_fixed_forward", "cds01", "theta", "loss_on_trigger")


class Position(Contract):
    """A holding of one bond."""

    id: Annotated[str, Field(max_length=_MAX_ID_LENGTH)] | None = None
    """A label for your own use."""
    nominal: float = Field(ge=-1e15, le=1e15)
    """The original face held, in the bond's currency. Negative for a short position."""
    term_sheet: TermSheet
    """The bond's terms."""
    market: Market | None = None
    """Fields that add to or replace those of the portfolio's market.

    With its own `rates`, it does not take the portfolio's `reset_rates`.
    """
    model: AnyModelSettings | None = None
    """In place of the portfolio's model."""


if TYPE_CHECKING:
    _Position = Position | Refused
else:
    _Position = failing_alone(Position)


class PortfolioRequest(Contract):
    """Positions, and what they have in common."""

    positions: Annotated[Items[_Position], Field(min_length=1, max_length=MAX_ITEMS)]
    """One that is not valid, or has no answer, fails alone."""
    market: Market = Market()
    """Shared by all positions."""
    model: AnyModelSettings | None = None
    """For positions that do not give their own."""
    greeks: bool = True
    """Whether to compute sensitivities, which takes about ten times as long."""


class Exposure(Answer):
    """Amounts of money, in the bond's currency. One that does not apply is left out."""

    market_value: float | None = None
    """At the dirty price."""
    accrued_value: float | None = None
    """The accrued interest in that value."""
    delta_value: float | None = None
    """The shares that the holding behaves like, by value: 100 times the gain on a 1% rise."""
    gamma_value: float | None = None
    """The change in that number of shares on a 1% rise, at today's share price."""
    vega: float | None = None
    """The gain for one point more share volatility."""
    dv01: float | None = None
    """The loss for a rise of one basis point in rates."""
    dv01_fixed_forward: float | None = None
    """The same with the share's forward price held."""
    cds01: float | None = None
    """The loss for a rise of one basis point in the CDS spread."""
    theta: float | None = None
    """The gain over one calendar day."""
    loss_on_trigger: float | None = None
    """The loss if the trigger fired at once."""


class PositionLabel(Answer):
    """Which position a row is about."""

    index: int
    """Its place in the request, from 0."""
    id: str | None = None
    """As given."""
    currency: str | None = None
    """The bond's currency. `XXX` if the term sheet has none."""
    nominal: float | None = None
    """As given."""


class PositionResult(Exposure, PositionLabel):
    """One position's value and risk, or why it has none."""

    model: str | None = None
    """The model that priced it."""
    price: PriceFigures | None = None
    """Its price, per 100."""
    shares_to_sell: float | None = None
    """The delta hedge."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    error: Problem | None = None
    """Why it has no value."""


class CurrencyTotal(Exposure):
    """The sum over one currency's positions that have a value."""

    currency: str
    """`XXX` for bonds with no currency."""
    priced: int
    """The positions in these totals."""
    failed: int
    """The positions that are missing from them, or may be: those of no known currency too."""
    complete: bool
    """Whether none is missing."""
    warnings: list[Note]
    """Sensitivities that only some of the positions have."""


class PortfolioResult(Tabular):
    """Value and risk."""

    tables = ("positions", "totals")

    positions: list[PositionResult]
    """In the order asked."""
    totals: list[CurrencyTotal]
    """By currency."""
    failed: int
    """The positions that have no value."""
    warnings: list[Note]
    """About the portfolio as a whole."""
    engine_version: str
    """The version of the library."""


def check_portfolio(request: PortfolioRequest) -> None:
    valid = [each for each in request.positions if isinstance(each, Position)]
    if valid and not (request.model or any(each.model for each in valid)):
        raise InvalidRequestError.at("/model", "Required, unless each position gives its own.")
    modelled = price_requests(request)
    prices = PRICES_FOR_GREEKS if request.greeks else 1
    limit_simulation(prices * sum(map(path_steps_of, modelled)), "/positions")
    limit_work(
        prices * sum(cost for cost in map(price_cost, modelled) if math.isfinite(cost)),
        "/positions",
    )


def portfolio(
    request: PortfolioRequest | Document, progress: Progress = unwatched
) -> PortfolioResult:
    """Value each position, and total by currency. One bad position fails alone.

    Args:
        request: Positions, each with a nominal in its bond's currency, and any market and model
            that they share. A dict, or a `PortfolioRequest`.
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
    return totalled(request, _valued(request, range(len(request.positions)), progress))


def _valued(request: PortfolioRequest, indices: range, progress: Progress) -> list[PositionResult]:
    return [position_result(request, index, part) for index, part in each_part(indices, progress)]


def _part_count(request: PortfolioRequest) -> int:
    costs = (min(price_cost(each), _PART_COST) for each in price_requests(request))
    work = sum(costs) * (PRICES_FOR_GREEKS if request.greeks else 1)
    return min(math.ceil(work / _PART_COST), len(request.positions), _MAX_PARTS)


def _run_part(request: PortfolioRequest, index: int, progress: Progress) -> list[dict[str, Any]]:
    """Every nth position, so that a run of slow ones is shared out."""
    indices = range(index, len(request.positions), _part_count(request))
    return [each.model_dump(exclude_none=True) for each in _valued(request, indices, progress)]


def _merge(request: PortfolioRequest, parts: list[list[dict[str, Any]]]) -> PortfolioResult:
    positions = (PositionResult(**fields) for part in parts for fields in part)
    return totalled(request, sorted(positions, key=lambda position: position.index))


PORTFOLIO_PARTS = Parts(_part_count, _run_part, _merge)


def price_requests(request: PortfolioRequest) -> list[PriceRequest]:
    valid = (each for each in request.positions if isinstance(each, Position))
    return [_price_request(request, each) for each in valid if each.model or request.model]


def position_result(request: PortfolioRequest, index: int, progress: Progress) -> PositionResult:
    position = request.positions[index]
    label = {"index": index, **_label(position)}
    try:
        if isinstance(position, Refused):
            raise position.error
        each = _price_request(request, position)
        fields = vars(greeks(each, progress)) if request.greeks else priced(each, progress).fields
    except CocoError as error:
        faults = [_located(fault, position, index) for fault in error.faults]
        problem = Problem.from_error(type(error)(*faults))
        return PositionResult(**label, assumptions=[], warnings=[], error=problem)

    sheet = position.term_sheet
    scale = position.nominal * sheet.principal / sheet.face / PAR
    per_100 = {name: fields.get(name) for name in _SCALED_GREEKS}
    per_100 |= {"market_value": fields["dirty_price"], "accrued_value": fields["accrued"]}
    if fields.get("underlying") == "share_price":
        spot, delta, gamma = fields["underlying_value"], fields["delta"], fields["gamma"]
        per_100["vega"] = fields["vega"]
        if delta is not None:
            per_100 |= {"delta_value": delta * spot, "gamma_value": gamma * spot**2 / 100}
    shares = fields.get("shares_per_bond")
    return PositionResult(
        **label,
        **{name: scale * value for name, value in per_100.items() if value is not None},
        model=fields["model"],
        price=PriceFigures(**fields),
        shares_to_sell=None if shares is None else shares * position.nominal / sheet.face,
        assumptions=fields["assumptions"],
        warnings=fields["warnings"],
    )


def totalled(request: PortfolioRequest, positions: Sequence[PositionResult]) -> PortfolioResult:
    groups: dict[str | None, list[PositionResult]] = defaultdict(list)
    for position in positions:
        groups[position.currency].append(position)
    unplaced = len(groups.pop(None, []))
    failed = sum(position.error is not None for position in positions)
    detail = f"{failed} of {len(positions)} positions have no value and are not in the totals."
    return PortfolioResult(
        positions=list(positions),
        totals=[_total(str(name), groups[name], unplaced) for name in sorted(groups, key=str)],
        failed=failed,
        warnings=([Note(code="positions_failed", detail=detail)] if failed else [])
        + [*_shared_curves(request)],
        engine_version=__version__,
    )


def _shared_curves(request: PortfolioRequest) -> Iterator[Note]:
    valid = [each for each in request.positions if isinstance(each, Position)]
    own = [each for each in valid if each.market and each.market.rates]
    sharing = {
        each.term_sheet.currency for each in valid if not (each.market and each.market.rates)
    }
    if request.market.rates and len(named := sorted(filter(None, sharing))) > 1:
        detail = (
            f"Bonds in {', '.join(named)} are all priced on /market/rates. Give the positions in"
            " each other currency their own market.rates."
        )
        yield Note(code="one_curve_for_several_currencies", detail=detail)
    if request.market.reset_rates and any(
        each.market and not each.market.reset_rates and "margin" in vars(each.term_sheet.coupon)
        for each in own
    ):
        detail = (
            "A position with its own market.rates resets on those, not on /market/reset_rates."
            " Give it its own reset_rates if its index has another curve."
        )
        yield Note(code="reset_rates_not_shared", detail=detail)


def _total(currency: str, positions: list[PositionResult], unplaced: int) -> CurrencyTotal:
    valued = [position for position in positions if position.error is None]
    sums, warnings = {}, []
    for name in Exposure.model_fields:
        amounts = [amount for each in valued if (amount := getattr(each, name)) is not None]
        if amounts:
            sums[name] = math.fsum(amounts)
        if 0 < len(amounts) < len(valued):
            detail = f"{name} covers {len(amounts)} of {len(valued)} positions. The rest have none."
            warnings.append(Note(code="partial_total", detail=detail))
    failed = len(positions) - len(valued) + unplaced
    return CurrencyTotal(
        **sums,
        currency=currency,
        priced=len(valued),
        failed=failed,
        complete=not failed,
        warnings=warnings,
    )


def _price_request(request: PortfolioRequest, position: Position) -> PriceRequest:
    market, model = request.market, position.model or request.model
    if model is None:
        raise InvalidRequestError.at("/model", "Required, because the portfolio has no model.")
    if position.market:
        market = market.overridden_by(position.market)
    return PriceRequest(term_sheet=position.term_sheet, market=market, model=model)


def _label(position: Position | Refused) -> dict[str, Any]:
    if isinstance(position, Position):
        known = position.term_sheet.currency or NO_CURRENCY
        return {"id": position.id, "currency": known, "nominal": position.nominal}
    given = position.given if isinstance(position.given, dict) else {}
    name, sheet = given.get("id"), given.get("term_sheet")
    currency = sheet.get("currency") if isinstance(sheet, dict) else None
    return {
        "id": name[:_MAX_ID_LENGTH] if isinstance(name, str) and name.isprintable() else None,
        "currency": currency if re.fullmatch("[A-Z]{3}", str(currency)) else None,
    }


def _located(fault: Fault, position: Position | Refused, index: int) -> Fault:
    """At the shared market or model, if that is where the position got the field."""
    if isinstance(position, Position):
        part, name, *_ = [*fault.pointer.split("/")[1:], "", ""]
        shared_field = part == "market" and not getattr(position.market, name, None)
        if shared_field or (part == "model" and position.model is None):
            return fault
    return Fault(f"/positions/{index}{fault.pointer}", fault.detail)
