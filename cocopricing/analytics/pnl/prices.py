"""A position's price on each of the two dates, and the steps from one to the other."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cocopricing.analytics.pnl.attribution import Attribution, attribution, end_price
from cocopricing.analytics.pnl.between import Later, held_market
from cocopricing.analytics.pricing.marks import mark_without_model, part_left
from cocopricing.analytics.pricing.price import PriceSummary, Pricing, pricing_of
from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.entitlements import Entitlements
from cocopricing.cashflows.events import market_after_split, split_ratio
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.valuation import TriggeredBreakdown
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest

_STAYS_TRIGGERED = Note(
    code="stays_triggered",
    detail="The bond is triggered on the first date, so it stays so on the second, although that"
    " day's market is back above the trigger. Any other valuation of the second date takes it as"
    " live. Record the loss as a principal_change in /term_sheet/events.",
)


class Opening(NamedTuple):
    """The price on the first date."""

    asked: PriceRequest
    summary: PriceSummary
    life: BondLife
    pricing: Pricing | CocoError
    """Or why the model has none, so that the quote alone gave the price."""

    @property
    def part_paid(self) -> float | None:
        """The part of the coupons that a trigger has left. None unless the bond is triggered."""
        if isinstance(self.pricing, CocoError):
            return part_left(self.asked)
        return self.pricing.valuation.coupon_paid if self.summary.status == "triggered" else None

    def is_through_on(self, market: Market) -> bool:
        """Whether a later market is through this date's trigger."""
        ratio = split_ratio(self.asked.term_sheet, market.valuation_date) / self.asked.split_ratio
        today = {"valuation_date": self.asked.market.valuation_date}
        moved = {"market": market_after_split(market, 1 / ratio).model_copy(update=today)}
        case = None if isinstance(self.pricing, CocoError) else self.pricing.solution.case
        underlying = case and case.model.factor_with_role("underlying")
        if not (case and underlying and underlying.barrier):
            return part_left(self.asked.model_copy(update=moved)) is not None
        barrier = underlying.barrier(case.bond, case.market, case.settings) or 0.0
        later = case.inputs.model_copy(update=moved)
        return underlying.is_stated(later) and underlying.value_in(later) <= barrier


@contextmanager
def faults_on(day: str) -> Iterator[None]:
    """Point any fault in a market or a quote at that day's."""
    try:
        yield
    except CocoError as error:
        raise error.under(f"/{day}", only="/market").under(f"/{day}", only="/quote") from None


def opening_price(asked: PriceRequest, progress: Progress) -> Opening:
    with faults_on("start"):
        try:
            pricing = pricing_of(asked, progress, calls=True)
        except CocoError as error:
            summary, bond = mark_without_model(asked, error, "/start")
            return Opening(asked, summary, bond.life, error)
    return Opening(asked, pricing.summary, pricing.solution.case.bond.life, pricing)


def closing_price(
    opening: Opening | None,
    at_end: PriceRequest,
    later: Later,
    days: tuple[Entitlements, Entitlements],
    steps: Iterator[Progress],
) -> Attribution:
    """The price that `at_end` asks for, with the steps to it if the first date has a model."""
    (first, last), market = days, at_end.market
    assert market.valuation_date is not None
    held = held_market(first, market.valuation_date, last.settlement)
    recovers = (
        opening
        and opening.summary.status == "triggered"
        and first.factor == last.factor
        and not opening.is_through_on(market)
    )
    if recovers:
        through = {"share_price": held.share_price, "bank": held.bank}
        at_end = at_end.model_copy(update={"market": market.model_copy(update=through)})
    if opening and isinstance(opening.pricing, CocoError) and at_end.quote is None:
        # With no fit on the first date, an unmarked second one has no value.
        with faults_on("start"):
            raise opening.pricing
    with faults_on("end"):
        if opening and isinstance(opening.pricing, Pricing):
            aged = later.aged_terms, held
            found = attribution(opening.asked, opening.pricing, aged, at_end, steps)
        else:
            found = Attribution(end_price(at_end, at_end, next(steps))[0], None, {})
    if not (opening and recovers):
        return found
    found = found._replace(warnings=(*found.warnings, _STAYS_TRIGGERED))
    if at_end.quote or not (market.share_price and held.share_price):
        return found
    return _with_shares_held(found, opening, market.share_price / held.share_price - 1)


def _with_shares_held(found: Attribution, opening: Opening, rise: float) -> Attribution:
    """The same with the gain on any shares that the trigger gave the holder."""
    assert isinstance(opening.pricing, Pricing)
    parts = opening.pricing.solution.breakdown()
    gain, end = rise * parts.shares if isinstance(parts, TriggeredBreakdown) else 0.0, found.end
    prices = {"dirty_price": end.dirty_price + gain, "clean_price": end.clean_price + gain}
    return found._replace(end=end.model_copy(update=prices), parts=found.parts | {"share": gain})
