"""The request and the answer."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field, model_validator

from cocopricing.analytics.fitting.quotes import Fitted
from cocopricing.analytics.portfolio.frames import with_frame_read
from cocopricing.analytics.portfolio.holdings import Holding, PositionLabel
from cocopricing.analytics.pricing.batch import MAX_ITEMS
from cocopricing.contracts.base import Answer, Contract, Items, Tabular
from cocopricing.contracts.batch_items import Refused, independent_item
from cocopricing.contracts.fields import Currency, IsoDate
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.quote import Quote
from cocopricing.models.unions import AnyModelSettings


class BookDay(Contract):
    """What all positions share on one of the two dates."""

    market: Market
    """With its `valuation_date`."""


class PositionDay(Contract):
    """One position on one of the two dates."""

    market: Market | None = None
    """Fields that add to or replace those of the day's shared market."""
    quote: Quote | None = None
    """Its mark that day."""


class Trade(Contract):
    """A purchase or a sale between the two dates."""

    date: IsoDate
    """The trade date: after the first date, and no later than the second."""
    nominal: float = Field(ge=-1e15, le=1e15)
    """The original face bought, in the bond's currency. Negative for a sale."""
    quote: Quote
    """The price, yield or spread at which it was done."""


class HeldPosition(Holding):
    """A holding of a dated bond. Its `nominal` is that of the first date, and may be 0."""

    start: PositionDay = PositionDay()
    """On the earlier date."""
    end: PositionDay = PositionDay()
    """On the later date."""
    trades: Annotated[Items[Trade], Field(max_length=1000)] = ()
    """In any order."""
    called_on: IsoDate | None = None
    """The day on which the issuer redeemed it. A `call` in `term_sheet.events` says it for good."""
    coupons_cancelled: bool = False
    """Whether the coupons due in between were not paid. Prefer `term_sheet.events`."""


if TYPE_CHECKING:
    _Position = HeldPosition | Refused
else:
    _Position = independent_item(HeldPosition)


class PnlExplainRequest(Contract):
    """The same positions on two dates."""

    positions: Annotated[Items[_Position], Field(min_length=1, max_length=MAX_ITEMS)]
    """One that is not valid, or has no answer, fails alone."""
    start: BookDay
    """The earlier date."""
    end: BookDay
    """The later date, or the same one."""
    model: AnyModelSettings | None = None
    """For positions that do not give their own."""
    reporting_currency: Currency | None = None
    """Adds a total in this currency, at each date's `exchange_rates`."""

    _read_frame = model_validator(mode="before")(lambda given: with_frame_read(given)[0])


class PnlAmounts(Answer):
    """Amounts in the row's currency. The parts, from `carry` on, sum to `pnl`."""

    start_value: float | None = None
    """At the dirty price."""
    end_value: float | None = None
    """Likewise, after any trades. Zero once it has been redeemed or written off."""
    redeemed: float | None = None
    """The principal repaid in between, and the proceeds of any that was converted or lost."""
    trade_cash: float | None = None
    """Received for sales, less paid for purchases, with accrued interest."""
    pnl: float | None = None
    """The change in value, plus `coupons`, `redeemed` and `trade_cash`."""
    carry: float | None = None
    """From time passing on the first day's quotes. It falls by a coupon that is paid."""
    coupons: float | None = None
    """Received, or owed since an ex-coupon date."""
    calls: float | None = None
    """The change in the clean value when a call was made or skipped."""
    principal: float | None = None
    """From write-downs, write-ups and conversions, with their proceeds."""
    rates: float | None = None
    """From the curves, and from fixings that differ from the first day's forwards."""
    share: float | None = None
    """From the share price, or a structural model's balance sheet."""
    volatility: float | None = None
    """From the share's volatility."""
    exchange_rates: float | None = None
    """Through the conversion terms, and in a reporting total from translating the value."""
    credit: float | None = None
    """From the fitted input, and from the CDS."""
    trading: float | None = None
    """What the nominal that was traded has gained since, but for its coupons."""
    unexplained: float | None = None
    """What is left, such as a change of dividend yield, or what a model with no fit misses."""


class PositionPnl(PnlAmounts, PositionLabel):
    """One position's profit and its parts, or why it has none."""

    status: str | None = None
    """On the second date: `live`, `triggered`, `redeemed` or `written_off`."""
    end_nominal: float | None = None
    """The original face held on the second date, after any trades."""
    model: str | None = None
    """The model that priced it. Left out if it could not be fitted on the first date."""
    start_fitted: Fitted | None = None
    """Given a quote on the first date."""
    end_fitted: Fitted | None = None
    """Given one on the second. It is at the first date's reference share price."""
    start_exchange_rate: float | None = None
    """What one of its currency was worth in the reporting currency."""
    end_exchange_rate: float | None = None
    """The same on the second date."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice."""
    error: Problem | None = None
    """Why it has no figures."""


class PnlTotal(PnlAmounts):
    """The sum over the positions that have figures."""

    currency: str
    """`XXX` for bonds with no currency."""
    priced: int
    """The positions in these totals."""
    failed: int
    """The positions that are missing from them, or may be."""
    complete: bool
    """Whether none is missing."""
    without_model: int | None = None
    """The positions in these totals that have no model on a date, and so an unexplained P&L."""


class PnlExplainResult(Tabular):
    """Profit and loss, by cause."""

    tables = ("positions", "totals", "reporting_total")

    positions: list[PositionPnl]
    """In the order asked."""
    totals: list[PnlTotal]
    """By currency."""
    reporting_total: PnlTotal | None = None
    """All positions, in the reporting currency. The parts are at the second date's rates."""
    failed: int
    """The positions that have no figures."""
    warnings: list[Note]
    """About the book as a whole."""
    engine_version: str
    """The version of the library."""
