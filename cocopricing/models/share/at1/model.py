"""The model's entry points."""

import math

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.models.bond_factors import RESET_MARGIN
from cocopricing.models.callable_bond.engine import CallableBond
from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.callable_bond.outcomes import at_redemption, outcomes_of, window_error
from cocopricing.models.callable_bond.tangent import BondTangent
from cocopricing.models.model import (
    Conventions,
    Model,
    Nearby,
    Shortcuts,
    Tangent,
    TriggeredBreakdown,
    Valuation,
)
from cocopricing.models.risk_factors import Absolute, RiskFactor, Spread
from cocopricing.models.share.at1.averaging import early_trigger_correction
from cocopricing.models.share.at1.breakdown import At1Breakdown, breakdown_of
from cocopricing.models.share.at1.mesh import Geometry, share_process
from cocopricing.models.share.at1.settings import At1, assumptions_of, check, warnings_of
from cocopricing.models.share.at1.solutions import problem_of, solved
from cocopricing.models.share.factors import DIFFUSION_FACTORS, VOLATILITY
from cocopricing.models.share.pricer import ShareInputs, share_inputs, share_pricer, triggered
from cocopricing.models.share.settings import SHARE_TERMS
from cocopricing.models.terms import HONOURED, OPTIMAL_CALL_TERMS, Term, Treatment, approximated
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, unwatched

_LOW_VOLATILITY = 0.15


def price(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    """Between dates, with x the log share price and λ the hazard rate of non-viability, the PDE is

        V_t + v V_xx / 2 + (r - q + λ share_loss - v / 2) V_x - (r + λ) V + λ recovery = 0

    where v is the variance: the jump-to-default model of Ayache, Forsyth and Vetzal (2003), with
    the barrier of De Spiegeleer and Schoutens (2012). At the trigger V is what the bond becomes.
    """
    callable_bond = _callable_bond(inputs, settings, progress)
    valuation = _figures(inputs, settings, progress)
    assert valuation.grid_level
    whole, to_call = (
        early_trigger_correction(inputs, settings, horizon)
        for horizon in (_horizon(inputs), inputs.bond.maturity)
    )
    calls = callable_bond.call_figures(valuation.dirty_price - whole, valuation.grid_level)
    calls = calls._replace(
        never_called=calls.never_called + whole, called=calls.called and calls.called + to_call
    )
    outcomes = outcomes_of(callable_bond, calls.level)
    return valuation._replace(
        breakdown=breakdown_of(valuation.dirty_price, calls, outcomes, inputs.trigger_price),
        extension_probability=outcomes.extension_probability,
    ).warning(*calls.warnings)


def price_only(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    return _price_only(inputs, settings, _callable_bond(inputs, settings, progress))


def _figures(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    callable_bond = _callable_bond(inputs, settings, progress)
    valuation = _price_only(inputs, settings, callable_bond)
    assert valuation.grid_level
    return valuation._replace(
        trigger_probability=at_redemption(callable_bond, valuation.grid_level)[0],
        error_estimate=(valuation.error_estimate or 0) + window_error(callable_bond),
    )


def _nearby(base: ResolvedBond, market: Market, settings: At1) -> Nearby[At1]:
    known = problem_of(share_inputs(base, market, settings), settings)
    solutions = solved(known)

    def value(bond: ResolvedBond, market: Market, settings: At1, level: int) -> Valuation:
        if (inputs := share_inputs(bond, market, settings)).triggered:
            return _price_triggered(inputs, settings, unwatched)
        problem = problem_of(inputs, settings)
        same = problem.content == known.content
        engine = solutions if same else problem.unsolved(solutions.foci)
        price = engine.seen_from(inputs.distance, None, unwatched).price_on(level)
        price += early_trigger_correction(inputs, settings, _horizon(inputs))
        return Valuation(price, bond.accrued, math.nan, None, None)

    return value


def _tangent(
    base: ResolvedBond, market: Market, settings: At1, level: int, progress: Progress
) -> Tangent:
    today = share_inputs(base, market, settings)
    tangent = BondTangent(_callable_bond(today, settings, progress), level, progress)
    geometry = Geometry(today, settings)
    correction = early_trigger_correction(today, settings, _horizon(today))

    def corrected(change: float | None, inputs: ShareInputs, settings: At1) -> float | None:
        if change is None or inputs.triggered:
            return None
        return change + early_trigger_correction(inputs, settings, _horizon(inputs)) - correction

    def moved(bond: ResolvedBond, market: Market, settings: At1) -> float | None:
        inputs, policy = share_inputs(bond, market, settings), CallPolicy(settings.reputation_cost)
        process = share_process(inputs, settings, Geometry(inputs, settings).on_nodes_of(geometry))
        change = tangent.moved(bond.life, process, policy, inputs.distance)
        return corrected(change, inputs, settings)

    def tomorrow(bond: ResolvedBond) -> float | None:
        return corrected(
            tangent.tomorrow(bond.life), share_inputs(bond, market, settings), settings
        )

    return Tangent(moved, tomorrow)


def _price_triggered(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    """A part that lives on keeps its calls and risks, and a temporary write-down its write-up."""
    valuation = triggered(inputs).assuming(*assumptions_of(inputs.bond, settings))
    if inputs.fraction == 1 and not settings.write_up_share_price:
        return valuation.warning(*warnings_of(inputs.bond, inputs.market, settings))
    rest = price_only(inputs, settings, progress)
    shares = inputs.triggered_value(inputs.share_price).shares
    remaining = rest.dirty_price * (1 if settings.write_up_share_price else 1 - inputs.fraction)
    return valuation._replace(
        dirty_price=shares + remaining,
        breakdown=TriggeredBreakdown(type="triggered", shares=shares, remaining_bond=remaining),
        error_estimate=rest.error_estimate,
        grid_level=rest.grid_level,
        coupon_paid=valuation.coupon_paid * rest.coupon_paid,
        warnings=rest.warnings,
    )


def _callable_bond(inputs: ShareInputs, settings: At1, progress: Progress) -> CallableBond:
    solutions = solved(problem_of(inputs, settings))
    return solutions.seen_from(inputs.distance, settings.grid_level, progress)


def _price_only(inputs: ShareInputs, settings: At1, callable_bond: CallableBond) -> Valuation:
    if inputs.volatility < _LOW_VOLATILITY:
        advice = "The volatility may be too low against the drift."
    else:
        advice = "Check that /market/dividend_yield and the long rate are not negative."
    dirty_price, grid = callable_bond.price(advice)
    return Valuation(
        dirty_price=dirty_price + early_trigger_correction(inputs, settings, _horizon(inputs)),
        accrued=inputs.bond.accrued,
        trigger_probability=math.nan,
        breakdown=None,
        annuity=None,
        error_estimate=grid.error,
        grid_level=grid.level,
        assumptions=assumptions_of(inputs.bond, settings),
        warnings=grid.warnings + warnings_of(inputs.bond, inputs.market, settings),
        coupon_paid=float(inputs.share_price >= (settings.coupon_stop_share_price or 0)),
    )


def _horizon(inputs: ShareInputs) -> float:
    """A bond that is about to be triggered is seldom called, so this is its maturity."""
    return inputs.bond.life.timetable.payment_times.item(-1)


def _intensities(bond: ResolvedBond, market: Market, settings: At1) -> Floats:
    return np.append(0, np.geomspace(0.002, 0.999, 12))


_INTENSITY = RiskFactor(
    "non_viability_intensity",
    ("/model/non_viability/intensity",),
    bump=Absolute(1e-5),
    search=_intensities,
)


def _usual_fit(terms: TermSheet, settings: At1) -> str:
    barrier_known = terms.trigger.type in ("share_price", "non_viability")
    known = barrier_known or settings.trigger_share_price
    return _INTENSITY.name if known else "trigger_share_price"


def _with_setting(name: str) -> Treatment:
    return Treatment(
        condition=f"With model.{name}. Without it, an assumption says what is left out."
    )


MODEL = Model(
    settings=At1,
    breakdowns=(At1Breakdown, TriggeredBreakdown),
    source="The equity derivative model, extended with a jump to non-viability and optimal calls",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=SHARE_TERMS
    | OPTIMAL_CALL_TERMS
    | {
        Term.NON_VIABILITY_TRIGGER: _with_setting("non_viability.intensity"),
        Term.MARKET_CONVERSION: HONOURED,
        Term.NON_VIABILITY: _with_setting("non_viability.intensity"),
        Term.CANCELLABLE_COUPONS: _with_setting("coupon_stop_share_price"),
        Term.TEMPORARY_WRITE_DOWN: _with_setting("write_up_share_price"),
        Term.AVERAGED_CONVERSION_PRICE: approximated(
            "average_at_expected_level",
            "The average conversion price is set to its expected level when the trigger is met.",
        ),
    },
    check=check,
    price=share_pricer(price, _price_triggered),
    shortcuts=Shortcuts(
        price_only=share_pricer(price_only, _price_triggered),
        figures=share_pricer(_figures, _price_triggered),
        nearby=_nearby,
        tangent=_tangent,
    ),
    cost=lambda terms, settings: 100,
    risk_factors=(
        *DIFFUSION_FACTORS,
        VOLATILITY,
        _INTENSITY,
        RiskFactor("coupon_stop_share_price", ("/model/coupon_stop_share_price",)),
        RiskFactor("reputation_cost", ("/model/reputation_cost",), bump=Absolute(2e-3)),
        RESET_MARGIN,
    ),
    usual_fit=_usual_fit,
    spread=Spread(_INTENSITY, "It is added to the intensity of non-viability."),
    conventions=Conventions(whole_life=True),
)
