"""The share price's axis, with what the bond pays and loses along it."""

import math

import numpy as np

from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.loss_absorption import Conversion, MarketConversion
from cocopricing.models.share.at1.settings import HIGHEST_INTENSITY, At1
from cocopricing.models.share.inputs import ShareInputs
from cocopricing.models.share.timeline import TRADING_DAYS
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.callable_equation import Chain
from cocopricing.numerics.clustered import clustered
from cocopricing.numerics.tridiagonal import cubic_weights, stencil

_REACH = 12.0


def chain_of(inputs: ShareInputs, settings: At1, years: float, cells: int) -> Chain:
    """Places are logs of the share price over the trigger.

    The live bond's nodes come last. Before them is what a triggered bond becomes: one node for a
    part that lives on, or an axis of its own for a bond that waits to be written up.
    """
    volatility, trigger, jump = inputs.volatility, inputs.trigger_price, settings.non_viability
    reference = jump.reference_share_price if jump.elasticity else None
    marks = [
        math.log(level / trigger)
        for level in (settings.coupon_stop_share_price, reference)
        if level
    ]
    centres, scale = (0.0, *(mark for mark in marks if mark > 0)), volatility * min(years, 1) ** 0.5
    write_up = math.log((settings.write_up_share_price or trigger) / trigger)
    reach = min(
        _REACH,
        8 * volatility * years**0.5
        + (abs(inputs.rate - inputs.dividend_yield) + volatility**2 + jump.intensity) * years,
    )
    # The grid ignores the share price unless it must, which keeps delta and gamma smooth.
    top = max(max(*centres, write_up) + reach, inputs.distance + reach / 3)
    live = clustered(0.0, top, centres, scale / 2, cells * (1 + len(centres)) // 2)
    before = np.zeros(1)
    if write_up:
        before = clustered(-_REACH, write_up, (write_up,), scale, cells)

    barrier, places = len(before), np.concatenate((before, live))
    shares = trigger * np.exp(places)
    mass, kill = np.ones(len(places)), _intensities(settings, shares)
    lower, upper, lower_rate, upper_rate = np.zeros((4, len(places)))
    drifts = jump.share_loss * kill - inputs.dividend_yield - volatility**2 / 2
    for start, axis in ((barrier, live), (0, before))[: 1 + bool(write_up)]:
        inner = slice(start + 1, start + len(axis) - 1)
        lower[inner], upper[inner] = stencil(axis, volatility**2 / 2, drifts[inner])
        lower_rate[inner], upper_rate[inner] = stencil(axis, 0.0, 1.0)
    redeemable = (np.arange(len(places)) > barrier).astype(np.float64)
    source = redeemable * kill * PAR * _recovery(inputs, shares * (1 - jump.share_loss), shares)
    pays = redeemable * _paid_part(settings, trigger, places)

    links, link_weights = np.empty(0, np.int64), np.zeros((2, len(places)))
    mass[barrier], kill[barrier] = 0, inputs.fraction
    if write_up:
        links = np.array([barrier, barrier - 1])
        mass[barrier - 1], kill[barrier - 1] = 0, 1
        link_weights[0, :barrier] = cubic_weights(before, 0.0)
        link_weights[1, barrier:] = cubic_weights(live, write_up)
    else:
        pays[0] = redeemable[0] = inputs.fraction < 1
        kill[0], lower[barrier] = 1 - pays[0], 1 - inputs.fraction
        source[barrier] = PAR * inputs.fraction * recovery_at_trigger(inputs)
    return Chain(
        places,
        mass,
        lower,
        upper,
        lower_rate,
        upper_rate,
        kill,
        source,
        pays,
        redeemable,
        barrier,
        links,
        link_weights,
    )


def recovery_at_trigger(inputs: ShareInputs) -> float:
    """Backwards from its first hit, the log price is a Bessel process of mean volatility
    √(8t/π).
    """
    days = getattr(inputs.bond.terms.loss_absorption, "averaging_days", 1)
    rises = inputs.volatility * np.sqrt(8 / np.pi * (np.arange(1, days) - 0.5) / TRADING_DAYS)
    earlier = inputs.trigger_price * np.exp(rises).mean() if days > 1 else 0.0
    return float(_recovery(inputs, np.array(inputs.trigger_price), np.array(earlier)))


def _recovery(inputs: ShareInputs, shares: Floats, earlier: Floats) -> Floats:
    """Per unit of principal, on converting at `shares` after closes that average `earlier`."""
    match absorption := inputs.bond.terms.loss_absorption:
        case Conversion():
            return shares / inputs.conversion_price
        case MarketConversion():
            average = earlier + (shares - earlier) / absorption.averaging_days
            price = np.maximum(average, max(inputs.conversion_price, 1e-300))
            return np.asarray((1 - absorption.imposed_loss) * shares / price)
    return 0 * shares


def _intensities(settings: At1, shares: Floats) -> Floats:
    jump = settings.non_viability
    logs = jump.elasticity * np.log((jump.reference_share_price or 1) / shares)
    return np.asarray(np.minimum(jump.intensity * np.exp(np.minimum(logs, 100)), HIGHEST_INTENSITY))


def _paid_part(settings: At1, trigger: float, places: Floats) -> Floats:
    """The part of each node's cell that lies above the level at which coupons stop."""
    if not settings.coupon_stop_share_price:
        return np.ones(len(places))
    edges = np.concatenate((places[:1], (places[1:] + places[:-1]) / 2, places[-1:]))
    above = edges[1:] - math.log(settings.coupon_stop_share_price / trigger)
    return np.asarray(np.clip(above / np.maximum(np.diff(edges), 1e-300), 0, 1))
