"""The conversion payoff: the shares that a unit of absorbed principal turns into."""

from typing import NamedTuple, TypeVar

import numpy as np

from cocopricing.cashflows.currencies import fixed_rate_gain, spot_rate
from cocopricing.contracts.loss_absorption import Conversion, MarketConversion
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats

Prices = TypeVar("Prices", float, Floats)
_ABSORPTION = "/term_sheet/loss_absorption"


class ConversionPayoff(NamedTuple):
    """Shares worth `principal` times the share price over the conversion price, at spot rates."""

    principal: float
    """What buys shares, per unit absorbed: after any imposed loss and fixed exchange rate."""
    price: float = 0.0
    """The fixed conversion price or the floor, in the share's unit. Zero if there is none."""
    averaging_days: int = 0
    """The prices in the average that sets a market conversion price. Zero for any other."""
    cash: float = 0.0
    """Repaid at the trigger, where a write-down ends the bond."""

    def recovery(self, share_price: Prices, earlier: Prices) -> Prices:
        """The value per unit absorbed, at `share_price` after closes that average `earlier`."""
        if not self.averaging_days:
            shares = self.principal * share_price / self.price if self.price else 0 * share_price
            return shares + self.cash
        average = earlier + (share_price - earlier) / self.averaging_days
        floored: Prices = np.maximum(average, max(self.price, 1e-300))
        return self.principal * share_price / floored


def repays_remainder(terms: TermSheet) -> bool:
    absorption = terms.loss_absorption
    return absorption.type == "write_down" and absorption.remainder == "repaid"


def ended_fraction(terms: TermSheet) -> float:
    """The part of the principal that a trigger ends, whether it is lost, converted or repaid."""
    fraction = terms.loss_absorption.fraction
    return 1.0 if fraction == 1 or repays_remainder(terms) else fraction


def conversion_payoff(terms: TermSheet, market: Market) -> ConversionPayoff:
    absorption = terms.loss_absorption
    match absorption.type:
        case "conversion":
            gain, price = _gain_and_price(absorption.conversion_price, absorption, terms, market)
            return ConversionPayoff(1.0, price / gain)
        case "market_conversion":
            gain, floor = _gain_and_price(absorption.floor_price or 0.0, absorption, terms, market)
            for index, other in enumerate(absorption.other_floors):
                needed_by = f"{_ABSORPTION}/other_floors/{index}"
                rate = spot_rate(other.currency, _share_unit(terms), market, needed_by)
                floor = max(floor, other.price * rate)
            principal = gain * absorption.multiplier * (1 - absorption.imposed_loss)
            return ConversionPayoff(principal, floor, absorption.averaging_days)
        case "trigger_price_conversion":
            return ConversionPayoff(1 - absorption.imposed_loss)
        case "write_down":
            repaid = 1 - absorption.fraction if absorption.remainder == "repaid" else 0.0
            return ConversionPayoff(0.0, cash=repaid)
    return ConversionPayoff(1.0)


def exchange_faults(terms: TermSheet, market: Market) -> tuple[Fault, ...]:
    """Why a payoff that names a currency cannot be put in the share's unit."""
    stated = vars(terms.loss_absorption)
    if stated.get("currency") or stated.get("fixed_exchange_rate") or stated.get("other_floors"):
        try:
            conversion_payoff(terms, market)
        except InvalidRequestError as error:
            return error.faults
    return ()


def _gain_and_price(
    price: float, absorption: Conversion | MarketConversion, terms: TermSheet, market: Market
) -> tuple[float, float]:
    """The factor that a fixed exchange rate puts on the principal, and the price at spot."""
    if not (absorption.currency or absorption.fixed_exchange_rate):
        return 1.0, price
    share = _share_unit(terms)
    unit = absorption.currency or share
    if absorption.fixed_exchange_rate:
        market_priced = isinstance(absorption, MarketConversion)
        gain, rate = fixed_rate_gain(
            absorption.fixed_exchange_rate, unit, terms, market, spot_needed=market_priced
        )
        return gain, price * rate
    return 1.0, price * spot_rate(unit, share, market, f"{_ABSORPTION}/currency")


def _share_unit(terms: TermSheet) -> str:
    share = terms.share_currency or terms.currency
    if share is None:
        detail = f"Required, because {_ABSORPTION} names a currency."
        raise InvalidRequestError.at("/term_sheet/currency", detail)
    return share
