"""The model's entry points."""

import math
from collections.abc import Callable

import scipy

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.models.at1_credit import grid
from cocopricing.models.at1_credit.breakdown import At1CreditBreakdown, breakdown_of
from cocopricing.models.at1_credit.factors import FACTORS, INTENSITY, SPREAD
from cocopricing.models.at1_credit.path import value_on_path
from cocopricing.models.at1_credit.settings import (
    HIGHEST_INTENSITY,
    LOWEST_INTENSITY,
    At1Credit,
    assumptions_of,
    check,
    dynamics_of,
    recovery_of,
    share_effect,
    state_of,
    warnings_of,
)
from cocopricing.models.at1_credit.terms import TERMS
from cocopricing.models.callable_bond.engine import CallableBond
from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.callable_bond.outcomes import at_redemption, outcomes_of, window_error
from cocopricing.models.callable_bond.tangent import BondTangent
from cocopricing.models.model import Conventions, Model, Nearby, Shortcuts, Tangent, Valuation
from cocopricing.models.refinement import Refined, richardson
from cocopricing.progress import Progress, unwatched

_ADVICE = "Raise /model/intensity_volatility or set it to 0, or leave out any coupon stop."


def price(bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress) -> Valuation:
    """With y the log of the intensity λ of a loss, between dates the value follows

        V_t + η² V_yy / 2 + κ (ln θ - y) V_y - (r + λ) V + λ recovery = 0

    which is a reduced-form model (Duffie and Singleton, 1999) on the lognormal, mean-reverting
    process of Black and Karasinski (1991). The share sets only the starting point.
    """
    dynamics, state = dynamics_of(bond.terms, settings), state_of(market, settings)
    if dynamics.volatility:
        engine = _engine(bond, market, settings, progress)
        valuation = _figures(bond, market, settings, progress)
        calls = engine.call_figures(valuation.dirty_price, valuation.grid_level or 1)
        outcomes = outcomes_of(engine, calls.level)
    else:
        dirty_price, error, lost, calls, outcomes = value_on_path(bond, dynamics, state)
        valuation = _valuation(bond, market, settings, dirty_price, Refined(0, error, ()))
        valuation = valuation._replace(trigger_probability=lost)
    return valuation._replace(
        breakdown=breakdown_of(
            bond, valuation.dirty_price, calls, outcomes, state, dynamics.recovery
        ),
        extension_probability=outcomes.extension_probability,
    ).warning(*calls.warnings)


def price_only(
    bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress
) -> Valuation:
    if not settings.value_of("intensity_volatility"):
        return price(bond, market, settings, progress)
    return _valuation(
        bond, market, settings, *_engine(bond, market, settings, progress).price(_ADVICE)
    )


def _figures(
    bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress
) -> Valuation:
    if not settings.value_of("intensity_volatility"):
        return price(bond, market, settings, progress)
    engine = _engine(bond, market, settings, progress)
    dirty_price, refined = engine.price(_ADVICE)
    return _valuation(bond, market, settings, dirty_price, refined)._replace(
        trigger_probability=at_redemption(engine, refined.level)[1],
        error_estimate=refined.error + window_error(engine),
    )


def _nearby(base: ResolvedBond, market: Market, settings: At1Credit) -> Nearby[At1Credit] | None:
    """None with a coupon stop too, whose slopes converge more slowly than its price."""
    if not (known := dynamics_of(base.terms, settings)).volatility or math.isfinite(known.stop):
        return None
    solved = grid.solved(base, known)

    def value(bond: ResolvedBond, market: Market, settings: At1Credit, level: int) -> Valuation:
        dynamics = dynamics_of(bond.terms, settings)
        same = bond.life is base.life and dynamics == known
        engine = solved if same else grid.unsolved(bond, dynamics, solved.foci)
        price = engine.seen_from(state_of(market, settings), None, unwatched).price_on(level)
        return Valuation(price, bond.accrued, math.nan, None, None)

    return value


def _tangent(
    base: ResolvedBond, market: Market, settings: At1Credit, level: int, progress: Progress
) -> Tangent:
    # Refinement has just shown the level below to be about as accurate. At level 0, or with a
    # coupon
    # stop, that holds for the price and not for its slopes.
    level = level if settings.coupon_stop_intensity else max(level - 1, 1)
    tangent = BondTangent(_engine(base, market, settings, progress), level, progress)

    def moved(bond: ResolvedBond, market: Market, settings: At1Credit) -> float | None:
        dynamics = dynamics_of(bond.terms, settings)
        process, policy = grid.process_of(bond, dynamics), CallPolicy(goodwill=dynamics.goodwill)
        return tangent.moved(bond.life, process, policy, state_of(market, settings))

    return Tangent(moved, lambda bond: tangent.tomorrow(bond.life))


def _price_if_called(
    bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress
) -> Valuation:
    dynamics, level = dynamics_of(bond.terms, settings), 1
    state = state_of(market, settings)
    if dynamics.volatility:
        engine = grid.solved(bond, dynamics, ()).seen_from(state, None, progress)
        called = richardson(engine.called_price(level), engine.called_price(level + 1))
    else:
        called = value_on_path(bond, dynamics, state).calls.called or 0.0
    return Valuation(called, bond.accrued, math.nan, None, None)


def _intensity_at(
    bond: ResolvedBond, market: Market, settings: At1Credit, dirty_price: float, progress: Progress
) -> float | None:
    """Read off the solution. The value falls as the intensity rises, while it is above recovery."""
    dynamics, effect = dynamics_of(bond.terms, settings), share_effect(market, settings)
    if not dynamics.volatility or (
        dynamics.recovery and dirty_price < 1.5 * PAR * dynamics.recovery
    ):
        return None
    engine, tried = _engine(bond, market, settings, progress), dict[int, float]()
    low, high = (math.log(each) + effect for each in (LOWEST_INTENSITY, HIGHEST_INTENSITY))
    level = settings.grid_level or 1
    while level not in tried:
        at_state = engine.prices_at(level)
        if not at_state(low) > dirty_price > at_state(high):
            return None
        tried[level] = _root(at_state, dirty_price, low, high)
        level = (
            engine.seen_from(tried[level], settings.grid_level, progress).price(_ADVICE)[1].level
        )
    return min(max(math.exp(tried[level] - effect), LOWEST_INTENSITY), HIGHEST_INTENSITY)


def _root(function: Callable[[float], float], target: float, low: float, high: float) -> float:
    return scipy.optimize.brentq(lambda x: function(x) - target, low, high, xtol=1e-12)


def prices_by_intensity(
    bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress
) -> Callable[[float], float]:
    """The dirty price at any `intensity`, on one grid, so that it is smooth in every setting."""
    dynamics, effect = dynamics_of(bond.terms, settings), share_effect(market, settings)
    if not dynamics.volatility:
        return lambda intensity: value_on_path(bond, dynamics, math.log(intensity) + effect).price
    at_state = _engine(bond, market, settings, progress).prices_at(settings.grid_level or 2)
    return lambda intensity: at_state(math.log(intensity) + effect)


def _engine(
    bond: ResolvedBond, market: Market, settings: At1Credit, progress: Progress
) -> CallableBond:
    solutions = grid.solved(bond, dynamics_of(bond.terms, settings))
    return solutions.seen_from(state_of(market, settings), settings.grid_level, progress)


def _valuation(
    bond: ResolvedBond, market: Market, settings: At1Credit, dirty_price: float, refined: Refined
) -> Valuation:
    stop = settings.coupon_stop_intensity or math.inf
    return Valuation(
        dirty_price=dirty_price,
        accrued=bond.accrued,
        trigger_probability=math.nan,
        breakdown=None,
        annuity=None,
        error_estimate=refined.error,
        grid_level=refined.level or None,
        assumptions=assumptions_of(bond, market, settings),
        warnings=refined.warnings + warnings_of(bond, market, settings),
        coupon_paid=float(state_of(market, settings) <= math.log(stop)),
    )


MODEL = Model(
    settings=At1Credit,
    breakdowns=(At1CreditBreakdown,),
    source="Duffie and Singleton (1999), with the intensity of Black and Karasinski (1991)",
    required_market=("rates",),
    optional_market=("share_price",),
    terms=TERMS,
    check=check,
    price=price,
    cost=lambda terms, settings: 25,
    risk_factors=FACTORS,
    usual_fit=lambda terms, settings: INTENSITY.name,
    spread=SPREAD,
    recovered=lambda bond, settings: PAR * recovery_of(bond.terms, settings),
    conventions=Conventions(whole_life=True, share_has_no_drift=True),
    shortcuts=Shortcuts(
        price_only=price_only,
        figures=_figures,
        nearby=_nearby,
        tangent=_tangent,
        usual_value=_intensity_at,
        price_if_called=_price_if_called,
    ),
)
