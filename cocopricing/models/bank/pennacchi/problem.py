"""The settings, and a request as the numerical methods see it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import TAG
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.pennacchi.asset_process import (
    AssetProcess,
    ConversionBarrier,
    Legs,
    deposit_spread,
)
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.refinement import GridSettings
from cocopricing.models.sampling import SamplingSettings
from cocopricing.models.valuation import Breakdown, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.affine_short_rate import ShortRate
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

MIN_TESTS = 250
MAX_COUPON = 1.0
_MAX_ASSET_RATIO = 5

_UNCORRELATED = Note(
    code="rates_uncorrelated", detail="No correlation of assets and rates was given, so it is zero."
)


class Pennacchi(GridSettings, SamplingSettings, ModelSettings):
    """Assets that jump, a random short rate, and deposits that steer leverage to a target."""

    type: Literal["pennacchi"] = TAG
    jumps: Jumps | None = None
    """Jumps in the assets."""
    share_jumps: Jumps | None = None
    """In place of `jumps`: jumps in the share, which are scaled by equity over assets."""
    jump_variance: Literal["included", "added"] = "included"
    """Whether `bank.asset_volatility` includes the jumps, or is the volatility between them."""
    engine: Literal["backward_equation", "monte_carlo"] = "backward_equation"
    """The two check each other. Only `monte_carlo` takes `paths`, `target_error` and `seed`."""
    deposits_include_coco: bool = False
    """As Erismann (2015), who charges deposit interest on the CoCo as well as its coupon."""


class PennacchiBreakdown(Breakdown):
    """The first three parts sum to the clean price."""

    type: Literal["pennacchi"]
    coupons: float
    """Coupons from now until conversion or redemption, per 100."""
    principal: float
    """Principal repaid, per 100."""
    shares: float
    """Shares received, per 100."""
    deposit_spread: float
    """The fair spread on deposits today, as a decimal."""
    trigger_assets: float
    """The assets at which the bond would convert today."""


@dataclass(frozen=True)
class BankProblem:
    """Amounts are in units of `deposits`."""

    bond: ResolvedBond
    bank: AssetProcess
    stop: ConversionBarrier
    deposits: float
    coupon: float
    assumptions: tuple[Note, ...]

    @property
    def repaid(self) -> float:
        return self.bond.principal / PAR

    @property
    def barrier(self) -> float:
        return float(self.stop.barrier(np.array(self.bank.claim)))

    def valuations(self, starts: Floats, legs: Legs, probabilities: Floats) -> list[Valuation]:
        coupons = self.coupon * legs.annuity + legs.floating
        spreads, accrued = deposit_spread(self.bank.noise, starts), self.bond.accrued

        def valuation(index: int) -> Valuation:
            parts = PennacchiBreakdown(
                type="pennacchi",
                coupons=PAR * coupons[index],
                principal=self.bond.principal * legs.principal[index],
                shares=PAR * legs.recovery[index],
                deposit_spread=spreads[index],
                trigger_assets=self.barrier * self.deposits,
            )
            price = max(parts.coupons + parts.principal + parts.shares, 0.0) + accrued
            probability = min(max(float(probabilities[index]), 0.0), 1.0)
            return Valuation(price, accrued, probability, parts, None, assumptions=self.assumptions)

        return [valuation(index) for index in range(len(starts))]


def problem_of(bond: ResolvedBond, market: Market, settings: Pennacchi) -> BankProblem:
    bank, coupon = balance_sheet.bank_of(market), bond.terms.coupon
    assert bank.target_capital_ratio is not None
    assert bank.leverage_reversion is not None
    deposits = bank.debt if settings.deposits_include_coco else bank.prior_debt
    notes = balance_sheet.senior_assumptions(bank) + balance_sheet.payout_assumptions(bank)
    if isinstance(bond.curve, ShortRateCurve):
        rates = bond.curve.model
        notes += (_UNCORRELATED,) if bank.rate_correlation is None else ()
    else:
        rate, flattened = balance_sheet.flat_rate(bond)
        rates, notes = ShortRate(rate), notes + flattened
    jumps = _asset_jumps(bank, settings)
    volatility = math.sqrt(_variance_between_jumps(bank, settings))
    noise = JumpDiffusion(0.0, volatility, jumps.intensity, jumps.mean, jumps.std)
    leverage = AssetProcess(
        noise=noise.with_growth(-(bank.asset_payout_yield or 0.0)),
        rates=rates,
        correlation=bank.rate_correlation or 0.0,
        reversion=bank.leverage_reversion,
        target=(1 + bank.target_capital_ratio) * bank.prior_debt / deposits,
        claim=bank.coco / deposits,
        floating=coupon.type == "floating",
    )
    floating = bond.life.rates if coupon.type == "floating" else None
    rate = floating.margin_at(0.0) if floating else balance_sheet.continuous_coupon(bond)
    return BankProblem(bond, leverage, barrier_of(bond, market, settings), deposits, rate, notes)


def barrier_of(bond: ResolvedBond, market: Market, settings: Pennacchi) -> ConversionBarrier:
    """The barrier and its payoff: Erismann (2011), eq. 3.24 and section 2.2.2; (2015), eq. 3.59."""
    trigger, absorption = bond.terms.trigger, bond.terms.loss_absorption
    kept = conversion_payoff(bond.terms, market).principal
    if trigger.type == "deposit_ratio":
        level, per_claim = 1 + trigger.level, kept if trigger.capital == "equity" else 0.0
    else:
        level = per_claim = balance_sheet.trigger_asset_ratio(bond, market)
    own = 1.0 if settings.deposits_include_coco else 0.0
    at_trigger_price = absorption.type == "trigger_price_conversion"
    return ConversionBarrier(
        level=level,
        per_claim=per_claim - own * level,
        own=own,
        share=0.0 if at_trigger_price else balance_sheet.holders_share(bond, market),
        worth_at_barrier=kept if at_trigger_price else 0.0,
        cap=kept if absorption.type == "market_conversion" else 1e9,
        tests_a_year=getattr(trigger.monitoring, "frequency", 0),
    )


def check(bond: ResolvedBond, market: Market, settings: Pennacchi) -> Iterator[Fault]:
    yield from balance_sheet.check_balance_sheet(bond, market)
    yield from settings.sampling_faults()
    simulates = settings.engine == "monte_carlo"
    for name in ("grid_level",) if simulates else ("paths", "target_error", "seed"):
        if getattr(settings, name):
            yield Fault(f"/model/{name}", f"Not used when /model/engine is {settings.engine}.")
    if not simulates and getattr(bond.terms.trigger.monitoring, "frequency", math.inf) < MIN_TESTS:
        detail = f"Fewer than {MIN_TESTS} tests a year need /model/engine to be monte_carlo."
        yield Fault("/term_sheet/trigger/monitoring/frequency", detail)
    if bond.terms.coupon.type == "floating" and market.reset_rates:
        yield Fault("/market/reset_rates", "pennacchi floats on /market/rates. Leave this out.")
    if bond.terms.coupon.type == "floating" and bond.terms.coupon.index_floor is not None:
        detail = "pennacchi cannot price a floor on a floating coupon. Use a share-based model."
        yield Fault("/term_sheet/coupon/index_floor", detail)
    if settings.jumps and settings.share_jumps:
        yield Fault("/model/share_jumps", "Give this or /model/jumps, not both.")
    bank = market.bank
    if bank and max(bank.assets, bank.coco) > _MAX_ASSET_RATIO * bank.prior_debt:
        detail = f"Assets or the CoCo are over {_MAX_ASSET_RATIO} times these. Check the scale."
        yield Fault("/market/bank/deposits", detail)
    if bank and bank.asset_volatility and _variance_between_jumps(bank, settings) < 1e-8:
        yield Fault(
            "/model/jumps" if settings.jumps else "/model/share_jumps",
            "The assets' jumps alone have a volatility of"
            f" {_asset_jumps(bank, settings).variance ** 0.5:.4g}, which leaves nothing of"
            " /market/bank/asset_volatility. Raise that, or set /model/jump_variance to added.",
        )


def _asset_jumps(bank: Bank, settings: Pennacchi) -> Jumps:
    jumps = settings.jumps
    if share := settings.share_jumps:
        jumps = share.scaled(max(1 - bank.debt / bank.assets, 0.0))
    return jumps if jumps and jumps.variance else Jumps(intensity=0, mean=0, std=0)


def _variance_between_jumps(bank: Bank, settings: Pennacchi) -> float:
    variance = (bank.asset_volatility or 0) ** 2
    if settings.jump_variance == "added":
        return variance
    return variance - _asset_jumps(bank, settings).variance
