"""From a quote to the dirty price that it stands for."""

import math

import numpy as np

from cocopricing.cashflows import measures
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.contracts.quote import MAX_PRICE, Quote
from cocopricing.errors import InvalidRequestError


def call_prices_by_time(life: BondLife) -> dict[float, float]:
    """The price on each call date, and on each window's first day, coupon dates and last day."""
    ends, cheapest = life.timetable.ends, dict[float, float]()
    for call in life.calls:
        inside = (
            ends[(ends > call.start) & (ends < call.end)].tolist() if call.end > call.start else ()
        )
        for time in (call.start, *inside, call.end):
            cheapest[time] = min(call.price, cheapest.get(time, math.inf))
    last = ends.item(-1)
    return {time: cheapest[time] for time in sorted(cheapest) if time < last}


def redemptions(life: BondLife) -> list[ResolvedBond]:
    """The bond to each of those calls, and to its end."""
    whole, calls = life.by_period(), call_prices_by_time(life)
    last = life.to_end() if life.amounts else whole
    return [*(life.to_call(*call, whole) for call in calls.items()), last]


def dirty_price_of(quote: Quote, life: BondLife) -> float:
    if quote.type == "dirty_price":
        price = quote.value
    elif quote.type == "clean_price":
        price = quote.value + life.interest(0, 0.0)
    else:
        price = min(_price_from_rate(quote, bond) for bond in _quoted_redemptions(quote, life))
    if not 0 < price < 2 * MAX_PRICE:
        detail = f"No positive, finite price has this {quote.type}."
        raise InvalidRequestError.at("/quote/value", detail)
    return price


def _quoted_redemptions(quote: Quote, life: BondLife) -> list[ResolvedBond]:
    if quote.type == "yield_to_perpetuity" and not life.terms.schedule.perpetual:
        detail = "Needs /term_sheet/schedule/perpetual. Use yield_to_maturity."
        raise InvalidRequestError.at("/quote/type", detail)
    if quote.type == "yield_to_perpetuity" and life.ending:
        detail = f"Contradicts /term_sheet/events, which end the bond on {life.ending.day}."
        raise InvalidRequestError.at("/quote/type", detail)
    if quote.type == "yield_to_worst":
        bonds = redemptions(life)
    else:
        bonds = [life.to_next_call() if quote.type.endswith("call") else life.to_end()]
    if np.isnan(bonds[-1].coupons).any() or ("spread" in quote.type and life.curve is None):
        raise InvalidRequestError.at("/market/rates", f"Required by /quote/type, {quote.type}.")
    return bonds


def _price_from_rate(quote: Quote, bond: ResolvedBond) -> float:
    """The dirty price at a yield or spread. Infinite if undefined, so that it is never worst."""
    if quote.type.startswith("yield"):
        price = measures.price_at_yield(bond, quote.value).dirty_price
    elif quote.type.startswith("z_spread"):
        price = measures.price_at_spread(bond, quote.value).value
    elif quote.type.startswith("par_spread"):
        bond_yield = measures.par_yield(bond, bond.curve) + quote.value
        price = measures.price_at_yield(bond, bond_yield).dirty_price
    else:
        riskless = measures.price_at_spread(bond, 0.0).value
        price = riskless - quote.value * measures.floating_annuity(bond)
    return math.inf if math.isnan(price) else price
