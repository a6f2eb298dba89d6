"""A bond's change in price by its causes: one group of inputs at a time, in a fixed order."""

from collections.abc import Iterator
from typing import NamedTuple

from cocopricing.analytics.fitting.quotes import Fitted, fitted_of
from cocopricing.analytics.pnl.between import Between
from cocopricing.analytics.pricing.marks import mark_without_model
from cocopricing.analytics.pricing.price import PriceSummary, Pricing, pricing_of
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from cocopricing.models.risk_factors import with_anchors
from cocopricing.models.solution import Solution
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, factor_of, model_of, plain_request

_STEPS = {
    "rates": ("rates", "reset_rates"),
    "share": ("share_price", "bank"),
    "volatility": ("volatility",),
    "exchange_rates": ("exchange_rates",),
    "credit": ("cds",),
}
PARTS = ("carry", "coupons", "calls", *_STEPS)


class Attribution(NamedTuple):
    """The price on the second date, and the change per 100 from each cause that is known."""

    end: PriceSummary
    parts: dict[str, float]
    warnings: tuple[Note, ...] = ()


def attribution(
    asked: PriceRequest,
    start: Pricing,
    events: Between,
    end: tuple[Market, Quote | None],
    steps: Iterator[Progress],
) -> Attribution:
    """The way from the first date's request and price to the second date's market and quote."""
    (market, quote), fitted = end, start.summary.fitted
    held = _held_request(asked, start, market)

    def with_fit(request: PriceRequest, fit: Fitted | None) -> PriceRequest:
        return (
            factor_of(request, fit.input, "/fit").with_fit(request, fit.value) if fit else request
        )

    def on(terms: TermSheet, own: Market) -> PriceRequest:
        """The held request with these fixings, on terms of which a fit may have moved one."""
        sheet = held.term_sheet.model_copy(update={"coupon": terms.coupon})
        return held.model_copy(update={"term_sheet": sheet, "market": own})

    fit = (fitted.input if fitted else asked.fit) if quote else None
    if fit == model_of(held).usual_input(held.term_sheet, held.model):
        fit = None
    at_end = with_fit(on(events.end_terms, market), None if quote else fitted)
    at_end = at_end.model_copy(update={"quote": quote, "fit": fit})
    last, near = end_price(asked, at_end, next(steps))

    parts, now = dict[str, float](), on(events.aged_terms, events.aged_market)
    try:
        before = with_fit(now, fitted)
        solution = start.solution.at(before, next(steps))
        aged, base = solution.price(), start.valuation
        price, parts["carry"] = aged.dirty_price, aged.dirty_price - base.dirty_price
        if events.call_decided:
            parts["calls"] = aged.clean_price - base.clean_price
            parts["carry"] -= parts["calls"]
        for part, names in _STEPS.items():
            moved = now.market.model_copy(update={name: getattr(market, name) for name in names})
            now = on(events.end_terms, moved)
            after = with_fit(now, (last.fitted or fitted) if part == "credit" else fitted)
            if after != before:
                # From the first step on, the curves are the second date's.
                solution = (near if near and part == "rates" else solution).at(after, next(steps))
                later = solution.price().dirty_price
                parts[part], price, before = later - price, later, after
    except CocoError as error:
        if not quote:
            raise
        detail = f"The model has no price at one of the steps, so the rest is unexplained. {error}"
        return Attribution(last, parts, (Note(code="model_risk_missing", detail=detail),))
    return Attribution(last, parts)


def end_price(
    asked: PriceRequest, at_end: PriceRequest, progress: Progress
) -> tuple[PriceSummary, Solution | None]:
    """The second date's price and its solution, or else its quote alone."""
    try:
        summary, solution, _ = pricing_of(at_end, progress, calls=True)
    except CocoError as error:
        return mark_without_model(at_end, error, "/end")[0], None
    if fit := summary.fitted:
        # Its settings are to be laid over the model that was asked for, not the one that is held.
        solved, factor = solution.case.inputs, factor_of(solution.case.inputs, fit.input, "/fit")
        refit = fitted_of(asked, solved, factor, fit.value, fit.other_values)
        summary = summary.model_copy(update={"fitted": refit})
    return summary, solution


def _held_request(asked: PriceRequest, start: Pricing, end: Market) -> PriceRequest:
    """The first date's request with its draws and references pinned, and no tie to its fit."""
    held = plain_request(start.solution.inputs_on_same_draws)
    factors = model_of(held).risk_factors
    for tied in (each.tie.factor for each in factors if each.tie):
        if not tied.is_stated(asked):
            held = held.with_unchecked(("model", tied.name), None)
    later = held.model_copy(update={"market": end})
    return with_anchors(held, (each for each in factors if each.is_stated(later)))
