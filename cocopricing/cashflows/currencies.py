"""Amounts across currencies, at spot."""

from collections.abc import Iterable
from itertools import product

from cocopricing.contracts.exchange import ExchangeRate
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_HUNDREDTHS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ZAc": "ZAR", "ILA": "ILS"}
_FIXED_RATE = "/term_sheet/loss_absorption/fixed_exchange_rate"


def involves_exchange(terms: TermSheet) -> bool:
    """Whether the share or a conversion price is in another currency than the bond."""
    absorption = terms.loss_absorption
    units = [terms.share_currency]
    if absorption.type == "conversion":
        units.append(absorption.currency)
    elif absorption.type == "market_conversion":
        units += [absorption.currency, *(floor.currency for floor in absorption.other_floors)]
    stated = (unit for unit in (terms.currency, *units) if unit)
    return any(units) and len({_major_unit(unit)[0] for unit in stated}) > 1


def is_in_hundredths(terms: TermSheet) -> bool:
    """Whether the share is quoted in pence or the like."""
    return terms.share_currency in _HUNDREDTHS


def share_unit_value(terms: TermSheet, market: Market) -> float:
    """The worth, in the bond's currency, of one unit of the share price."""
    share = terms.share_currency
    if share is None:
        return 1.0
    currency = terms.currency or _major_unit(share)[0]
    return spot_rate(share, currency, market, "/term_sheet/share_currency")


def hedge_unit_value(terms: TermSheet, market: Market) -> float:
    """`share_unit_value`, through a third currency if need be, as a book's totals are."""
    if terms.share_currency and terms.currency:
        return cross_rate(terms.share_currency, terms.currency, [market]) or share_unit_value(
            terms, market
        )
    return share_unit_value(terms, market)


def fixed_rate_gain(
    fixed: ExchangeRate, unit: str, terms: TermSheet, market: Market, *, spot_needed: bool
) -> tuple[float, float]:
    """The worth at spot of principal that the contract turns into `unit`, and `unit` in shares'.

    A fixed conversion price needs only their ratio, and so no spot rate for a third currency.
    """
    pair = {_major_unit(unit)[0], terms.currency}
    if len(pair) < 2 or {fixed.base, fixed.quote} != pair:
        raise InvalidRequestError.at(
            _FIXED_RATE,
            f"Must be between /term_sheet/currency ({terms.currency or 'not given'}) and a"
            f" different currency of the conversion price ({unit}).",
        )
    bond, share_unit = str(terms.currency), share_unit_value(terms, market)
    spot = contracted = _pair_rates(unit, bond, [fixed])[0]
    if spot_needed and _pair_rates(unit, terms.share_currency or bond, market.exchange_rates):
        spot = spot_rate(unit, terms.share_currency or bond, market, _FIXED_RATE) * share_unit
    elif spot_needed:
        spot = spot_rate(unit, bond, market, _FIXED_RATE)
    return spot / contracted, spot / share_unit


def _major_unit(unit: str) -> tuple[str, float]:
    return (_HUNDREDTHS[unit], 0.01) if unit in _HUNDREDTHS else (unit, 1.0)


def _pair_rates(source: str, target: str, rates: Iterable[ExchangeRate]) -> list[float]:
    """What one `source` is worth in `target`, by each rate that says."""
    (base, scale), (quote, target_scale) = _major_unit(source), _major_unit(target)
    if base == quote:
        return [scale / target_scale]
    return [
        (each.rate if each.base == base else 1 / each.rate) * scale / target_scale
        for each in rates
        if {each.base, each.quote} == {base, quote}
    ]


def cross_rate(source: str, target: str, markets: Iterable[Market]) -> float | None:
    """The rate from the first market that has one for the pair, or failing that for two legs."""
    for market in markets:
        rates = market.exchange_rates
        values = _pair_rates(source, target, rates)
        for third in sorted({unit for each in rates for unit in (each.base, each.quote)}):
            if not values:
                legs = product(_pair_rates(source, third, rates), _pair_rates(third, target, rates))
                values = [first * second for first, second in legs]
        if values:
            return values[0] if max(values) <= 1.001 * min(values) else None
    return None


def spot_rate(source: str, target: str, market: Market, needed_by: str) -> float:
    values = _pair_rates(source, target, market.exchange_rates)
    pair = f"{_major_unit(source)[0]} and {_major_unit(target)[0]}"
    if not values:
        detail = f"Add the rate between {pair}, which {needed_by} needs."
    elif max(values) > 1.001 * min(values):
        detail = f"The rates between {pair} disagree. Keep one."
    else:
        return values[0]
    raise InvalidRequestError.at("/market/exchange_rates", detail)
