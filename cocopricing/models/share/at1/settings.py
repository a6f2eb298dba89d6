"""The model's settings, and what it assumes where one is left out."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import Amount, Fraction, Intensity
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.refinement import GridSettings
from cocopricing.models.share.settings import TriggerSettings, check_trigger, trigger_share_price
from cocopricing.models.terms import PAPERS_TERMS, Term

HIGHEST_INTENSITY = 10.0
LEAST_VOLATILITY = 0.01
_LEAST_DECAY = 1e-4


class NonViability(Contract):
    """A sudden declaration that imposes the loss on the whole principal, for good."""

    intensity: Intensity = 0.0
    """Declarations a year, as a decimal (0.02 is 2%), at the reference share price."""
    elasticity: float = Field(default=0, ge=0, le=10)
    """The intensity is multiplied by (reference share price / share price) to this power."""
    reference_share_price: Amount | None = None
    """Required with an elasticity. It stays put when the share moves, so that delta sees it."""
    share_loss: Fraction = 1.0
    """The part of its price that the share loses then. Its drift rises to make up for it."""


class At1(GridSettings, TriggerSettings):
    """One backward equation in the share price, over the bond's whole life and its calls."""

    type: Literal["at1"]
    non_viability: NonViability = NonViability()
    """The regulator's power to impose the loss above the trigger."""
    coupon_stop_share_price: Amount | None = None
    """A coupon that falls due below this share price is cancelled, and never made up."""
    write_up_share_price: Amount | None = None
    """A temporary write-down is reversed in full when the share first recovers to this price."""
    reputation_cost: float = Field(default=0, ge=0, le=1000)
    """Per 100: how far above the bond's worth the issuer will pay so as not to skip a call."""

    @property
    def least_intensity(self) -> float:
        return 0.0 if self.non_viability.elasticity else self.non_viability.intensity


def check(bond: ResolvedBond, market: Market, settings: At1) -> Iterator[Fault]:
    yield from check_trigger(bond, market, settings)
    absorption, jump = bond.terms.loss_absorption, settings.non_viability
    if market.volatility is not None and market.volatility < LEAST_VOLATILITY:
        yield Fault("/market/volatility", f"at1 needs at least {LEAST_VOLATILITY}.")
    if jump.elasticity and not jump.reference_share_price:
        detail = "Required with /model/non_viability/elasticity. Today's share price is usual."
        yield Fault("/model/non_viability/reference_share_price", detail)
    trigger = trigger_share_price(bond, market, settings)
    for name in ("coupon_stop_share_price", "write_up_share_price"):
        if (level := getattr(settings, name)) and level < 1.001 * trigger:
            yield Fault(f"/model/{name}", f"Must be above the trigger share price, {trigger:g}.")
    if settings.write_up_share_price and not (
        getattr(absorption, "temporary", False) and absorption.fraction == 1
    ):
        detail = "Only when /term_sheet/loss_absorption is a temporary write-down of all principal."
        yield Fault("/model/write_up_share_price", detail)
    if bond.terms.schedule.perpetual and market.rates:
        rate = 100 * bond.curve.zero_rate(100.0) - 99 * bond.curve.zero_rate(99.0)
        keeps_a_riskless_part = absorption.fraction < 1
        if rate + settings.least_intensity * (not keeps_a_riskless_part) < _LEAST_DECAY:
            yield Fault(
                "/market/rates",
                f"At a long rate of {rate:.2%} a perpetual has no finite value, unless a flat"
                " /model/non_viability/intensity outweighs it.",
            )


def assumptions_of(bond: ResolvedBond, settings: At1) -> tuple[Note, ...]:
    terms, jump = bond.terms, settings.non_viability
    unpriced = {
        Term.NON_VIABILITY: terms.non_viability and not jump.intensity,
        Term.CANCELLABLE_COUPONS: terms.cancellable_coupons
        and not settings.coupon_stop_share_price,
        Term.TEMPORARY_WRITE_DOWN: getattr(terms.loss_absorption, "temporary", False)
        and not settings.write_up_share_price,
    }
    notes = [
        note for term, so in unpriced.items() if so and (note := PAPERS_TERMS[term].assumption)
    ]
    if jump.intensity:
        detail = f"At non-viability the share loses {jump.share_loss:.0%} of its price."
        notes.append(Note(code="share_loss_at_non_viability", detail=detail))
    return tuple(notes)
