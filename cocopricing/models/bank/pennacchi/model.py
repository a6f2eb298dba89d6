"""The model's entry points."""

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.factors import bank_factors
from cocopricing.models.bank.pennacchi import backward, simulated
from cocopricing.models.bank.pennacchi.problem import (
    MIN_TESTS,
    BankProblem,
    Pennacchi,
    PennacchiBreakdown,
    check,
    problem_of,
)
from cocopricing.models.bond_factors import BANK_SPREAD_SHIFT, BOND_FACTORS, JUMP_FACTORS
from cocopricing.models.model import JOB_ONLY, Comparison, Conventions, Model, Simulated
from cocopricing.models.risk_factors import Absolute, Relative, RiskFactor
from cocopricing.models.solution_kinds import solver
from cocopricing.models.terms import HONOURED, Term, Treatment, approximated
from cocopricing.models.valuation import FairCoupon, TriggeredBreakdown, Valuation
from cocopricing.numerics.monte_carlo.blocks import BlockRun
from cocopricing.progress import Progress, each_part

_FIXING_UNUSED = Note(
    code="current_fixing_only_accrued",
    detail="The fixing sets the accrued interest. The rest of this period's coupon follows the"
    " short rate, so the price is off by any gap between the two over the days that are left.",
)
_FAILED = Note(
    code="bank_failed", detail="Assets do not cover the deposits: the bond is worthless."
)


def price(bond: ResolvedBond, market: Market, settings: Pennacchi, progress: Progress) -> Valuation:
    """Value coupons and principal until assets meet the trigger, and shares then."""
    problem = problem_of(bond, market, settings)
    start = balance_sheet.bank_of(market).assets / problem.deposits
    live, starts = start > problem.barrier, np.array([start])
    if not live:
        valuation = _triggered_valuation(problem, start)
    elif settings.engine == "monte_carlo":
        (valuation,) = simulated.value_from_starts(problem, starts, settings, progress)
    else:
        (valuation,), *_ = backward.value_from_starts(problem, starts, settings, progress)
    coupon = bond.terms.coupon
    fixed = coupon.type == "floating" and (coupon.fixings or coupon.current_fixing is not None)
    if live and fixed:
        valuation = valuation.with_assumptions(_FIXING_UNUSED)
    return valuation.with_warnings(*balance_sheet.share_price_warnings(bond, market, live))


def fair_coupons(
    bond: ResolvedBond, markets: list[Market], settings: Pennacchi, progress: Progress
) -> list[FairCoupon]:
    if settings.share_jumps and len(markets) > 1:
        # Their size in the assets depends on the assets, so the starts share no equation.
        parts = each_part(markets, progress)
        return [fair_coupons(bond, [market], settings, part)[0] for market, part in parts]
    problem = problem_of(bond, markets[0], settings)
    starts = np.array([balance_sheet.bank_of(each).assets for each in markets]) / problem.deposits
    live = starts > problem.barrier
    engine = simulated if settings.engine == "monte_carlo" else backward
    solved = iter(
        engine.fair_coupons(problem, starts[live], settings, progress) if live.any() else ()
    )
    return [
        next(solved) if alive else FairCoupon(_triggered_valuation(problem, start), None)
        for start, alive in zip(starts, live, strict=True)
    ]


def _triggered_valuation(problem: BankProblem, start: float) -> Valuation:
    assets, claim = np.array(start), np.array(problem.bank.claim)
    valuation = balance_sheet.converted_valuation(float(problem.stop.recovery(assets, claim)))
    return valuation.with_warnings(_FAILED) if assets <= problem.stop.ramp(claim)[0] else valuation


def _trigger_assets(bond: ResolvedBond, market: Market, settings: Pennacchi) -> float:
    problem = problem_of(bond, market, settings)
    return problem.barrier * problem.deposits


def _path_steps(bond: ResolvedBond, settings: Pennacchi) -> float:
    if settings.engine != "monte_carlo":
        return 0.0
    return settings.first_paths * simulated.steps_per_path(bond)


def _simulation(bond: ResolvedBond, market: Market, settings: Pennacchi) -> BlockRun | None:
    problem = problem_of(bond, market, settings)
    start = balance_sheet.bank_of(market).assets / problem.deposits
    if settings.engine != "monte_carlo" or start <= problem.barrier:
        return None
    return simulated.simulation(problem, np.array([start]), np.array([problem.coupon]), settings)


MODEL = Model(
    settings=Pennacchi,
    breakdowns=(PennacchiBreakdown, TriggeredBreakdown),
    source="Pennacchi (2010), as in Erismann (2011) and Erismann (2015), section 3.4",
    required_market=(
        "rates",
        "bank",
        "bank/asset_volatility",
        "bank/target_capital_ratio",
        "bank/leverage_reversion",
    ),
    optional_market=(
        "bank/rate_correlation",
        "bank/asset_payout_yield",
        "bank/shares_outstanding",
        "bank/risk_weighted_assets",
        "bank/cet1_capital",
    ),
    terms=balance_sheet.COUPON_BANK_TERMS
    | {
        Term.COMPOUNDING_IN_ARREARS: approximated(
            "overnight_rate_paid_continuously", "Overnight interest is paid as it accrues."
        ),
        Term.FLOATING_COUPON: approximated(
            "coupon_paid_continuously",
            "The coupon is the short rate plus the margin, paid continuously and with no floor.",
        ),
        Term.DEPOSIT_RATIO_TRIGGER: HONOURED,
        Term.TRIGGER_PRICE_CONVERSION: HONOURED,
        Term.DISCRETE_MONITORING: Treatment(
            condition=f"Under {MIN_TESTS} tests a year, only with the monte_carlo engine."
        ),
    },
    check=check,
    solve=solver(price),
    cost=lambda terms, settings: JOB_ONLY if settings.engine == "monte_carlo" else 200,
    usual_fit=lambda terms, settings: "asset_volatility",
    risk_factors=(
        *bank_factors(_trigger_assets),
        *BOND_FACTORS,
        BANK_SPREAD_SHIFT,
        *JUMP_FACTORS,
        RiskFactor("target_capital_ratio", ("/market/bank/target_capital_ratio",)),
        RiskFactor(
            "leverage_reversion",
            ("/market/bank/leverage_reversion",),
            bump=Relative(2e-4, floor=0.5),
        ),
        RiskFactor(
            "rate_correlation", ("/market/bank/rate_correlation",), bump=Absolute(1e-3), default=0.0
        ),
    ),
    conventions=Conventions(continuous_coupons=True, stochastic_rates=True),
    comparison=Comparison(share_jumps_setting="share_jumps"),
    fair_coupons=fair_coupons,
    simulation=Simulated(path_steps=_path_steps, run=_simulation),
)
