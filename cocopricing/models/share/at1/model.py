"""The model's entry points."""

from functools import cache

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.models.inputs import Input
from cocopricing.models.model import Model, TriggeredBreakdown, Valuation
from cocopricing.models.refinement import refine
from cocopricing.models.share.at1 import breakdown
from cocopricing.models.share.at1.events import until_redemption, whole_life
from cocopricing.models.share.at1.settings import At1, assumptions_of, check
from cocopricing.models.share.at1.solution import Solution, solve
from cocopricing.models.share.factors import DIFFUSION_INPUTS, VOLATILITY
from cocopricing.models.share.inputs import ShareInputs, share_pricer, triggered
from cocopricing.models.share.settings import SHARE_TERMS, trigger_share_price
from cocopricing.models.terms import HONOURED, PROJECTED_COUPONS, Term, Treatment, approximated
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

ACCURACY = 0.005


def _extrapolated(coarse: Floats, fine: Floats) -> Floats:
    return fine + (fine - coarse) / 3


def price(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    """Between dates, with x the log share price and λ the intensity of non-viability:

        V_t + v V_xx / 2 + (r - q + λ share_loss - v / 2) V_x - (r + λ) V + λ recovery = 0

    where v is the variance. At the trigger V is what the bond becomes. On a date, the issuer calls
    if that is cheaper, and the coupon is added unless it is cancelled.
    """
    bond = inputs.bond
    life, to_call = whole_life(bond, settings.reputation_cost), until_redemption(bond)
    is_callable = len(life.call_events) > 0

    @cache
    def on_grid(halvings: int) -> tuple[Solution, Floats]:
        progress(0.0)
        solution = solve(inputs, settings, life, halvings)
        called = solve(inputs, settings, to_call, halvings) if is_callable else solution
        return solution, np.append(solution.prices, called.prices[1])

    def at_level(level: int) -> tuple[Floats, Floats]:
        prices = _extrapolated(on_grid(level)[1], on_grid(level + 1)[1])
        return prices, prices

    advice = "The volatility may be too low against the drift."
    prices, grid = refine(at_level, ACCURACY, settings.grid_level, advice)
    value, never_called, called = np.maximum(prices, 0).tolist()
    if not settings.reputation_cost:
        value = min(value, never_called, called)
    valuation = Valuation(
        value,
        0.0,
        1.0,
        TriggeredBreakdown(type="triggered", shares=0, remaining_bond=value),
        None,
        error_estimate=grid.error,
        grid_level=grid.level,
        warnings=grid.warnings,
    )
    notes = assumptions_of(bond, settings) + (PROJECTED_COUPONS,) * (
        not bond.projected and bond.life.whole().projected
    )
    if inputs.share_price <= inputs.trigger_price:
        return valuation._replace(assumptions=notes)

    coarse, fine = (on_grid(level)[0] for level in (grid.level, grid.level + 1))
    (rough, rough_life), (outcomes, expected_life) = (
        s.outcomes(inputs.volatility) for s in (coarse, fine)
    )
    table = breakdown.exclusive(_extrapolated(rough, outcomes), life)
    days = np.unique(life.call_events)[: breakdown.CALLS_SHOWN]
    days = days[np.isfinite(life.events.prices[days])]
    parts = breakdown.At1Breakdown(
        type="at1",
        price_if_called=called if is_callable else None,
        price_if_never_called=never_called,
        call_value=never_called - value,
        extension_probability=table[life.call_events[0, 1], 3:].sum() if is_callable else None,
        expected_life_years=max(expected_life + (expected_life - rough_life) / 3, 0),
        calls=breakdown.decisions(inputs, life, days.tolist(), fine.kept_at(days)),
        outcomes=breakdown.outcomes_shown(inputs, life, days.tolist(), table),
    )
    redeemed = life.call_events[0, 0] if is_callable else -1
    return valuation._replace(
        accrued=bond.accrued,
        trigger_probability=float(table[redeemed, 1]),
        breakdown=parts,
        assumptions=notes,
    )


def _price_triggered(inputs: ShareInputs, settings: At1, progress: Progress) -> Valuation:
    """A part that lives on keeps its calls, and a temporary write-down its hope of a write-up."""
    valuation = triggered(inputs)
    if inputs.fraction == 1 and not settings.write_up_share_price:
        return valuation.assuming(*assumptions_of(inputs.bond, settings))
    rest, shares = (
        price(inputs, settings, progress),
        inputs.triggered_value(inputs.share_price).shares,
    )
    remaining = rest.dirty_price * (1 if settings.write_up_share_price else 1 - inputs.fraction)
    return rest._replace(
        dirty_price=shares + remaining,
        accrued=valuation.accrued,
        breakdown=TriggeredBreakdown(type="triggered", shares=shares, remaining_bond=remaining),
        triggered=True,
    )


def _intensities(bond: ResolvedBond, market: Market, settings: At1) -> Floats:
    return np.append(0, np.geomspace(0.002, 0.999, 12))


def _with_setting(name: str) -> Treatment:
    return Treatment(
        condition=f"With model.{name}. Without it, an assumption says what is left out."
    )


MODEL = Model(
    settings=At1,
    breakdowns=(breakdown.At1Breakdown, TriggeredBreakdown),
    source="The equity derivative model, extended with a jump to non-viability and optimal calls",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=SHARE_TERMS
    | {
        Term.CALL: HONOURED,
        Term.PERPETUAL: HONOURED,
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
    cost=lambda terms, settings: 100,
    inputs=(
        *DIFFUSION_INPUTS,
        VOLATILITY,
        Input("non_viability_intensity", "/model/non_viability/intensity", _intensities),
        Input("coupon_stop_share_price", "/model/coupon_stop_share_price"),
        Input("reputation_cost", "/model/reputation_cost"),
        Input("reset_margin", "/term_sheet/coupon:fixed_to_reset/margin"),
    ),
    volatility=VOLATILITY,
    trigger_level=trigger_share_price,
)
