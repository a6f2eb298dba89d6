"""Turns a request into Li's bank, and solves it for its par coupons and its claims."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.li.claims import Claims, Entitlement, Terms, par_coupons, value_claims
from cocopricing.models.bank.li.discretionary import Intensity
from cocopricing.models.bank.li.economy import Economy
from cocopricing.models.bank.li.settings import Li
from cocopricing.models.refinement import refine
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

ACCURACY = 2e-4
"""Per 100: a tenth of a basis point on a three-month bond."""
_DISCRETIONARY_ACCURACY = 0.005

_TOGETHER = Note(
    code="all_debt_matures_together", detail="Deposits and senior debt are redeemed with the CoCo."
)
_AT_PAR = Note(
    code="other_debt_at_par",
    detail="Where no coupon was given for deposits or senior debt, they pay their par rate.",
)


class Solved(NamedTuple):
    economy: Economy
    terms: Terms
    coupons: Floats
    claims: Claims
    error: float | None = None


def economy_of(bond: ResolvedBond, market: Market, settings: Li) -> Economy:
    """Scale the bank by its debt. A gone-concern hazard rate's peak is only a first guess here."""
    bank, trigger = balance_sheet.bank_of(market), bond.terms.trigger
    assert bank.liquidation_cet1 is not None
    assert bank.asset_volatility is not None
    assets = bank.assets / bank.debt
    liquidation = balance_sheet.asset_ratio_at(bank, bank.liquidation_cet1)
    if assets <= liquidation:
        cet1 = float(balance_sheet.cet1_at(bank, assets))
        detail = f"At a CET1 ratio of {cet1:.2%}, the bank is past /market/bank/liquidation_cet1."
        raise NoSolutionError.at("/market/bank/assets", detail)
    level: float | Intensity
    if trigger.type == "discretionary":
        peak_cet1 = trigger.peak_cet1 or trigger.mean_conversion_cet1 or 0
        peak = balance_sheet.asset_ratio_at(bank, peak_cet1)
        level = Intensity(peak - liquidation, trigger.width, assets, trigger.too_big_to_fail)
    else:
        level = balance_sheet.trigger_asset_ratio(bond, market)
    recoveries = (bank.deposit_recovery, bank.senior_recovery, bank.junior_recovery)
    return Economy(
        assets=assets,
        weights=np.array([bank.deposits, bank.senior_debt, bank.coco]) / bank.debt,
        recoveries=np.array([recovery or 0.0 for recovery in recoveries]),
        rate=balance_sheet.flat_rate(bond)[0],
        payout=bank.asset_payout_yield or 0.0,
        volatility=bank.asset_volatility,
        years=math.inf if bond.redemption == "perpetual" else bond.maturity,
        liquidation=liquidation,
        trigger=level,
        senior_fraction=settings.senior_bail_in.fraction if settings.senior_bail_in else 0.0,
        same_ratio=settings.liquidation_after_conversion == "same_ratio",
        deducts_cost=settings.bankruptcy_cost == "deducted",
    )


def terms_of(bond: ResolvedBond, market: Market, settings: Li) -> Terms:
    bank, absorption = balance_sheet.bank_of(market), bond.terms.loss_absorption
    price, bail_in = balance_sheet.price_per_share(bond, market) or None, settings.senior_bail_in
    principal = conversion_payoff(bond.terms, market).principal
    coco = Entitlement(
        value=principal if absorption.type == "market_conversion" else None,
        price=price,
        equity_share=getattr(absorption, "share", 0.0),
    )
    at_price = price or (bail_in and bail_in.conversion_price)
    unit = share_unit_value(bond.terms, market) if at_price else 1.0
    senior = Entitlement()
    if bail_in and bail_in.conversion_price:
        senior = Entitlement(price=bail_in.conversion_price * unit)
    elif bail_in:
        senior = Entitlement(value=1 - (bail_in.imposed_loss or 0))
    shares = bank.shares_outstanding and bank.shares_outstanding / bank.debt
    share_price = market.share_price and market.share_price * unit
    return Terms(coco, senior, shares, share_price, bond.principal / PAR)


def solve_at_par(
    economy: Economy, terms: Terms, given: list[float | None], start: Floats | None = None
) -> Solved:
    """Value the claims, with every coupon that is not given set to its par rate."""
    if start is None:
        start = np.array([economy.rate if coupon is None else coupon for coupon in given])
    unknown = np.array([coupon is None for coupon in given]) & (economy.weights > 0)
    coupons = par_coupons(lambda trial: value_claims(economy, terms, trial)[:2], start, unknown)
    return Solved(economy, terms, coupons, value_claims(economy, terms, coupons))


def solve(
    bond: ResolvedBond, market: Market, settings: Li, coupon: float | None, progress: Progress
) -> Solved:
    """Value the claims at the CoCo's `coupon`, or at its par coupon if that is None."""
    bank, trigger = balance_sheet.bank_of(market), bond.terms.trigger
    economy, terms = economy_of(bond, market, settings), terms_of(bond, market, settings)
    given = [bank.deposit_coupon, bank.senior_coupon, coupon]
    if trigger.type == "discretionary" and (mean_cet1 := trigger.mean_conversion_cet1):
        economy = _with_fitted_peak(economy, terms, given, market, mean_cet1, settings, progress)

    start = None

    def solve_grid(level: int) -> tuple[Solved, Floats]:
        nonlocal start
        progress(0.0)
        solved = solve_at_par(replace(economy, level=level), terms, given, start)
        claims, start = solved.claims, solved.coupons
        # A tranche at par shows its error in its coupon.
        return solved, PAR * (claims.prices - solved.coupons * claims.annuities)

    if economy.is_exact:
        solved = solve_at_par(economy, terms, given)
    else:
        accuracy = ACCURACY if math.isfinite(economy.years) else _DISCRETIONARY_ACCURACY
        solved, grid = refine(solve_grid, accuracy, None, "The asset volatility is too low for it.")
        solved = solved._replace(error=grid.error)
    if solved.claims.old_equity_at_conversion < -1e-8 and not is_triggered(economy):
        raise NoSolutionError.at(
            "/term_sheet/loss_absorption",
            "The shares promised at conversion are worth more than all the equity there will be."
            " Impose a larger loss, or raise the trigger.",
        )
    return solved


def is_triggered(economy: Economy) -> bool:
    return not isinstance(economy.trigger, Intensity) and economy.assets <= economy.trigger


def assumptions_of(bond: ResolvedBond, market: Market, settings: Li) -> tuple[Note, ...]:
    bank = balance_sheet.bank_of(market)
    unknown = bank.deposit_coupon is None or (bank.senior_debt > 0 and bank.senior_coupon is None)
    notes: tuple[Note, ...] = (settings.stated, _TOGETHER)
    if unknown:
        notes += (_AT_PAR,)
    return notes + balance_sheet.flat_rate(bond)[1] + balance_sheet.payout_assumptions(bank)


def conversion_law(
    solved: Solved, market: Market, horizon: float
) -> list[tuple[float, Floats, Floats]]:
    """Return each grid's Richardson weight, CET1 ratios, and probabilities of converting there."""
    economy, bank = solved.economy, balance_sheet.bank_of(market)
    before = economy.asset_process(economy.weights @ solved.coupons)
    return [
        (weight, balance_sheet.cet1_at(bank, grid.levels), grid.talbot_inversion(before, horizon))
        for weight, grid in economy.grids
    ]


def _with_fitted_peak(
    economy: Economy,
    terms: Terms,
    given: list[float | None],
    market: Market,
    mean_cet1: float,
    settings: Li,
    progress: Progress,
) -> Economy:
    """Move the hazard rate's peak until the mean CET1 ratio at conversion is `mean_cet1`."""
    guess = economy.trigger
    assert isinstance(guess, Intensity)

    def with_peak(log_gap: float) -> Economy:
        return replace(economy, trigger=guess._replace(peak_gap=math.exp(log_gap)), level=0)

    def excess(log_gap: float) -> float:
        progress(0.0)
        solved = solve_at_par(with_peak(log_gap), terms, given)
        law = conversion_law(solved, market, settings.horizon_years)
        total = sum(weight * mass.sum() for weight, _, mass in law)
        return float(sum(weight * mass @ cet1 for weight, cet1, mass in law) / total) - mean_cet1

    high = math.log(guess.peak_gap) - guess.width**2
    direction = -1 if excess(high) > 0 else 1
    for _ in range(12):
        low, high = high, high + direction * (0.2 + guess.width**2 / 2)
        if excess(high) * direction > 0:
            return with_peak(scipy.optimize.brentq(excess, low, high, xtol=1e-8))
    detail = "No intensity of this width converts at that ratio on average."
    raise NoSolutionError.at("/term_sheet/trigger/mean_conversion_cet1", detail)
