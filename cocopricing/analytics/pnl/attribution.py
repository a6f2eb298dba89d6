"""A bond's change in price by its causes: one group of inputs at a time, in a fixed order."""

from collections.abc import Iterator
from typing import NamedTuple

from cocopricing.analytics.fitting.quotes import Fitted, fitted_of
from cocopricing.analytics.pricing.marks import mark_without_model
from cocopricing.analytics.pricing.price import PriceSummary, Pricing, pricing_of
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from cocopricing.models.risk_factors import with_anchors
from cocopricing.models.solution import Solution
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, factor_of, model_of, plain_request

STEPS = {
    "rates": ("rates", "reset_rates"),
    "share": ("share_price", "bank"),
    "volatility": ("volatility",),
    "exchange_rates": ("exchange_rates",),
    "credit": ("cds",),
}


class Attribution(NamedTuple):
    """The price on the second date, and the change per 100 from each cause that is known."""

    end: PriceSummary
    ageing: tuple[float, float] | None
    """The change in the dirty and in the clean price as the date moves, with its events."""
    parts: dict[str, float]
    """The change from each of `STEPS`."""
    warnings: tuple[Note, ...] = ()

    @property
    def solved(self) -> bool:
        """Whether the model gave the second date's price, and not its quote alone."""
        return all(note.code != "model_risk_missing" for note in self.end.warnings)

    @property
    def quoted(self) -> bool:
        return bool(self.end.fitted) or not self.solved


def attribution(
    asked: PriceRequest,
    start: Pricing,
    aged: tuple[TermSheet, Market],
    end: PriceRequest,
    steps: Iterator[Progress],
) -> Attribution:
    """The way from the first date's request and price, through the `aged` bond, to the `end`."""
    market, quote, fitted = end.market, end.quote, start.summary.fitted
    loose = _request_on_same_draws(asked, start)
    later = loose.model_copy(update={"market": market})
    factors = (each for each in model_of(loose).risk_factors if each.is_stated(later))
    held = with_anchors(loose, factors)
    if fitted:
        value = factor_of(held, fitted.input, "/fit").carried(fitted.value, held, later)
        fitted = fitted.model_copy(update={"value": value})

    def with_fit(request: PriceRequest, fit: Fitted | None) -> PriceRequest:
        return (
            factor_of(request, fit.input, "/fit").with_fit(request, fit.value) if fit else request
        )

    def on(terms: TermSheet, own: Market) -> PriceRequest:
        """The held request with these fixings, on terms of which a fit may have moved one."""
        sheet = held.term_sheet.model_copy(update={"coupon": terms.coupon})
        return held.model_copy(update={"term_sheet": sheet, "market": own})

    fit = (fitted.input if fitted else end.fit) if quote else None
    if fit == model_of(held).usual_input(held.term_sheet, held.model):
        fit = None
    at_end = with_fit(on(end.term_sheet, market), None if quote else fitted)
    # With no mark at all, each date has the model as it was asked for, as in a portfolio.
    settings = at_end.model if quote or fitted else loose.model
    at_end = at_end.model_copy(update={"quote": quote, "fit": fit, "model": settings})
    last, near = end_price(asked, at_end, next(steps))

    parts, now, ageing = dict[str, float](), on(*aged), None
    try:
        before = with_fit(now, fitted)
        solution = start.solution.at(before, next(steps))
        price, base = solution.price().dirty_price, start.valuation
        ageing = price - base.dirty_price, solution.price().clean_price - base.clean_price
        for part, names in STEPS.items():
            moved = now.market.model_copy(update={name: getattr(market, name) for name in names})
            now = on(end.term_sheet, moved)
            after = with_fit(now, (last.fitted or fitted) if part == "credit" else fitted)
            if part == "credit" and not (quote or fitted):
                after = after.model_copy(update={"model": settings})
            if after != before:
                # From the first step on, the curves are the second date's.
                solution = (near if near and part == "rates" else solution).at(after, next(steps))
                reached = solution.price().dirty_price
                parts[part], price, before = reached - price, reached, after
    except CocoError as error:
        if not quote:
            raise
        detail = f"The model has no price at one of the steps, so the rest is unexplained. {error}"
        return Attribution(last, ageing, parts, (Note(code="model_risk_missing", detail=detail),))
    return Attribution(last, ageing, parts)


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


def _request_on_same_draws(asked: PriceRequest, start: Pricing) -> PriceRequest:
    """The first date's request with its draws pinned, and no tie to its fit."""
    held = plain_request(start.solution.inputs_on_same_draws)
    for tied in (each.tie.factor for each in model_of(held).risk_factors if each.tie):
        if not tied.is_stated(asked):
            held = held.with_unchecked(("model", tied.name), None)
    return held
