"""A portfolio's request and answer."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field, model_validator

from cocopricing.analytics.fitting.quotes import Fitted
from cocopricing.analytics.portfolio.calendar import CalendarEntry
from cocopricing.analytics.portfolio.frames import with_frame_read
from cocopricing.analytics.portfolio.holdings import Holding, PositionLabel
from cocopricing.analytics.portfolio.stresses import Stress
from cocopricing.analytics.pricing.batch import MAX_ITEMS
from cocopricing.analytics.pricing.capital import CapitalDistances
from cocopricing.analytics.pricing.price import PriceFigures
from cocopricing.analytics.pricing.redemption import Redemption
from cocopricing.contracts.base import Answer, Contract, Items, Tabular
from cocopricing.contracts.batch_items import Refused, independent_item
from cocopricing.contracts.fields import WHOLE, Currency
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.quote import Quote
from cocopricing.models.unions import AnyModelSettings


class Position(Holding):
    """A holding of one bond."""

    market: Market | None = None
    """Fields that add to or replace those of the portfolio's market.

    With its own `rates`, it does not take the portfolio's `reset_rates`.
    """
    quote: Quote | None = None
    """Its mark. It is worth that, and its risk is that of the model fitted to it."""


if TYPE_CHECKING:
    _Position = Position | Refused
else:
    _Position = independent_item(Position)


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
    key_rate_dv01: bool = False
    """With `greeks`: whether to split DV01 by each curve's points."""
    stresses: Annotated[Items[Stress], Field(max_length=100)] = ()
    """Shocks to reprice every position under, with its fit held."""
    reporting_currency: Currency | None = None
    """Adds a total in this currency, at `market.exchange_rates`."""
    calendar_days: Annotated[int, Field(ge=0, le=731), WHOLE] = 30
    """How many days ahead the `calendar` looks."""

    _read_frame = model_validator(mode="before")(lambda given: with_frame_read(given)[0])


class Exposure(Answer):
    """Amounts of money, in the row's currency. One that does not apply is left out."""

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
    cs01: float | None = None
    """The loss for one basis point added to the spread at every date."""
    spread01: float | None = None
    """The loss for one basis point more of the model's own credit input."""
    theta: float | None = None
    """The gain over one calendar day."""
    loss_on_trigger: float | None = None
    """The loss if the trigger fired at once."""
    key_rate_dv01: dict[str, float] | None = None
    """`dv01` by the curve's points. It is never added across currencies."""
    stress_pnl: dict[str, float] | None = None
    """The gain under each stress, by its name."""


class PositionResult(Exposure, PositionLabel):
    """One position's value and risk, or why it has none."""

    status: str | None = None
    """`live` or `triggered`. Or else `redeemed` or `written_off`, with no price and no value."""
    model: str | None = None
    """The model that priced it. Left out if only its quote did, and it has no model risk."""
    price: PriceFigures | None = None
    """Its price, per 100."""
    fitted: Fitted | None = None
    """Given a quote."""
    redemption: Redemption | None = None
    """The next call or the maturity, to which its yield and spread run."""
    modified_duration: float | None = None
    """To that redemption, in years."""
    yield_to_worst: float | None = None
    """The lowest yield to any call or to the end, as a decimal."""
    z_spread_to_worst: float | None = None
    """The z-spread to that redemption, as a decimal."""
    worst_redemption: Redemption | None = None
    """That redemption."""
    effective_duration: float | None = None
    """The model's, in years."""
    spread_duration: float | None = None
    """`cs01` as a part of the market value, in years."""
    extension_probability: float | None = None
    """Under a model in which the issuer chooses whether to call."""
    capital: CapitalDistances | None = None
    """Given `market.capital`."""
    shares_to_sell: float | None = None
    """The delta hedge."""
    exchange_rate: float | None = None
    """What one of its currency is worth in the reporting currency."""
    unreached: dict[str, list[str]] | None = None
    """For each stress, any of its shocks that this model has no input for."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    error: Problem | None = None
    """Why it has no value."""


class ValuedPosition(PositionResult):
    """A position's row, with its part of the calendar."""

    calendar: list[CalendarEntry] = Field(default_factory=list)


class CurrencyTotal(Exposure):
    """The sum over one currency's positions that have a value."""

    currency: str
    """`XXX` for bonds with no currency."""
    priced: int
    """The positions in these totals."""
    failed: int
    """The positions that are missing from them, or may be: those of no known currency too."""
    complete: bool
    """Whether none is missing, from the value, the risk or any stress."""
    without_model: int | None = None
    """The positions that are in the value at their quote, and in no figure of a model's."""
    stress_missing: dict[str, int] | None = None
    """For each stress that lacks some of the positions in the value, how many."""
    warnings: list[Note]
    """Sensitivities that only some of the positions have."""


class IssuerTotal(CurrencyTotal):
    """The sum over one issuer's positions. Its `loss_on_trigger` is the loss if it were triggered.

    It is in the reporting currency, or without one there is a row for each currency.
    """

    issuer: str
    """As the term sheets name it."""
    shares_to_sell: float | None = None
    """The delta hedge, if the positions agree on the share's currency and price."""


class PortfolioResult(Tabular):
    """Value and risk."""

    tables = ("positions", "totals", "issuers", "reporting_total", "calendar")

    positions: list[PositionResult]
    """In the order asked."""
    totals: list[CurrencyTotal]
    """By currency."""
    issuers: list[IssuerTotal] | None = None
    """By issuer, for the positions that name one."""
    reporting_total: CurrencyTotal | None = None
    """All positions, in the reporting currency."""
    calendar: list[CalendarEntry] | None = None
    """What is due in the next `calendar_days` for the positions with dates, in order."""
    failed: int
    """The positions that have no value."""
    warnings: list[Note]
    """About the portfolio as a whole."""
    engine_version: str
    """The version of the library."""
