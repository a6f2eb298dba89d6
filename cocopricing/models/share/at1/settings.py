"""The model's settings, and what it assumes where one is left out."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.conversion import ConversionPayoff, ended_fraction
from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import Amount, Fraction, Intensity
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.callable_bond.engine import CallableGridSettings
from cocopricing.models.share.settings import (
    SHARE_TERMS,
    TriggerSettings,
    check_trigger,
    trigger_share_price,
)
from cocopricing.models.terms import PAPERS_TERMS, Term
from cocopricing.numerics.arrays import Floats

MAX_INTENSITY = 10.0
MIN_VOLATILITY = 0.01
_MIN_DECAY = 1e-4
_UNIT_SLIP = 30
_MIN_LEVEL_OVER_TRIGGER = 1.001


class NonViability(Contract):
    """A sudden declaration that imposes the loss on the whole principal, for good."""

    per_share: ClassVar[tuple[str, ...]] = ("reference_share_price",)

    intensity: Intensity = 0.0
    """Declarations a year, as a decimal (0.02 is 2%), at the reference share price."""
    elasticity: float = Field(default=0, ge=0, le=10)
    """The intensity is multiplied by (reference share price / share price) to this power."""
    reference_share_price: Amount | None = None
    """Required with an elasticity. It stays put when the share moves, so that delta sees it."""
    share_loss: Fraction = 1.0
    """The part of its price that the share loses then. Its drift rises to make up for it."""

    def hazard_rates(self, share_prices: Floats) -> Floats:
        logs = self.elasticity * np.log((self.reference_share_price or 1) / share_prices)
        rates = self.intensity * np.exp(np.minimum(logs, 100))
        return np.asarray(np.minimum(rates, MAX_INTENSITY))


class At1(CallableGridSettings, TriggerSettings):
    """One backward equation in the share price, over the bond's whole life and its calls."""

    per_share: ClassVar[tuple[str, ...]] = (
        "trigger_share_price",
        "coupon_stop_share_price",
        "write_up_share_price",
    )

    type: Literal["at1"] = TAG
    non_viability: NonViability = NonViability()
    """The regulator's power to impose the loss above the trigger."""
    coupon_stop_share_price: Amount | None = None
    """A coupon that falls due below this share price is cancelled, and never made up."""
    write_up_share_price: Amount | None = None
    """A temporary write-down is reversed in full when the share first recovers to this price."""
    reputation_cost: float = Field(default=0, ge=0, le=1000)
    """Per 100: how far above the bond's worth the issuer will pay so as not to skip a call."""

    needs_barrier: ClassVar[bool] = False

    @property
    def highest_trigger(self) -> float:
        levels = (self.coupon_stop_share_price, self.write_up_share_price)
        return min(filter(None, levels), default=math.inf) / _MIN_LEVEL_OVER_TRIGGER


def check(bond: ResolvedBond, market: Market, settings: At1) -> Iterator[Fault]:
    yield from check_trigger(bond, market, settings)
    absorption, jump = bond.terms.loss_absorption, settings.non_viability
    if market.volatility is not None and market.volatility < MIN_VOLATILITY:
        yield Fault("/market/volatility", f"at1 needs at least {MIN_VOLATILITY}.")
    if jump.elasticity and not jump.reference_share_price:
        detail = "Required with /model/non_viability/elasticity. Today's share price is usual."
        yield Fault("/model/non_viability/reference_share_price", detail)
    trigger = trigger_share_price(bond, market, settings)
    for name in ("coupon_stop_share_price", "write_up_share_price"):
        if (level := getattr(settings, name)) and level < _MIN_LEVEL_OVER_TRIGGER * trigger:
            yield Fault(f"/model/{name}", f"Must be above the trigger share price, {trigger:g}.")
    reversible = getattr(absorption, "temporary", False) and absorption.fraction == 1
    if settings.write_up_share_price and not reversible:
        detail = "Only when /term_sheet/loss_absorption is a temporary write-down of all principal."
        yield Fault("/model/write_up_share_price", detail)
    if bond.life.perpetual and market.rates and market.volatility:
        yield from _divergence_faults(bond, market, settings)


def _divergence_faults(bond: ResolvedBond, market: Market, settings: At1) -> Iterator[Fault]:
    """Refuse a perpetual whose value grows, under negative rates, faster than losses come."""
    jump, far = settings.non_viability, far_field(bond, market, settings, ConversionPayoff(0.0))
    if far.decay >= _MIN_DECAY:
        return
    if not far.returns:
        detail = (
            f"At a long rate of {far.rate:.2%} and this /market/dividend_yield, the trigger comes"
            " too slowly for a perpetual that is never called to have a finite value."
        )
    elif ended_fraction(bond.terms) < 1 and not (jump.intensity and jump.elasticity):
        detail = (
            f"At a long rate of {far.rate:.2%}, the part of a perpetual that survives the trigger"
            " cannot be valued: nothing ends it, if it is never called."
        )
    else:
        return
    advice = "Raise /model/non_viability/intensity, or check the long end of the curve."
    yield Fault("/market/rates", f"{detail} {advice}")


class FarField(NamedTuple):
    """How value behaves far above the trigger, and far ahead."""

    rate: float
    """The long forward rate."""
    power: float
    """Value grows as the share price to this power, through the shares that non-viability gives."""
    decay: float
    """The rate a year at which that value is discounted."""
    returns: bool
    """Whether the share drifts back to the trigger fast enough to outweigh a negative `decay`."""
    damping: float
    """The rate, per unit of log share price, at which an error far above dies away."""


def far_field(
    bond: ResolvedBond, market: Market, settings: At1, payoff: ConversionPayoff
) -> FarField:
    """The far field, from the characteristic equation, whose roots b give solutions exp(b x)."""
    jump, variance = settings.non_viability, (market.volatility or 0) ** 2
    rate = bond.curve.long_rate
    hazard = 0.0 if jump.elasticity else jump.intensity
    drift = rate + jump.share_loss * hazard - (market.dividend_yield or 0) - variance / 2

    def decay(power: float) -> float:
        return rate + hazard - power * drift - power**2 * variance / 2

    in_shares = payoff.price and not payoff.averaging_days and jump.share_loss < 1
    growth = max(1 - jump.elasticity, 0) if in_shares and jump.intensity else 0.0
    # If the shares' value does not decay, a perpetual's has no far field to impose.
    power = growth if decay(growth) > -1e-15 or not bond.life.perpetual else 0.0
    discriminant = drift**2 + 2 * variance * (rate + hazard)
    low, high = ((-drift + sign * max(discriminant, 0) ** 0.5) / variance for sign in (-1, 1))
    # With a flat intensity the top boundary is exact for the shares, and only cash is left.
    damping = high - max(low, 0 if power == 1 else growth)
    returns = drift < 0 < discriminant
    return FarField(rate, power, min(decay(0), decay(power)), returns, damping)


def warnings_of(bond: ResolvedBond, market: Market, settings: At1) -> tuple[Note, ...]:
    jump, notes = settings.non_viability, _clause_warnings(bond, settings)
    can_fire = jump.intensity or settings.trigger_share_price
    if bond.terms.trigger.type == "non_viability" and not can_fire:
        detail = "Nothing can trigger this bond, so it is riskless. Set /model/non_viability."
        notes += (Note(code="priced_as_riskless", detail=detail),)
    reference, share = jump.reference_share_price, market.share_price
    slipped = reference and share and not 1 / _UNIT_SLIP < reference / share < _UNIT_SLIP
    if jump.elasticity and slipped:
        detail = (
            f"/model/non_viability/reference_share_price is {reference:g}, and the share is at"
            f" {share:g}. Check that they are in one unit."
        )
        notes += (Note(code="unusual_input", detail=detail),)
    return notes


def _clause_warnings(bond: ResolvedBond, settings: At1) -> tuple[Note, ...]:
    """Warn of settings that price a clause which the term sheet does not have."""
    terms = bond.terms
    unstated = settings.non_viability.intensity and not terms.has_non_viability
    denied = (
        ("non_viability/intensity", unstated, "non_viability"),
        ("coupon_stop_share_price", settings.coupon_stop_share_price, "cancellable_coupons"),
    )
    return tuple(
        Note(
            code="setting_contradicts_terms",
            detail=f"/model/{setting} is priced, although /term_sheet/{clause} is false. Set that"
            " to true if the bond has the clause, or else leave the setting out.",
        )
        for setting, value, clause in denied
        if value and not getattr(terms, clause)
    )


def assumptions_of(bond: ResolvedBond, settings: At1) -> tuple[Note, ...]:
    terms, jump = bond.terms, settings.non_viability
    temporary, stop = (
        getattr(terms.loss_absorption, "temporary", False),
        settings.coupon_stop_share_price,
    )
    unpriced = {
        Term.NON_VIABILITY: terms.non_viability and not jump.intensity,
        Term.CANCELLABLE_COUPONS: terms.cancellable_coupons and not stop,
        Term.TEMPORARY_WRITE_DOWN: temporary and not settings.write_up_share_price,
    }
    treatments = [PAPERS_TERMS[term] for term, so in unpriced.items() if so]
    if terms.trigger.type == "non_viability" and settings.trigger_share_price:
        treatments.append(SHARE_TERMS[Term.NON_VIABILITY_TRIGGER])
    notes = [each.assumption for each in treatments if each.assumption]
    if settings.write_up_share_price and terms.principal < terms.face:
        detail = (
            "Only /term_sheet/current_principal is written back up. What has already been written"
            " off is taken to be lost, which understates the price."
        )
        notes.append(Note(code="past_write_down_not_reversed", detail=detail))
    if jump.intensity:
        detail = f"At non-viability the share loses {jump.share_loss:.0%} of its price."
        notes.append(Note(code="share_loss_at_non_viability", detail=detail))
    return tuple(notes)
