"""Pennacchi's (2010) bank: assets x and a junior claim b, both over deposits, and a short rate r.

    dx = [(r - payout - λk - reversion (x - target)) x - r - h(x) - coupon b] dt + x (noise + jumps)
    db = -reversion (x - target) b dt

h is the fair spread on deposits, and k the mean jump. The claim converts when x meets its barrier.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.affine_short_rate import ShortRate
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


class AssetProcess(NamedTuple):
    """The jump diffusion of assets over deposits, which reverts to a target."""

    noise: JumpDiffusion
    """Its drift is that of log assets, less the short rate."""
    rates: ShortRate
    correlation: float
    reversion: float
    target: float
    claim: float
    """The value of b today."""
    floating: bool
    """Whether the coupon is a margin over the short rate."""


class ConversionBarrier(NamedTuple):
    """The barrier is level + per_claim b. There each unit of the claim gets part of the equity.

    Equity is x - 1 + own b, where `own` is 1 if deposits include the claim.
    """

    level: float
    per_claim: float
    own: float
    share: float
    """The holders' share of equity. It is zero if `worth_at_barrier` sets it instead."""
    worth_at_barrier: float
    cap: float
    tests_a_year: int
    """Zero if the barrier is monitored continuously."""

    def barrier(self, claims: Floats) -> Floats:
        return self.level + self.per_claim * claims

    def ramp(self, claims: Floats) -> tuple[Floats, Floats]:
        """Return the x from which recovery rises, and its slope until it meets the cap."""
        zero = 1 - self.own * claims
        at_barrier = np.maximum(self.barrier(claims) - zero, 1e-12)
        return zero, self.share / claims + self.worth_at_barrier / at_barrier

    def recovery(self, assets: Floats, claims: Floats) -> Floats:
        """Return the value of the shares that a unit of the claim gets on converting at x."""
        zero, slope = self.ramp(claims)
        return np.clip(slope * (assets - zero), 0, self.cap)


class Legs(NamedTuple):
    """Present values per unit of the claim, with one entry for each starting x."""

    annuity: Floats
    """The value of a rate of 1, paid continuously until conversion or maturity."""
    floating: Floats
    """The value of the short rate, paid likewise. It is zero for a fixed coupon."""
    principal: Floats
    recovery: Floats

    def value(self, coupon: Floats | float, repaid: float = 1.0) -> Floats:
        return coupon * self.annuity + self.floating + repaid * self.principal + self.recovery


def jump_tail(
    noise: JumpDiffusion, assets: Floats, strikes: Floats | float
) -> tuple[Floats, Floats]:
    """Return P(x' <= strike) and E[x'; x' <= strike], for x' the assets after one jump."""
    mean, std = noise.jump_mean, max(noise.jump_std, 1e-12)
    score = (np.log(strikes / assets) - mean) / std
    expected = assets * math.exp(mean + std**2 / 2)
    return scipy.special.ndtr(score), expected * scipy.special.ndtr(score - std)


def deposit_spread(noise: JumpDiffusion, assets: Floats) -> Floats:
    """Return the depositors' expected loss a year from jumps: Erismann (2015), eq. 3.55."""
    probability, left = jump_tail(noise, assets, 1.0)
    return np.asarray(noise.jump_intensity * np.maximum(probability - left, 0))
