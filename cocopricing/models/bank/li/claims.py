"""What each tranche is worth, and the coupons at which all are worth par."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cocopricing.errors import NoSolutionError
from cocopricing.models.bank.li.economy import DEPOSITS, JUNIOR, SENIOR, Economy, Passage
from cocopricing.numerics.arrays import Flags, Floats

_ITERATIONS = 300
_MAX_COUPON = 10.0


class Entitlement(NamedTuple):
    """What a unit of face converts into. Given both a value and a price, it gets the lesser."""

    value: float | None = None
    """It converts into shares of this market value."""
    price: float | None = None
    """It converts into shares at this price each."""
    equity_share: float = 0.0
    """The whole tranche converts into this part of all equity."""


class Terms(NamedTuple):
    """The conversion terms of the CoCo and of the senior bond."""

    coco: Entitlement
    senior: Entitlement
    shares: float | None
    """Old shares per unit of debt. If None, equity at issue over `share_price`."""
    share_price: float | None
    repaid: float


class Claims(NamedTuple):
    """Present values. Prices are per unit of face, and the rest per unit of all debt."""

    prices: Floats
    annuities: Floats
    passage: Passage
    received: Floats
    """The value of the shares, per unit of face that converts."""
    old_equity_at_conversion: float
    """It is negative if more is promised than there is."""
    bankruptcy_cost: float
    equity: float
    equity_at_par: float


def value_claims(economy: Economy, terms: Terms, coupons: Floats) -> Claims:
    """Value every tranche and the equity: Li (2015), eqs. 2.19 to 2.32, and 4.15 to 4.17."""
    passage = economy.passage(coupons)
    conversion, liquidation, failed = passage.conversion, passage.liquidation, passage.failed_first
    left, recoveries, fraction = economy.debt_left, economy.recoveries, economy.senior_fraction
    later_hit = liquidation.hit - failed
    later_cost = float(left @ (1 - recoveries)) * later_hit
    cost = later_cost + float(economy.weights @ (1 - recoveries)) * failed
    equity_at_conversion = passage.assets_at_conversion - float(
        left @ coupons * (liquidation.annuity - conversion.annuity)
        + left.sum() * (liquidation.survives - conversion.survives)
        + left @ recoveries * later_hit
        + (later_cost if economy.deducts_cost else 0.0)
    )
    equity_at_par = economy.assets - 1 - (cost if economy.deducts_cost else 0.0)
    received, old = _allocate_equity(
        economy, terms, equity_at_conversion, conversion.hit, equity_at_par
    )

    straight = [liquidation.bond(coupons[n], recoveries[n]) for n in (DEPOSITS, SENIOR)]
    converting = conversion.annuity * coupons + failed * recoveries + received
    converting += conversion.survives * np.array([1, 1, terms.repaid])
    senior = (1 - fraction) * straight[SENIOR] + fraction * converting[SENIOR]
    prices = np.array([straight[DEPOSITS], senior, converting[JUNIOR]])
    converts = np.array([0, fraction, 1])
    annuities = liquidation.annuity + (conversion.annuity - liquidation.annuity) * converts
    equity = equity_at_par + 1 - float(economy.weights @ prices)
    return Claims(prices, annuities, passage, received, old, cost, equity, equity_at_par)


def _allocate_equity(
    economy: Economy, terms: Terms, equity_at_conversion: float, hit: float, equity_at_par: float
) -> tuple[Floats, float]:
    """Divide the equity at conversion between the converting tranches and the old shares.

    Claims to a value come first. What is left goes to the old shares and to those at a price.
    """
    faces = economy.weights - economy.debt_left
    entitlements = {SENIOR: terms.senior, JUNIOR: terms.coco}
    shares = terms.shares or equity_at_par / max(terms.share_price or 1, 1e-100)

    def allocate(floor_binds: bool) -> tuple[Floats, float]:
        values, counts = np.zeros(3), np.zeros(3)
        for index, (value, price, equity_share) in entitlements.items():
            if price and (value is None or floor_binds):
                counts[index] = (1 if value is None else value) / price
            else:
                values[index] = (value or 0) * hit
                if equity_share:
                    values[index] += equity_share * equity_at_conversion / faces[index]
        per_share = (equity_at_conversion - faces @ values) / (shares + faces @ counts)
        return values + per_share * counts, float(per_share * shares)

    received, old = allocate(floor_binds=False)
    floor = terms.coco.price if terms.coco.value is not None else None
    return allocate(floor_binds=True) if floor and old < floor * shares * hit else (received, old)


def par_coupons(
    value: Callable[[Floats], tuple[Floats, Floats]], start: Floats, unknown: Flags
) -> Floats:
    """Find the lowest coupons that bring the `unknown` tranches to par, by fixed-point iteration.

    `value` gives prices and annuities. Coupons are paid out of assets, so each round of raising
    them does a little less; from the riskless rate the rounds climb to the solution, if one exists.
    """
    coupons, last_step = start.copy(), None
    if not unknown.any():
        return coupons
    for _ in range(_ITERATIONS):
        prices, annuities = value(coupons)
        solvable = unknown & (annuities > 1e-12)
        if not np.abs(1 - prices)[unknown & ~solvable].sum() < 1e-9:
            break
        step = np.where(solvable, (1 - prices) / np.maximum(annuities, 1e-12), 0.0)
        if np.abs(step * annuities).max() < 1e-11:
            return coupons + step
        ratio = 0.0 if last_step is None else float(step @ last_step / (last_step @ last_step))
        # The delta-squared extrapolation of Aitken (1926), on every other round.
        extrapolate = last_step is not None and -1 < ratio < 0.9
        coupons += step / (1 - ratio) if extrapolate else step
        last_step = None if extrapolate else step
        if not np.abs(coupons).max() < _MAX_COUPON:
            break
    raise NoSolutionError.at(
        "/market/bank",
        "No coupons bring this bank's debt to par: they are paid out of assets, so they cannot make"
        " up losses as large as the distance to the barrier."
        " Lower the losses, or raise the assets.",
    )


def coupons_without_coco(economy: Economy) -> Floats:
    """Return the par coupons of the same bank with a plain junior bond."""

    def value(coupons: Floats) -> tuple[Floats, Floats]:
        hit, survives, annuity = economy.values_without_coco(coupons)
        return coupons * annuity + survives + economy.recoveries * hit, np.full(3, annuity)

    return par_coupons(value, np.full(3, economy.rate), economy.weights > 0)
