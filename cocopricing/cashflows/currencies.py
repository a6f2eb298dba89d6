"""Conversion prices and share values across currencies, at spot."""

from collections.abc import Iterable

from cocopricing.contracts.exchange import ExchangeRate
from cocopricing.contracts.loss_absorption import Conversion, MarketConversion
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_HUNDREDTHS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ZAc": "ZAR", "ILA": "ILS"}
_PRICED = (Conversion, MarketConversion)
_ABSORPTION = "/term_sheet/loss_absorption"


def involves_exchange(terms: TermSheet) -> bool:
    """Whether a move in an exchange rate would change what the holder gets."""
    absorption = terms.loss_absorption
    if not isinstance(absorption, _PRICED):
        return False
    floors = () if isinstance(absorption, Conversion) else absorption.other_floors
    if not (terms.share_currency or absorption.currency or floors):
        return False
    units = (terms.currency, terms.share_currency, absorption.currency)
    currencies = {_major(unit)[0] for unit in (*units, *(f.currency for f in floors)) if unit}
    return len(currencies) > 1


def share_unit_value(terms: TermSheet, market: Market) -> float:
    """The worth, in the bond's currency, of one unit of the share price."""
    share = terms.share_currency
    if share is None:
        return 1.0
    return _spot(share, terms.currency or _major(share)[0], market, "/term_sheet/share_currency")


def conversion_price(terms: TermSheet, market: Market) -> float:
    """The fixed conversion price or the floor, in the share's unit. Zero if there is none."""
    absorption = terms.loss_absorption
    if not isinstance(absorption, _PRICED):
        return 0.0
    if isinstance(absorption, Conversion):
        price, floors = absorption.conversion_price, []
    else:
        price, floors = absorption.floor_price or 0.0, [*absorption.other_floors]
    if not (absorption.currency or absorption.fixed_exchange_rate or floors):
        return price

    share = terms.share_currency or terms.currency
    if share is None:
        detail = f"Required, because {_ABSORPTION} names a currency."
        raise InvalidRequestError.at("/term_sheet/currency", detail)
    unit = absorption.currency or share
    if fixed := absorption.fixed_exchange_rate:
        pair = {_major(unit)[0], terms.currency}
        if len(pair) < 2 or {fixed.base, fixed.quote} != pair:
            raise InvalidRequestError.at(
                f"{_ABSORPTION}/fixed_exchange_rate",
                f"Must be between /term_sheet/currency ({terms.currency or 'not given'}) and a"
                f" different currency of the conversion price ({unit}).",
            )
        price *= _convert(unit, str(terms.currency), [fixed])[0] / share_unit_value(terms, market)
    else:
        price *= _spot(unit, share, market, f"{_ABSORPTION}/currency")
    others = (
        floor.price * _spot(floor.currency, share, market, f"{_ABSORPTION}/other_floors/{index}")
        for index, floor in enumerate(floors)
    )
    return max([price, *others])


def _major(unit: str) -> tuple[str, float]:
    return (_HUNDREDTHS[unit], 0.01) if unit in _HUNDREDTHS else (unit, 1.0)


def _convert(source: str, target: str, rates: Iterable[ExchangeRate]) -> list[float]:
    """What one `source` is worth in `target`, by each rate that says."""
    (base, scale), (quote, target_scale) = _major(source), _major(target)
    if base == quote:
        return [scale / target_scale]
    return [
        (each.rate if each.base == base else 1 / each.rate) * scale / target_scale
        for each in rates
        if {each.base, each.quote} == {base, quote}
    ]


def _spot(source: str, target: str, market: Market, needed_by: str) -> float:
    values = _convert(source, target, market.exchange_rates)
    pair = f"{_major(source)[0]} and {_major(target)[0]}"
    if not values:
        detail = f"Add the rate between {pair}, which {needed_by} needs."
    elif max(values) > 1.001 * min(values):
        detail = f"The rates between {pair} disagree. Keep one."
    else:
        return values[0]
    raise InvalidRequestError.at("/market/exchange_rates", detail)
