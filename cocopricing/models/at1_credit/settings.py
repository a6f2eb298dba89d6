"""The model's settings, and what it assumes where one is left out."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.conversion import repays_remainder
from cocopricing.contracts.base import TAG
from cocopricing.contracts.fields import Amount, AsDecimal
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault
from cocopricing.models.callable_bond.engine import CallableGridSettings
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.terms import PAPERS_TERMS, Term

MAX_HAZARD = 10.0
LOWEST_INTENSITY, HIGHEST_INTENSITY = 1e-8, 0.999
LOWEST_STATE, HIGHEST_STATE = -30.0, math.log(MAX_HAZARD) + 2
"""Of the log intensity. Beyond them the value no longer changes."""
_LOWEST_VOLATILITY = 0.1
_UNIT_SLIP = 30

DEFAULTS = {
    "long_run_intensity": 0.05,
    "mean_reversion": 0.05,
    "intensity_volatility": 0.45,
    "goodwill": 15.0,
    "elasticity": 1.0,
    "recovery": 0.0,
}

_Hazard = Annotated[float, AsDecimal(ge=1e-4, lt=1, basis_points=True)]


class At1Credit(CallableGridSettings, ModelSettings):
    """A random intensity of loss, over the bond's whole life and its calls. It needs no barrier."""

    per_share: ClassVar[tuple[str, ...]] = ("reference_share_price",)

    type: Literal["at1_credit"] = TAG
    intensity: Annotated[float, AsDecimal(ge=LOWEST_INTENSITY, lt=1, basis_points=True)] | None = (
        None
    )
    """Losses a year today, as a decimal, at the reference share price. A `quote` fits it."""
    long_run_intensity: (
        Annotated[float, AsDecimal(ge=LOWEST_INTENSITY, lt=1, basis_points=True)] | None
    ) = None
    """The median that it reverts to, as a decimal. If left out, 0.05, or less for a tight fit."""
    mean_reversion: Annotated[float, Field(ge=0, le=5)] | None = None
    """The speed at which its logarithm reverts, a year. 0.05, if left out."""
    intensity_volatility: Annotated[float, AsDecimal(ge=0, le=2)] | None = None
    """Of its logarithm, a year, as a decimal: 0, or at least 0.1. 0.45, if left out."""
    goodwill: Annotated[float, Field(ge=0, le=1e12)] | None = None
    """Per 100: the mean cost to the issuer of skipping its first call. 15, if left out."""
    elasticity: Annotated[float, Field(ge=0, le=10)] | None = None
    """The intensity is times (reference share price / share price) to this power.

    If left out, 1, or 0 with a `cds_elasticity`.
    """
    reference_share_price: Amount | None = None
    """If left out, today's share price, which then stays put when the share is moved."""
    recovery: Annotated[float, AsDecimal(ge=0, lt=1)] | None = None
    """What a loss leaves, as a decimal of principal. If left out, 0 or any remainder repaid."""
    coupon_stop_intensity: _Hazard | None = None
    """A coupon that falls due above this intensity is cancelled, and never made up."""
    cds_elasticity: Annotated[float, Field(ge=0, le=10)] | None = None
    """The intensity is times (CDS spread / reference CDS spread) to this power. 0, if left out."""
    reference_cds_spread: Annotated[float, AsDecimal(gt=0, lt=1, basis_points=True)] | None = None
    """As a decimal. If left out, today's CDS spread, which then stays put when that is moved."""

    def value_of(self, name: str) -> float:
        given: float | None = getattr(self, name)
        if given is None and name == "elasticity" and self.cds_elasticity:
            # The share and the CDS are two hedges for one risk.
            return 0.0
        return DEFAULTS[name] if given is None else given


class Dynamics(NamedTuple):
    """Everything that the value at each starting intensity depends on, beside the bond."""

    level: float
    """The logarithm of the long-run intensity."""
    speed: float
    volatility: float
    goodwill: float
    recovery: float
    stop: float
    """The logarithm of the coupon stop. Infinite if there is none."""


def recovery_of(terms: TermSheet, settings: At1Credit) -> float:
    if settings.recovery is None and repays_remainder(terms):
        return min(1 - terms.loss_absorption.fraction, 0.999)
    return settings.value_of("recovery")


def dynamics_of(bond: ResolvedBond, settings: At1Credit) -> Dynamics:
    return Dynamics(
        math.log(settings.value_of("long_run_intensity")),
        settings.value_of("mean_reversion"),
        settings.value_of("intensity_volatility"),
        settings.value_of("goodwill"),
        recovery_of(bond.terms, settings) * bond.life.part_kept,
        math.log(settings.coupon_stop_intensity or math.inf),
    )


def tied_long_run_intensity(intensity: float) -> float:
    """The long-run intensity that goes with today's. It is the default from 1% up.

    A tight credit's price cannot be explained if its intensity must climb to the default.
    """
    return min(DEFAULTS["long_run_intensity"], max(2 * intensity, 500 * intensity**2))


def market_effect(market: Market, settings: At1Credit) -> float:
    """What the share's and the CDS's distances from their references add to the log intensity."""
    effect = 0.0
    if market.share_price is not None and settings.reference_share_price:
        fall = settings.reference_share_price / max(market.share_price, 1e-200)
        effect += settings.value_of("elasticity") * math.log(fall)
    if market.cds and settings.cds_elasticity and settings.reference_cds_spread:
        rise = max(market.cds.spread, 1e-200) / settings.reference_cds_spread
        effect += settings.cds_elasticity * math.log(rise)
    return effect


def state_of(market: Market, settings: At1Credit) -> float:
    """Today's log intensity."""
    assert settings.intensity is not None
    state = math.log(settings.intensity) + market_effect(market, settings)
    return min(max(state, LOWEST_STATE), HIGHEST_STATE)


def check(bond: ResolvedBond, market: Market, settings: At1Credit) -> Iterator[Fault]:
    if settings.intensity is None:
        yield Fault("/model/intensity", "Required, unless there is a /quote to fit it to.")
    if 0 < settings.value_of("intensity_volatility") < _LOWEST_VOLATILITY:
        detail = f"Must be 0 or at least {_LOWEST_VOLATILITY}: no grid is accurate in between."
        yield Fault("/model/intensity_volatility", detail)
    if settings.reference_share_price and market.share_price is None:
        yield Fault("/market/share_price", "Required with /model/reference_share_price.")
    if market.share_price == 0 and not settings.reference_share_price:
        yield Fault("/market/share_price", "Must be above 0, or left out.")
    if settings.cds_elasticity and market.cds is None:
        yield Fault("/market/cds", "Required with /model/cds_elasticity.")
    elif (
        market.cds
        and settings.cds_elasticity
        and not (market.cds.spread or settings.reference_cds_spread)
    ):
        yield Fault("/market/cds/spread", "Must be above 0 with /model/cds_elasticity.")
    if settings.reference_cds_spread and settings.cds_elasticity is None:
        yield Fault(
            "/model/cds_elasticity", "Required with /model/reference_cds_spread. 0.5 is usual."
        )
    trigger, share = bond.terms.trigger, market.share_price
    if trigger.type == "share_price" and share is not None and share <= trigger.level:
        detail = (
            "At or below /term_sheet/trigger/level, so the bond is already triggered. at1_credit"
            " has no barrier: use at1 for what the holder is left with."
        )
        yield Fault("/market/share_price", detail)


def assumptions_of(bond: ResolvedBond, market: Market, settings: At1Credit) -> tuple[Note, ...]:
    defaults = {name: settings.value_of(name) for name in DEFAULTS}
    defaults["recovery"] = recovery_of(bond.terms, settings)
    if market.share_price is None:
        del defaults["elasticity"]
    if not (bond.life.calls and bond.life.calls[0].first):
        del defaults["goodwill"]
    used = [f"{n} {value:g}" for n, value in defaults.items() if getattr(settings, n) is None]
    notes = []
    if used:
        detail = f"These settings are at their defaults: {', '.join(used)}."
        notes.append(Note(code="default_settings", detail=detail))
    if bond.life.calls and not bond.life.calls[0].first and settings.value_of("goodwill"):
        detail = "The first call has passed, so goodwill plays no part: the issuer calls optimally."
        notes.append(Note(code="goodwill_spent", detail=detail))
    if bond.terms.cancellable_coupons and not settings.coupon_stop_intensity:
        notes += filter(None, [PAPERS_TERMS[Term.CANCELLABLE_COUPONS].assumption])
    return tuple(notes)


def warnings_of(bond: ResolvedBond, market: Market, settings: At1Credit) -> tuple[Note, ...]:
    notes, reference, share = [], settings.reference_share_price, market.share_price
    if reference and share and not 1 / _UNIT_SLIP < reference / share < _UNIT_SLIP:
        detail = (
            f"/model/reference_share_price is {reference:g}, and the share is at {share:g}. Check"
            " that they are in one unit."
        )
        notes.append(Note(code="unusual_input", detail=detail))
    linked, cds = settings.reference_cds_spread, market.cds
    if linked and cds and not 1 / _UNIT_SLIP < cds.spread / linked < _UNIT_SLIP:
        detail = (
            f"/model/reference_cds_spread is {linked:g}, and the CDS is at {cds.spread:g}."
            " Check that both are decimals."
        )
        notes.append(Note(code="unusual_input", detail=detail))
    tied = tied_long_run_intensity(settings.intensity or 1.0)
    if settings.long_run_intensity is None and tied < DEFAULTS["long_run_intensity"]:
        detail = (
            f"An intensity of {settings.intensity:.3g} is priced as climbing to the default of 0.05"
            " in the long run, which makes the durations and spread risk of a tight credit"
            f" unreliable. A fit to a quote would set /model/long_run_intensity to {tied:.3g}."
        )
        notes.append(Note(code="tight_credit", detail=detail))
    if settings.coupon_stop_intensity and not bond.terms.cancellable_coupons:
        detail = (
            "/model/coupon_stop_intensity is priced, although /term_sheet/cancellable_coupons is"
            " false. Set that to true if the bond has the clause, or else leave the setting out."
        )
        notes.append(Note(code="setting_contradicts_terms", detail=detail))
    if settings.coupon_stop_intensity and not settings.value_of("intensity_volatility"):
        detail = (
            "With no /model/intensity_volatility each coupon is either sure or lost, so the price"
            " moves in steps, and a Greek either misses one or overstates it."
        )
        notes.append(Note(code="price_has_steps", detail=detail))
    if 0.05 <= (settings.goodwill or 0) < 0.5:
        detail = f"/model/goodwill is per 100, so {settings.goodwill:g} is next to none."
        notes.append(Note(code="unusual_input", detail=detail))
    return tuple(notes)
