"""pennacchi.md: the barrier, the recovery, the deposits' spread and the settings."""

from math import exp, log, sqrt

import pytest
from scipy.integrate import solve_ivp

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    ZERO,
    approx,
    assumed,
    flat,
    having,
    hit,
    normal,
    refused,
    warned,
)

BANK = {
    "assets": 110,
    "deposits": 80,
    "senior_debt": 20,
    "coco": 4,
    "asset_volatility": 0.03,
    "target_capital_ratio": 0.1,
    "leverage_reversion": 0.5,
}
TRIGGER = {"type": "deposit_ratio", "level": 0.02}
AT_MARKET = {"type": "market_conversion", "imposed_loss": 0.25}
JUMPS = {"intensity": 0.1, "mean": -0.05, "std": 0.04}


def pennacchi(terms=(), bank=(), **settings):
    sheet = {
        "schedule": {"type": "tenor", "years": 1, "frequency": 4},
        "coupon": {"type": "fixed", "rate": 0.06},
        "trigger": TRIGGER,
        "loss_absorption": AT_MARKET,
    }
    return {
        "term_sheet": sheet | dict(terms),
        "market": {"rates": flat(0.03), "bank": BANK | dict(bank)},
        "model": {"type": "pennacchi"} | settings,
    }


@pytest.mark.parametrize(
    ("trigger", "barrier"),
    [
        (TRIGGER, 100 * 1.02 + 0.75 * 4),
        (TRIGGER | {"capital": "equity_and_coco", "level": 0.06}, 106),
        ({"type": "asset_ratio", "level": 1.02}, 1.02 * 104),
    ],
)
def test_the_barrier_leaves_the_triggers_capital_after_the_conversion(trigger, barrier):
    assert cp.price(pennacchi({"trigger": trigger})).breakdown.trigger_assets == approx(barrier)


@pytest.mark.parametrize(
    ("absorption", "assets", "value"),
    [
        (AT_MARKET, 105, 75),
        (AT_MARKET, 102, 100 * 2 / 4),
        (AT_MARKET, 99, 0),
        (WRITE_DOWN, 101, 0),
        ({"type": "equity_share", "share": 0.5}, 103, 100 * 0.5 * 3 / 4),
        # Its shares would be worth 3 out of the equity of 5 at the barrier.
        (AT_MARKET | {"type": "trigger_price_conversion"}, 104, 100 * (3 / 5) * 4 / 4),
    ],
)
def test_the_holders_get_their_claim_as_far_as_the_equity_allows(absorption, assets, value):
    result = cp.price(pennacchi({"loss_absorption": absorption}, {"assets": assets}))
    assert (result.status, result.dirty_price) == ("triggered", approx(value))
    assert ("bank_failed" in warned(result)) == (assets < 100)


def test_with_no_jumps_and_no_imposed_loss_a_floater_at_the_short_rate_is_worth_par():
    terms = {
        "coupon": {"type": "floating", "margin": 0},
        "loss_absorption": {"type": "market_conversion"},
    }
    result = cp.price(pennacchi(terms))
    assert result.clean_price == approx(100, abs=0.02)
    assert result.trigger_probability > 0.05


@pytest.mark.parametrize(
    ("settings", "deposits"), [({}, 100), ({"deposits_include_coco": True}, 104)]
)
def test_the_deposits_spread_is_a_put_on_one_jump(settings, deposits):
    x = 110 / deposits
    d = (-log(x) + 0.05) / 0.04
    put = normal(d) - x * exp(-0.05 + 0.04**2 / 2) * normal(d - 0.04)
    assert cp.price(pennacchi(jumps=JUMPS, **settings)).breakdown.deposit_spread == approx(
        0.1 * put
    )


def test_the_jumps_variance_is_included_in_the_asset_volatility_unless_it_is_added():
    between = sqrt(0.03**2 - 0.1 * (0.05**2 + 0.04**2))
    added = pennacchi(bank={"asset_volatility": between}, jumps=JUMPS, jump_variance="added")
    assert cp.price(pennacchi(jumps=JUMPS)).dirty_price == approx(cp.price(added).dirty_price)


def test_jumps_in_the_share_are_scaled_by_equity_over_assets():
    share = {"intensity": 0.1, "mean": -0.55, "std": 0.44}
    assets = {"intensity": 0.1, "mean": -0.55 * 6 / 110, "std": 0.44 * 6 / 110}
    found, expected = (
        cp.price(pennacchi(**own)) for own in ({"share_jumps": share}, {"jumps": assets})
    )
    assert found.dirty_price == approx(expected.dirty_price)


def test_with_no_interest_and_no_steering_the_assets_are_lognormal_less_their_payout():
    schedule = {"type": "tenor", "years": 1, "frequency": 1}
    terms = {"schedule": schedule, "coupon": ZERO, "loss_absorption": WRITE_DOWN}
    bank = {"leverage_reversion": 0, "asset_payout_yield": 0.03}
    result = cp.price(having(pennacchi(terms, bank), market={"rates": flat(0)}))
    assert result.dirty_price == approx(100 * (1 - hit(110 / 102, -0.03, 0.03, 1)), abs=0.02)


def test_deposits_steer_the_bank_to_its_target_and_the_assets_pay_the_interest():
    def drift(time, state):
        x, b = state
        steering = 2 * (x - 1.01)
        return [(0.03 - steering) * x - 0.03 - 0.06 * b, -steering * b]

    # With next to no volatility, the bank follows the drift of the manual's equation.
    path = solve_ivp(
        drift, (0, 1), [1.1, 0.04], events=lambda time, state: state[0] - 1.05, rtol=1e-9
    )
    terms = {"trigger": TRIGGER | {"level": 0.05}, "loss_absorption": WRITE_DOWN}
    bank = {"asset_volatility": 0.001, "target_capital_ratio": 0.01, "leverage_reversion": 2}
    result = cp.price(pennacchi(terms, bank, engine="monte_carlo", paths=1024))
    # The bias of daily steps is a few hundredths.
    assert result.dirty_price == approx(6 / 0.03 * (1 - exp(-0.03 * path.t_events[0][0])), abs=0.03)


def test_coupons_are_continuous_and_accrued_interest_is_added():
    schedule = {"type": "tenor", "years": 0.5, "frequency": 1}
    result = cp.price(
        pennacchi({"schedule": schedule}, {"assets": 130, "target_capital_ratio": 0.3})
    )
    clean = 6 / 0.03 * (1 - exp(-0.015)) + 100 * exp(-0.015)
    assert (result.clean_price, result.dirty_price) == approx((clean, clean + 3), abs=0.02)


def test_counting_the_coco_among_the_deposits_leaves_an_asset_ratio_trigger_where_it_is():
    document = pennacchi(
        {"trigger": {"type": "asset_ratio", "level": 1.02}}, deposits_include_coco=True
    )
    assert cp.price(document).breakdown.trigger_assets == approx(1.02 * 104)


def test_tests_rarer_than_daily_are_left_to_the_simulation():
    def tested(frequency):
        return pennacchi(
            {"trigger": TRIGGER | {"monitoring": {"type": "discrete", "frequency": frequency}}}
        )

    assert refused(cp.price, tested(249)) == ["/term_sheet/trigger/monitoring/frequency"]
    assert cp.price(tested(250)).trigger_probability < cp.price(pennacchi()).trigger_probability


def test_a_capital_ratio_of_a_term_structure_sets_the_assets_over_deposits_and_senior_debt():
    points = cp.term_structure(pennacchi() | {"capital_ratios": [0.02, 0.1]}).points
    assert [each.dirty_price for each in points] == approx(
        [50, cp.price(pennacchi()).dirty_price], abs=0.02
    )
    # Coupons are continuous, and so is the riskless par yield.
    assert points[1].riskless_par_yield == approx(0.03)


def test_a_missing_payout_is_zero_and_is_listed():
    missing, stated = cp.price(pennacchi()), cp.price(pennacchi(bank={"asset_payout_yield": 0}))
    assert missing.dirty_price == stated.dirty_price
    assert set(assumed(missing)) - set(assumed(stated)) == {"no_dividends"}


def test_a_short_rate_model_is_random_here_and_so_has_no_key_rates():
    rates = {
        "type": "vasicek",
        "short_rate": 0.03,
        "mean_reversion": 0.2,
        "long_run_rate": 0.03,
        "volatility": 0.01,
    }
    result = cp.greeks(
        having(pennacchi(), market={"rates": rates}, key_rate_dv01=True, sensitivities=False)
    )
    assert (result.key_rate_dv01, warned(result)) == (None, ["greek_undefined"])
    assert {"rates_taken_as_certain", "rates_uncorrelated"} & set(assumed(result)) == {
        "rates_uncorrelated"
    }
