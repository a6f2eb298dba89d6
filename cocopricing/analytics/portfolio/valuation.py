"""Positions in; value, risk and stresses for each, and their totals, out."""

import math
from datetime import timedelta
from functools import partial

from cocopricing.analytics.portfolio.calendar import calendar_of
from cocopricing.analytics.portfolio.frames import with_frame_read
from cocopricing.analytics.portfolio.holdings import (
    PositionLabel,
    label_of,
    problem_of,
    require_a_model,
)
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.analytics.portfolio.schemas import (
    PortfolioRequest,
    PortfolioResult,
    Position,
    ValuedPosition,
)
from cocopricing.analytics.portfolio.stresses import stress_pnl
from cocopricing.analytics.portfolio.totals import portfolio_totals
from cocopricing.analytics.pricing.bond_warnings import passed_call_warnings
from cocopricing.analytics.pricing.columns import in_columns
from cocopricing.analytics.pricing.marks import mark_without_model
from cocopricing.analytics.pricing.price import (
    PriceFigures,
    PriceSummary,
    Pricing,
    pricing_of,
    pricings_of,
)
from cocopricing.analytics.pricing.redemption import redemption_of
from cocopricing.analytics.risk.greeks import (
    GreeksResult,
    greeks_of,
    greeks_stages,
    pricing_for_greeks,
)
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.cashflows.entitlements import entitlements_on
from cocopricing.cashflows.event_dates import ends_the_bond
from cocopricing.cashflows.measures import price_at_yield
from cocopricing.cashflows.worst import worst_redemption
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.cost import Workload, greeks_prices, work_of
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.outcomes import attempt, or_raise
from cocopricing.progress import Progress, each_part, part_of, unwatched
from cocopricing.request import PriceRequest

_LONGEST_SETTLEMENT = timedelta(90)
_SCALED_GREEKS = (
    "dv01",
    "dv01_fixed_forward",
    "cds01",
    "cs01",
    "spread01",
    "theta",
    "loss_on_trigger",
)


def portfolio_work(request: PortfolioRequest) -> Workload:
    valid = (each for each in request.positions if isinstance(each, Position))
    asked = (_price_request(request, each) for each in valid if each.model or request.model)
    stresses = len(request.stresses)
    return work_of((e, (greeks_prices(e) if request.greeks else 1) + stresses) for e in asked)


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
    portfolio_work(request).limit("/positions")


def portfolio(
    request: PortfolioRequest | Document, progress: Progress = unwatched
) -> PortfolioResult:
    """Value and stress each position, and total by currency and issuer. A bad one fails alone.

    Args:
        request: Positions, each with a nominal in its bond's currency and any quote, and the
            market, model and stresses that they share. A dict, or a `PortfolioRequest`.
            The positions may be a pandas DataFrame with the columns of a portfolio's file.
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
    document, notes = with_frame_read(request)
    request = PortfolioRequest.parse(document)
    check_portfolio(request)
    result = portfolio_totals(request, _rows(request, range(len(request.positions)), progress))
    return result.model_copy(update={"warnings": result.warnings + notes})


def _rows(request: PortfolioRequest, indices: range, progress: Progress) -> list[ValuedPosition]:
    asked = (attempt(_price_request, request, request.positions[index]) for index in indices)
    rows = []
    for (index, part), outcome in zip(
        each_part(indices, progress), in_columns(asked, pricings_of), strict=True
    ):
        position = request.positions[index]
        label = label_of(position, index)
        try:
            rows.append(_row(request, label, outcome, part))
        except CocoError as error:
            problem = problem_of(error, index, partial(_is_shared, position))
            rows.append(
                ValuedPosition.from_parts(label, assumptions=[], warnings=[], error=problem)
            )
    return rows


def _row(
    request: PortfolioRequest,
    label: PositionLabel,
    known: Pricing | PriceRequest | CocoError,
    progress: Progress,
) -> ValuedPosition:
    """One position's value and risk. A closed form comes with its price."""
    position = request.positions[label.index]
    if isinstance(position, Refused):
        raise position.error
    market = request.market.overridden_by(position.market)
    if not isinstance(known, Pricing) and (status := _end_of(position.term_sheet, market)):
        return _ended_row(request, label, position, status, market)
    known, risk = or_raise(known), None
    halves = 2 if request.stresses else 1
    first_half = part_of(progress, 0, halves)
    stages = greeks_stages(first_half)
    if isinstance(known, PriceRequest):
        try:
            if request.greeks:
                known = pricing_for_greeks(known, stages, calls=True)
            else:
                known = pricing_of(known, first_half, calls=True)
        except CocoError as error:
            assert isinstance(known, PriceRequest)
            return _value_row(request, label, position, *mark_without_model(known, error), None)
    summary, solution, valuation = known
    size = position.size(solution.case.bond.terms)
    if request.greeks:
        risk = greeks_of(known, stages, sensitivities=False, key_rates=request.key_rate_dv01)
    stressed = stress_pnl(solution, request.stresses, part_of(progress, 1, halves))
    gains = {name: size * gain + 0.0 for name, gain in stressed.gains.items()}
    row = _value_row(request, label, position, summary, solution.case.bond, known)
    return ValuedPosition.from_parts(
        row,
        **(_risk_fields(risk, position, size) if risk else {}),
        stress_pnl=gains if request.stresses else None,
        model=solution.case.model.name,
        extension_probability=valuation.extension_probability,
        unreached=stressed.unreached or None,
        warnings=list(dict.fromkeys([*(risk or row).warnings, *row.warnings, *stressed.warnings])),
    )


def _value_row(
    request: PortfolioRequest,
    label: PositionLabel,
    position: Position,
    summary: PriceSummary,
    bond: ResolvedBond,
    pricing: Pricing | None,
) -> ValuedPosition:
    """The row with all that follows from the price alone."""
    market, size = request.market.overridden_by(position.market), position.size(bond.terms)
    days = request.calendar_days if summary.status == "live" else 0
    worst = worst_redemption(bond.life, summary.dirty_price) if summary.status == "live" else None
    worst_yield, worst_spread = (
        yield_and_z_spread(worst, summary.dirty_price) if worst else (None, None)
    )
    return ValuedPosition.from_parts(
        label,
        status=summary.status,
        market_value=size * summary.dirty_price,
        accrued_value=size * summary.accrued,
        price=PriceFigures.from_parts(summary),
        fitted=summary.fitted,
        redemption=summary.redemption,
        modified_duration=_modified_duration(bond, summary.yield_to_redemption),
        yield_to_worst=worst_yield,
        z_spread_to_worst=worst_spread,
        worst_redemption=worst and redemption_of(worst),
        capital=summary.capital,
        exchange_rate=_exchange_rate(request, label, market),
        assumptions=summary.assumptions,
        warnings=summary.warnings + passed_call_warnings(bond.life, market),
        calendar=calendar_of(label, position.term_sheet, market, days, bond.life, pricing),
    )


def _end_of(terms: TermSheet, market: Market) -> str | None:
    """The status of a bond that a trade today could no longer have."""
    today, schedule = market.valuation_date, terms.schedule
    if today is None or schedule.type != "dated":
        return None
    due = schedule.maturity_date and schedule.maturity_date - today < _LONGEST_SETTLEMENT
    if not (due or any(map(ends_the_bond, terms.events))):
        return None
    found = entitlements_on(terms, market, today)
    return found.status if found.ended_by else None


def _ended_row(
    request: PortfolioRequest, label: PositionLabel, position: Position, status: str, market: Market
) -> ValuedPosition:
    return ValuedPosition.from_parts(
        label,
        status=status,
        market_value=0.0,
        accrued_value=0.0,
        stress_pnl={stress.name: 0.0 for stress in request.stresses} or None,
        exchange_rate=_exchange_rate(request, label, market),
        assumptions=[],
        warnings=[],
        calendar=calendar_of(label, position.term_sheet, market, request.calendar_days, None, None),
    )


def _exchange_rate(request: PortfolioRequest, label: PositionLabel, market: Market) -> float | None:
    reporting = request.reporting_currency
    return (
        cross_rate(str(label.currency), reporting, (request.market, market)) if reporting else None
    )


def _risk_fields(risk: GreeksResult, position: Position, size: float) -> dict[str, object]:
    """The row's fields that Greeks give, with those per 100 as amounts of money."""
    per_100 = {name: getattr(risk, name) for name in _SCALED_GREEKS}
    if risk.underlying == "share_price":
        spot, per_100["vega"] = risk.underlying_value, risk.vega
        if risk.delta is not None and risk.gamma is not None:
            per_100["delta_value"] = risk.delta * spot
            per_100["gamma_value"] = risk.gamma * spot**2 / 100
    bonds, shares = position.nominal / position.term_sheet.face, risk.shares_per_bond
    return {name: size * value for name, value in per_100.items() if value is not None} | {
        "key_rate_dv01": {key.tenor: size * key.dv01 for key in risk.key_rate_dv01 or ()} or None,
        "shares_to_sell": None if shares is None else shares * bonds,
        "effective_duration": risk.effective_duration,
        "spread_duration": risk.spread_duration,
    }


def _modified_duration(bond: ResolvedBond, bond_yield: float | None) -> float | None:
    duration = math.nan
    if bond_yield is not None:
        duration = price_at_yield(bond, bond_yield).modified_duration
    return duration if math.isfinite(duration) else None


def _price_request(request: PortfolioRequest, position: Position | Refused) -> PriceRequest:
    if isinstance(position, Refused):
        raise position.error
    return PriceRequest(
        term_sheet=position.term_sheet,
        market=request.market.overridden_by(position.market),
        model=position.settings(request.model),
        quote=position.quote,
        fit=position.fit,
        key_rate_dv01=request.key_rate_dv01,
    )


def _is_shared(position: Position | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] == "market":
        return not getattr(position.market, path[1], None)
    return path[0] == "model" and position.model is None


PORTFOLIO_PARTS = book_parts(portfolio_work, _rows, ValuedPosition, portfolio_totals)
