"""Market data. Each model asks only for the fields it uses."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Contract, Items
from cocopricing.contracts.exchange import ExchangeRate
from cocopricing.contracts.fields import AsDecimal, IsoDate, Rate
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.rates import Rates
from cocopricing.errors import Fault

MAX_SHARE_PRICE = 1e15


class Cds(Contract):
    """A quote for the issuer's subordinated credit default swap, of the bond's maturity."""

    spread: Annotated[float, AsDecimal(ge=0, lt=1, basis_points=True)]
    """The running spread a year, as a decimal (0.025 is 250 basis points)."""
    recovery: Annotated[float, AsDecimal(ge=0, lt=1)]
    """The recovery that the quote assumes, as a decimal (0.2 is 20%)."""


class Capital(Contract):
    """The issuer's reported capital. It moves no price: answers say how much room is left."""

    cet1_ratio: Annotated[float, AsDecimal(ge=0, lt=1)] | None = None
    """A bank's common equity tier 1 ratio, as a decimal (0.135 is 13.5%)."""
    mda_threshold: Annotated[float, AsDecimal(ge=0, lt=1)] | None = None
    """The CET1 ratio under which the maximum distributable amount limits coupons, as a decimal."""
    solvency_ratio: Annotated[float, AsDecimal(ge=0, lt=10)] | None = None
    """An insurer's own funds over its solvency capital requirement, as a decimal."""


class InstrumentQuote(Quote):
    """One bond's mark."""

    instrument_id: Annotated[str, Field(min_length=1, max_length=100)]
    """A stored instrument's id, or a term sheet's ISIN."""


class Market(Contract):
    """Market data. `GET /v1/models` lists the fields that each model needs."""

    valuation_date: IsoDate | None = None
    """The date of the data. Required for a `dated` schedule."""
    share_price: Annotated[float, Field(ge=0, le=MAX_SHARE_PRICE)] | None = None
    """The price of one of the issuer's shares, in the term sheet's `share_currency`."""
    volatility: Annotated[float, AsDecimal(ge=0, lt=5)] | None = None
    """The share's total volatility a year, jumps included, as a decimal (0.3 is 30%)."""
    dividend_yield: Rate | None = None
    """The share's continuous dividend yield, as a decimal. Assumed to be zero if left out."""
    rates: Rates | None = None
    """Riskless interest rates in the bond's currency."""
    reset_rates: Rates | None = None
    """The curve of the index that coupons float or reset on. `rates`, if left out."""
    z_spread_compounding: Literal["continuous", "coupon_frequency", "half_yearly"] | None = None
    """How every z-spread that is given or answered compounds. `continuous`, if left out.

    Under `coupon_frequency` it is added to zero rates that compound as often as the bond pays,
    and under `half_yearly` twice a year, whatever the bond.
    """
    exchange_rates: Annotated[Items[ExchangeRate], Field(max_length=200)] = ()
    """Spot rates, either way round, where the bond, share and conversion currencies differ."""
    cds: Cds | None = None
    """The issuer's credit default swap."""
    bank: Bank | None = None
    """The issuer's balance sheet, for the structural models."""
    capital: Capital | None = None
    """The issuer's capital ratio, for the distance to its trigger."""
    quotes: Annotated[Items[InstrumentQuote], Field(max_length=100_000)] | None = None
    """The day's marks. The service gives each to the bonds with that id or ISIN that have none."""

    def rates_shifted(self, shift: float) -> "Market":
        """This market with `shift` added to every rate of both curves."""
        curves = {"rates": self.rates, "reset_rates": self.reset_rates}
        shifted = {name: curve.shifted(shift) for name, curve in curves.items() if curve}
        return self.model_copy(update=shifted)

    def overridden_by(self, own: "Market | None") -> "Market":
        """This market with the fields of `own` laid over it, by the rule of `market_overrides`."""
        if own is None:
            return self
        changes = market_overrides(vars(self), vars(own))
        changes["exchange_rates"] = tuple(changes["exchange_rates"])
        return self.model_copy(update=changes)


def market_overrides(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that change when one market is laid over another, as JSON or as `vars` of each.

    Exchange rates add up, and a later one replaces that of its pair, either way round. Curves go as
    a pair: other `rates` may be another currency's, so they set `reset_rates` to None unless given.
    """

    def currencies(rate: Any) -> tuple[str, str]:
        return (rate["base"], rate["quote"]) if type(rate) is dict else (rate.base, rate.quote)

    changes = {name: value for name, value in later.items() if value not in (None, (), [])}
    added = changes.get("exchange_rates", ())
    kept = earlier.get("exchange_rates", ())
    if kept and added:
        pairs = set(map(currencies, added))
        pairs |= {pair[::-1] for pair in pairs}
        kept = [rate for rate in kept if currencies(rate) not in pairs]
    changes["exchange_rates"] = [*kept, *added]
    if "rates" in changes:
        changes.setdefault("reset_rates", None)
    return changes


def missing_fields(market: Market, names: Iterable[str], needed_by: str) -> list[Fault]:
    """A fault for each field left out. One such as `bank/coco` counts only if there is a bank."""
    faults, stated = [], vars(market)
    for name in names:
        if stated.get(name) is not None:
            continue
        owner, field = (market.bank, name[5:]) if name.startswith("bank/") else (market, name)
        if owner and getattr(owner, field) is None:
            description = type(owner).model_fields[field].description
            faults.append(Fault(f"/market/{name}", f"Required by {needed_by}. {description}"))
    return faults
