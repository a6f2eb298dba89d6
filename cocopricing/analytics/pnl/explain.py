"""Attribution by repricing: one group of inputs at a time, in a fixed order."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cocopricing.analytics.batch import path_steps_of
from cocopricing.analytics.fitting import Fitted
from cocopricing.analytics.perturbation import bare, with_fixed_draws
from cocopricing.analytics.pnl.between import Between, between, known_on, without_notice
from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlAmounts,
    PnlExplainRequest,
    PnlExplainResult,
    PnlTotal,
    PositionPnl,
)
from cocopricing.analytics.portfolio.holdings import (
    failure_notes,
    label_of,
    listed,
    problem_of,
    require_a_model,
)
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.analytics.portfolio.sums import amounts_of, grouped, summed
from cocopricing.analytics.pricing import Priced, priced
from cocopricing.analytics.request import (
    PriceRequest,
    cost_of,
    factor_of,
    limit_simulation,
    limit_work,
    model_of,
    valuation_of,
)
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress, counting, each_part, unwatched
from cocopricing.version import __version__

PRICES_EACH = 16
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
    modelled = start_requests(request)
    limit_simulation(PRICES_EACH * sum(map(path_steps_of, modelled)), "/positions")
    costs = (cost_of(each, PRICES_EACH) for each in modelled)
    limit_work(sum(cost for cost in costs if math.isfinite(cost)), "/positions")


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
    return _totalled(request, _rows(request, range(len(request.positions)), progress))


def start_requests(request: PnlExplainRequest) -> list[PriceRequest]:
    valid = (each for each in request.positions if isinstance(each, HeldPosition))
    return [_at_start(request, each) for each in valid if each.model or request.model]


def _at_start(request: PnlExplainRequest, position: HeldPosition) -> PriceRequest:
    market, quote = request.start.market.overridden_by(position.start.market), position.start.quote
    assert market.valuation_date is not None
    return PriceRequest(
        term_sheet=known_on(position.term_sheet, market.valuation_date),
        market=market,
        model=position.settings(request.model),
        quote=quote,
        fit=position.fit if quote else None,
    )


@contextmanager
def _on(day: str) -> Iterator[None]:
    """Faults in a market or a quote point at that day's."""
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
        per_100, fields = _explained(request, position, counting(progress, PRICES_EACH))
    except CocoError as error:
        problem = problem_of(error, index, lambda path: _is_shared(position, path))
        return PositionPnl(**label, assumptions=[], warnings=[], error=problem)
    for day in ("start", "end") if request.reporting_currency else ():
        shared: Market = getattr(request, day).market
        markets = (shared, shared.overridden_by(getattr(position, day).market))
        rate = cross_rate(label["currency"], str(request.reporting_currency), markets)
        fields[f"{day}_exchange_rate"] = rate
    amounts = {name: position.size * value + 0.0 for name, value in per_100.items()}
    return PositionPnl(**label, **amounts, **fields)


def _explained(
    request: PnlExplainRequest, position: HeldPosition, steps: Iterator[Progress]
) -> tuple[dict[str, float], dict[str, Any]]:
    """The amounts per 100, and the row's other fields."""
    if position.term_sheet.schedule.type != "dated":
        raise InvalidRequestError.at("/term_sheet/schedule/type", "Must be dated, so that it ages.")
    _require_the_books_dates(request, position)
    market = request.end.market.overridden_by(position.end.market)
    if position.called_on:
        position = position.model_copy(update={"term_sheet": without_notice(position.term_sheet)})
    with _on("start"):
        start = priced(_at_start(request, position), next(steps))
    parts, first, answers = dict.fromkeys(_PARTS, 0.0), start.fields["dirty_price"], [start]
    with _on("end"):
        events = between(position, start.bond.life, start.request.market, market)
        events = _unless_triggered(events, start, market)
        if events.redeemed is None:
            answers.append(_repriced(position, start, events, market, parts, steps))
        elif events.call_decided:
            parts["carry"] = -start.fields["accrued"]
            parts["calls"] = events.redeemed - start.fields["clean_price"]
        else:
            parts["carry"] = events.redeemed - first
    last = answers[1].fields["dirty_price"] if answers[1:] else 0.0
    parts["coupons"], redeemed = events.coupons, events.redeemed or 0.0
    pnl = last - first + events.coupons + redeemed
    values = {"start_value": first, "end_value": last, "redeemed": redeemed, "pnl": pnl}
    notes = {
        kind: list(dict.fromkeys(note for answer in answers for note in answer.fields[kind]))
        for kind in ("assumptions", "warnings")
    }
    warnings = [note for note in notes["warnings"] if note.code != "input_replaced_by_fit"]
    if answers[1:] and bool(position.start.quote) != bool(position.end.quote):
        detail = (
            f"Only the {'first' if position.start.quote else 'second'} date has a quote, so the"
            f" other's value is the model's."
        )
        warnings.append(Note(code="one_day_unmarked", detail=detail))
    return values | parts | {"unexplained": pnl - math.fsum(parts.values())}, {
        "model": start.fields["model"],
        "start_fitted": start.fields.get("fitted"),
        "end_fitted": answers[1].fields.get("fitted") if answers[1:] else None,
        "assumptions": notes["assumptions"],
        "warnings": warnings + events.warnings,
    }


def _require_the_books_dates(request: PnlExplainRequest, position: HeldPosition) -> None:
    for day in ("start", "end"):
        own, shared = getattr(position, day).market, getattr(request, day).market.valuation_date
        if own and own.valuation_date not in (None, shared):
            raise InvalidRequestError.at(
                f"/{day}/market/valuation_date",
                f"This position's market is of {own.valuation_date}, and the book's of {shared}."
                " Store it again for that day, or give the book's date here to use it as it is.",
            )


def _unless_triggered(events: Between, start: Priced, end: Market) -> Between:
    """A bond that is already triggered pays only on what is left of it."""
    if start.valuation.triggered:
        if events.redeemed is not None:
            detail = (
                "The bond is already triggered on the first date, and its terms end before the"
                " second, so it repays no par. Leave it out, and book what it turned into."
            )
            raise InvalidRequestError.at("/term_sheet", detail)
        return events._replace(coupons=events.coupons * start.valuation.coupon_paid)
    first, underlying = start.request, model_of(start.request).factor_with_role("underlying")
    if not (underlying and underlying.barrier and (events.coupons or events.redeemed)):
        return events
    barrier = underlying.barrier(start.bond, first.market, first.model) or 0.0
    last = first.model_copy(update={"market": end})
    through = underlying.is_stated(last) and underlying.value_in(last) <= barrier
    return events._replace(warnings=events.warnings + [_PAID_FIRST] * through)


def _repriced(
    position: HeldPosition,
    start: Priced,
    events: Between,
    market: Market,
    parts: dict[str, float],
    steps: Iterator[Progress],
) -> Priced:
    """Fills in `parts`, and returns the bond on the second date."""
    held, base, fitted = bare(start.request), start.valuation, start.fields.get("fitted")
    if base.sampling:
        held = with_fixed_draws(held, base.sampling)
    underlying = model_of(held).factor_with_role("underlying")
    if (
        underlying
        and underlying.anchor
        and underlying.applies_to(held)
        and market.share_price is not None
    ):
        held = underlying.pinned(held)

    def with_fit(request: PriceRequest, fit: Fitted | None) -> PriceRequest:
        return factor_of(request, fit.input, "/fit").moved(request, fit.value) if fit else request

    def terms_of(own: TermSheet) -> TermSheet:
        """A fit may have moved one of the terms."""
        return held.term_sheet.model_copy(update={"coupon": own.coupon})

    quote = position.end.quote
    fit = (fitted.input if fitted else position.fit) if quote else None
    at_end = held.model_copy(update={"term_sheet": terms_of(events.end_terms), "market": market})
    at_end = with_fit(at_end, None if quote else fitted)
    if fit == model_of(held).usual_input(held.term_sheet, held.model):
        fit = None
    end = priced(at_end.model_copy(update={"quote": quote, "fit": fit}), next(steps))

    now = held.model_copy(
        update={"term_sheet": terms_of(events.aged_terms), "market": events.aged_market}
    )
    before = with_fit(now, fitted)
    aged = valuation_of(before, next(steps))
    price, parts["carry"] = aged.dirty_price, aged.dirty_price - base.dirty_price
    if events.call_decided:
        parts["calls"] = parts["carry"] - (aged.accrued - base.accrued)
        parts["carry"] -= parts["calls"]
    for part, names in _STEPS.items():
        moved = now.market.model_copy(update={name: getattr(market, name) for name in names})
        now = now.model_copy(update={"term_sheet": terms_of(events.end_terms), "market": moved})
        after = with_fit(now, end.fields.get("fitted", fitted) if part == "credit" else fitted)
        if after != before:
            later = valuation_of(after, next(steps)).dirty_price
            parts[part], price, before = later - price, later, after
    return end


def _is_shared(position: HeldPosition | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] in ("start", "end") and path[1] == "market":
        return not getattr(getattr(position, path[0]).market, path[2], None)
    return path[0] == "model" and position.model is None


def _translated(row: PositionPnl) -> dict[str, Any]:
    """The first day's value also gains or loses with its currency."""
    first, last = row.start_exchange_rate or 0.0, row.end_exchange_rate or 0.0
    amounts, gain = (
        amounts_of(row, PnlAmounts.model_fields, last),
        (row.start_value or 0) * (last - first),
    )
    for name, sign in (("start_value", -1), ("exchange_rates", 1), ("pnl", 1)):
        amounts[name] += sign * gain
    return amounts


def _totalled(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> PnlExplainResult:
    valued, reporting = [row for row in rows if row.error is None], request.reporting_currency
    unplaced, totals = sum(row.currency is None for row in rows), []
    for currency, own in grouped(rows, lambda row: row.currency).items():
        amounts = [amounts_of(row, PnlAmounts.model_fields) for row in own if row.error is None]
        totals.append(
            PnlTotal(currency=currency, **summed(amounts, len(own) - len(amounts) + unplaced))
        )
    warnings, in_one = failure_notes(len(rows) - len(valued), len(rows)), None
    if reporting:
        stranded = [r.index for r in valued if not (r.start_exchange_rate and r.end_exchange_rate)]
        amounts = [
            _translated(row) for row in valued if row.start_exchange_rate and row.end_exchange_rate
        ]
        in_one = PnlTotal(currency=reporting, **summed(amounts, len(rows) - len(amounts)))
        if stranded:
            detail = (
                f"A date has no single rate to {reporting}, so that total misses"
                f" {listed(stranded)}."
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


PNL_PARTS = book_parts(
    lambda request: (start_requests(request), PRICES_EACH), _rows, PositionPnl, _totalled
)
