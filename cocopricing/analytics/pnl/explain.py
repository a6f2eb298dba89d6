"""Attribution by repricing: one group of inputs at a time, in a fixed order."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cocopricing.analytics.fitting.quotes import Fitted
from cocopricing.analytics.pnl.between import Between, events_between, without_notice
from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlAmounts,
    PnlExplainRequest,
    PnlExplainResult,
    PnlTotal,
    PositionPnl,
)
from cocopricing.analytics.portfolio.holdings import (
    PositionLabel,
    failure_notes,
    label_of,
    position_list,
    problem_of,
    require_a_model,
)
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.analytics.portfolio.sums import amounts_of, rows_by, total_fields
from cocopricing.analytics.pricing.price import PriceSummary, Pricing, pricing_of
from cocopricing.cashflows.ageing import terms_known_on
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.cost import Workload, work_of
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress, counting, each_part, unwatched
from cocopricing.request import PriceRequest, factor_of, model_of, plain_request
from cocopricing.version import __version__

_PRICES_EACH = 16
"""With the second fit."""

_STEPS = {
    "rates": ("rates", "reset_rates"),
    "share": ("share_price", "bank"),
    "volatility": ("volatility",),
    "exchange_rates": ("exchange_rates",),
    "credit": ("cds",),
}
_PARTS = ("carry", "coupons", "calls", *_STEPS)

_PAID_FIRST = Note(
    code="paid_before_trigger",
    detail="The second date is through the trigger. What fell due in between is taken to have been"
    " paid before the trigger fired. If it was not, split the period at the trigger.",
)


def check_pnl_explain(request: PnlExplainRequest) -> None:
    first, last = request.start.market.valuation_date, request.end.market.valuation_date
    if first is None or last is None:
        day = "end" if first else "start"
        raise InvalidRequestError.at(f"/{day}/market/valuation_date", "Required.")
    if last < first:
        detail = f"{last} is before /start/market/valuation_date, {first}."
        raise InvalidRequestError.at("/end/market/valuation_date", detail)
    require_a_model(
        [each for each in request.positions if isinstance(each, HeldPosition)], request.model
    )
    pnl_explain_work(request).limit("/positions")


def pnl_explain(
    request: PnlExplainRequest | Document, progress: Progress = unwatched
) -> PnlExplainResult:
    """Split the change in a book's value between two dates by its causes.

    Args:
        request: Positions, each with a nominal in its bond's currency and any quotes, and the
            markets of the two dates. A dict, or a `PnlExplainRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Amounts in each bond's currency, by position and in total. One bad position fails alone.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> (total,) = cp.pnl_explain(cp.example("jobs/pnl-explain")["request"]).totals
        >>> round(total.coupons), round(total.unexplained)
        (120312, 0)
    """
    request = PnlExplainRequest.parse(request)
    check_pnl_explain(request)
    return _pnl_totals(request, _rows(request, range(len(request.positions)), progress))


def pnl_explain_work(request: PnlExplainRequest) -> Workload:
    valid = (each for each in request.positions if isinstance(each, HeldPosition))
    asked = (_start_request(request, each) for each in valid if each.model or request.model)
    return work_of((each, _PRICES_EACH) for each in asked)


def _start_request(request: PnlExplainRequest, position: HeldPosition) -> PriceRequest:
    market, quote = request.start.market.overridden_by(position.start.market), position.start.quote
    assert market.valuation_date is not None
    return PriceRequest(
        term_sheet=terms_known_on(position.term_sheet, market.valuation_date),
        market=market,
        model=position.settings(request.model),
        quote=quote,
        fit=position.fit if quote else None,
    )


@contextmanager
def _on(day: str) -> Iterator[None]:
    """Point any fault in a market or a quote at that day's."""
    try:
        yield
    except CocoError as error:
        raise error.under(f"/{day}", only="/market").under(f"/{day}", only="/quote") from None


def _rows(request: PnlExplainRequest, indices: range, progress: Progress) -> list[PositionPnl]:
    return [_position_pnl(request, *each) for each in each_part(indices, progress)]


def _position_pnl(request: PnlExplainRequest, index: int, progress: Progress) -> PositionPnl:
    position = request.positions[index]
    label = label_of(position, index)
    try:
        if isinstance(position, Refused):
            raise position.error
        return _explained_row(request, position, label, counting(progress, _PRICES_EACH))
    except CocoError as error:
        problem = problem_of(error, index, lambda path: _is_shared(position, path))
        return PositionPnl.from_parts(label, assumptions=[], warnings=[], error=problem)


def _explained_row(
    request: PnlExplainRequest,
    position: HeldPosition,
    label: PositionLabel,
    steps: Iterator[Progress],
) -> PositionPnl:
    if position.term_sheet.schedule.type != "dated":
        raise InvalidRequestError.at("/term_sheet/schedule/type", "Must be dated, so that it ages.")
    _require_the_books_dates(request, position)
    market = request.end.market.overridden_by(position.end.market)
    if position.called_on:
        position = position.model_copy(update={"term_sheet": without_notice(position.term_sheet)})
    with _on("start"):
        start = pricing_of(_start_request(request, position), next(steps), calls=True)
    first, case, last = start.summary, start.solution.case, None
    with _on("end"):
        events = events_between(position, case.bond.life, case.market, market)
        events = _unless_triggered(events, start, market)
        if events.redeemed is None:
            last, parts = _end_price_and_parts(position, start, events, market, steps)
        elif events.call_decided:
            parts = {"carry": -first.accrued, "calls": events.redeemed - first.clean_price}
        else:
            parts = {"carry": events.redeemed - first.dirty_price}
    parts = dict.fromkeys(_PARTS, 0.0) | parts | {"coupons": events.coupons}
    end_value, redeemed = last.dirty_price if last else 0.0, events.redeemed or 0.0
    pnl = end_value - first.dirty_price + events.coupons + redeemed
    per_100 = parts | {
        "start_value": first.dirty_price,
        "end_value": end_value,
        "redeemed": redeemed,
        "pnl": pnl,
        "unexplained": pnl - math.fsum(parts.values()),
    }
    days = [first, last] if last else [first]
    notes = dict.fromkeys(note for day in days for note in day.warnings)
    warnings = [note for note in notes if note.code != "input_replaced_by_fit"]
    if last and bool(position.start.quote) != bool(position.end.quote):
        detail = (
            f"Only the {'first' if position.start.quote else 'second'} date has a quote, so the"
            " other's value is the model's."
        )
        warnings.append(Note(code="one_day_unmarked", detail=detail))

    def exchange_rate(*markets: Market) -> float | None:
        reporting = request.reporting_currency
        return cross_rate(str(label.currency), reporting, markets) if reporting else None

    return PositionPnl.from_parts(
        label,
        PnlAmounts(**{name: position.size * value + 0.0 for name, value in per_100.items()}),
        model=case.model.name,
        start_fitted=first.fitted,
        end_fitted=last and last.fitted,
        start_exchange_rate=exchange_rate(request.start.market, case.market),
        end_exchange_rate=exchange_rate(request.end.market, market),
        assumptions=list(dict.fromkeys(note for day in days for note in day.assumptions)),
        warnings=warnings + events.warnings,
    )


def _require_the_books_dates(request: PnlExplainRequest, position: HeldPosition) -> None:
    for day in ("start", "end"):
        own, shared = getattr(position, day).market, getattr(request, day).market.valuation_date
        if own and own.valuation_date not in (None, shared):
            raise InvalidRequestError.at(
                f"/{day}/market/valuation_date",
                f"This position's market is of {own.valuation_date}, and the book's of {shared}."
                " Store it again for that day, or give the book's date here to use it as it is.",
            )


def _unless_triggered(events: Between, start: Pricing, end: Market) -> Between:
    """The events of a bond that pays only on what is left of it, if it is already triggered."""
    if start.valuation.triggered:
        if events.redeemed is not None:
            detail = (
                "The bond is already triggered on the first date, and its terms end before the"
                " second, so it repays no par. Leave it out, and book what it turned into."
            )
            raise InvalidRequestError.at("/term_sheet", detail)
        return events._replace(coupons=events.coupons * start.valuation.coupon_paid)
    model, first, bond = start.solution.case
    underlying = model.factor_with_role("underlying")
    if not (underlying and underlying.barrier and (events.coupons or events.redeemed)):
        return events
    barrier = underlying.barrier(bond, first.market, first.model) or 0.0
    last = first.model_copy(update={"market": end})
    if underlying.is_stated(last) and underlying.value_in(last) <= barrier:
        return events._replace(warnings=[*events.warnings, _PAID_FIRST])
    return events


def _end_price_and_parts(
    position: HeldPosition,
    start: Pricing,
    events: Between,
    market: Market,
    steps: Iterator[Progress],
) -> tuple[PriceSummary, dict[str, float]]:
    """The price on the second date, and the change per 100 from each step on the way there."""
    base, fitted = start.valuation, start.summary.fitted
    held = plain_request(start.solution.inputs_on_same_draws)
    underlying = model_of(held).factor_with_role("underlying")
    if (
        underlying
        and underlying.anchor
        and underlying.applies_to(held)
        and market.share_price is not None
    ):
        held = underlying.with_anchor(held)

    def with_fit(request: PriceRequest, fit: Fitted | None) -> PriceRequest:
        return (
            factor_of(request, fit.input, "/fit").with_value(request, fit.value) if fit else request
        )

    def terms_of(own: TermSheet) -> TermSheet:
        """These fixings on the first date's terms, one of which a fit may have moved."""
        return held.term_sheet.model_copy(update={"coupon": own.coupon})

    quote = position.end.quote
    fit = (fitted.input if fitted else position.fit) if quote else None
    at_end = held.model_copy(update={"term_sheet": terms_of(events.end_terms), "market": market})
    at_end = with_fit(at_end, None if quote else fitted)
    if fit == model_of(held).usual_input(held.term_sheet, held.model):
        fit = None
    end = pricing_of(
        at_end.model_copy(update={"quote": quote, "fit": fit}), next(steps), calls=True
    )

    now = held.model_copy(
        update={"term_sheet": terms_of(events.aged_terms), "market": events.aged_market}
    )
    before = with_fit(now, fitted)
    solution = start.solution.at(before, next(steps))
    aged = solution.price()
    price, parts = aged.dirty_price, {"carry": aged.dirty_price - base.dirty_price}
    if events.call_decided:
        parts["calls"] = parts["carry"] - (aged.accrued - base.accrued)
        parts["carry"] -= parts["calls"]
    for part, names in _STEPS.items():
        moved = now.market.model_copy(update={name: getattr(market, name) for name in names})
        now = now.model_copy(update={"term_sheet": terms_of(events.end_terms), "market": moved})
        after = with_fit(now, (end.summary.fitted or fitted) if part == "credit" else fitted)
        if after != before:
            # From the first step on, the curves are the second date's.
            solution = (end.solution if part == "rates" else solution).at(after, next(steps))
            later = solution.price().dirty_price
            parts[part], price, before = later - price, later, after
    return end.summary, parts


def _is_shared(position: HeldPosition | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] in ("start", "end") and path[1] == "market":
        return not getattr(getattr(position, path[0]).market, path[2], None)
    return path[0] == "model" and position.model is None


def _amounts_in_reporting_currency(row: PositionPnl) -> dict[str, Any]:
    """The row at the second date's rate, with what the first date's value gained in translation."""
    first, last = row.start_exchange_rate or 0.0, row.end_exchange_rate or 0.0
    amounts = amounts_of(row, PnlAmounts.model_fields, last)
    gain = (row.start_value or 0) * (last - first)
    amounts["start_value"] -= gain
    amounts["exchange_rates"] += gain
    amounts["pnl"] += gain
    return amounts


def _pnl_totals(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> PnlExplainResult:
    valued, reporting = [row for row in rows if row.error is None], request.reporting_currency
    unplaced, totals = sum(row.currency is None for row in rows), []
    for currency, own in rows_by(rows, lambda row: row.currency).items():
        amounts = [amounts_of(row, PnlAmounts.model_fields) for row in own if row.error is None]
        totals.append(
            PnlTotal(currency=currency, **total_fields(amounts, len(own) - len(amounts) + unplaced))
        )
    warnings, in_one = failure_notes(len(rows) - len(valued), len(rows)), None
    if reporting:
        stranded = [r.index for r in valued if not (r.start_exchange_rate and r.end_exchange_rate)]
        amounts = [
            _amounts_in_reporting_currency(row)
            for row in valued
            if row.start_exchange_rate and row.end_exchange_rate
        ]
        in_one = PnlTotal(currency=reporting, **total_fields(amounts, len(rows) - len(amounts)))
        if stranded:
            detail = (
                f"A date has no single rate to {reporting}, so that total misses"
                f" {position_list(stranded)}."
            )
            warnings.append(Note(code="exchange_rate_missing", detail=detail))
    return PnlExplainResult(
        positions=list(rows),
        totals=totals,
        reporting_total=in_one,
        failed=len(rows) - len(valued),
        warnings=warnings,
        engine_version=__version__,
    )


PNL_PARTS = book_parts(pnl_explain_work, _rows, PositionPnl, _pnl_totals)
