"""Greeks, implied values, scenarios, term structures and portfolios, against the closed forms."""

import datetime

import pytest

from tests.bonds import example
from tests.fields.cases import DATED, FACE, FLAT
from tests.fields.formulas.errors import describes_scatter
from tests.fields.formulas.share_models import (
    clean_price,
    dirty_price,
    jp_morgan,
    triggers_that_give,
)

BUMPED = 1e-3
"""The relative accuracy that is asked of a finite difference."""


def jp_morgan_price(case):
    return case.value_at_spread(jp_morgan(case).spread)


def sensitivities(case):
    """By bumping the equity derivative's closed form."""

    def moved(name, step):
        return dirty_price(case.but(**{name: getattr(case, name) + step}))

    def shifted(step, forward_held=False):
        rates = tuple(rate + step for rate in case.zero_rates)
        dividends = case.dividend_yield + step * forward_held
        return dirty_price(case.but(zero_rates=rates, dividend_yield=dividends))

    price, up, down = dirty_price(case), moved("share_price", 1e-3), moved("share_price", -1e-3)
    return {
        "delta": (up - down) / 2e-3,
        "gamma": (up - 2 * price + down) / 1e-6,
        "vega": (moved("volatility", 1e-4) - moved("volatility", -1e-4)) / 2e-4 * 0.01,
        "dv01": (shifted(-1e-4) - shifted(1e-4)) / 2,
        "dv01_fixed_forward": (shifted(-1e-4, True) - shifted(1e-4, True)) / 2,
        # With a fixed coupon, that is also a spread on the discount rate.
        "cs01": (shifted(-1e-4, True) - shifted(1e-4, True)) / 2,
        "theta": moved("today", datetime.timedelta(1)) - price,
        "loss_on_trigger": price - 100 * case.trigger / case.conversion_price,
    }


def cds01(case):
    down, up = (jp_morgan_price(case.but(cds_spread=case.cds_spread + s)) for s in (-1e-6, 1e-6))
    return (down - up) / 2e-6 * 1e-4


def check_greeks(product):
    for case in (DATED, FLAT):
        answer, expected = product.greeks(case.request()), sensitivities(case)
        for name, value in expected.items():
            assert getattr(answer, name) == pytest.approx(value, rel=BUMPED), name
        duration = 1e4 * expected["cs01"] / dirty_price(case)
        assert answer.spread_duration == pytest.approx(duration, rel=BUMPED)
        assert answer.underlying_value == case.share_price
        assert answer.distance_to_trigger == pytest.approx(1 - case.trigger / case.share_price)
        assert answer.shares_per_bond == pytest.approx(expected["delta"] * FACE / 100, rel=BUMPED)
    assert product.greeks(DATED.request("jp_morgan")).cds01 == pytest.approx(
        cds01(DATED), rel=BUMPED
    )


def check_dv01_moves_the_curve_that_fixes_the_coupons_too(product):
    def floater(shift):
        case = FLAT.but(tenor=5, zero_rates=(0.03 + shift,))
        request = case.request(terms={"coupon": {"type": "floating", "margin": 0.04}})
        request["market"]["reset_rates"] = {"type": "flat", "rate": 0.035 + shift}
        return request

    down, up = (product.price(floater(shift)).dirty_price for shift in (-1e-4, 1e-4))
    assert product.greeks(floater(0)).dv01 == pytest.approx((down - up) / 2, rel=BUMPED)


def check_simulated_greeks_report_their_scatter(product):
    requests = [FLAT.request("monte_carlo", paths=8192, seed=seed) for seed in range(8)]
    answers = [product.greeks(request) for request in requests]
    for name in (
        "delta",
        "gamma",
        "vega",
        "dv01",
        "dv01_fixed_forward",
        "cs01",
        "theta",
        "loss_on_trigger",
    ):
        errors = [getattr(answer.standard_errors, name) for answer in answers]
        assert describes_scatter(errors, [getattr(answer, name) for answer in answers]), name
    assert answers[0].standard_errors.cds01 is None


def check_both_implied_triggers(product):
    answer = product.implied(
        DATED.request() | {"solve_for": "trigger_share_price", "clean_price": 105}
    )
    assert len(answer.solutions) == 2
    assert answer.solutions == pytest.approx(triggers_that_give(DATED, 105))


def check_the_reach_of_a_search_is_the_price_at_its_ends(product):
    """The price rises with the coupon."""
    answer = product.implied(DATED.request() | {"solve_for": "coupon", "clean_price": 100})
    searched, reach = answer.searched, answer.reachable_clean_prices
    assert reach.low == pytest.approx(clean_price(DATED.but(coupon=searched.low)))
    assert reach.high == pytest.approx(clean_price(DATED.but(coupon=searched.high)))
    assert [clean_price(DATED.but(coupon=rate)) for rate in answer.solutions] == pytest.approx(
        [100]
    )


def check_the_error_of_an_implied_value_is_that_of_its_price(product):
    settings = {"paths": 4096, "seed": 3}
    search = {"solve_for": "coupon", "clean_price": 100}
    answer = product.implied(FLAT.request("monte_carlo", **settings) | search)
    (coupon,) = answer.solutions
    repriced = product.price(FLAT.but(coupon=coupon).request("monte_carlo", **settings))
    assert answer.price_error == pytest.approx(repriced.standard_error)


def check_each_scenario_is_priced_at_its_values(product):
    axes = [
        {"input": "share_price", "values": [8, 15]},
        {"input": "volatility", "values": [0.25, 0.5]},
    ]
    grid = product.scenarios(DATED.request() | {"axes": axes}).scenarios
    assert sorted(each.values for each in grid) == [[8, 0.25], [8, 0.5], [15, 0.25], [15, 0.5]]
    for each in grid:
        case = DATED.but(share_price=each.values[0], volatility=each.values[1])
        assert each.result.dirty_price == pytest.approx(dirty_price(case))


def check_fair_coupons_price_to_par(product):
    points = product.term_structure(DATED.request() | {"maturities": [2.2, 7]}).points
    for point, years in zip(points, (2.2, 7), strict=True):
        assert point.years == pytest.approx(years)
        assert clean_price(DATED.but(tenor=years, coupon=point.fair_coupon)) == pytest.approx(100)
        riskless = DATED.but(tenor=years, coupon=point.riskless_par_yield)
        assert riskless.value_at_spread(0) - riskless.accrued == pytest.approx(100)


def check_the_error_of_a_fair_coupon_is_that_of_the_price_over_the_annuity(product):
    case = FLAT.but(tenor=5)
    request = case.request("monte_carlo", paths=100_000, seed=2) | {"maturities": [5]}
    (point,) = product.term_structure(request).points
    annuity = clean_price(case.but(coupon=1)) - clean_price(case.but(coupon=0))
    assert point.fair_coupon_error == pytest.approx(point.standard_error / annuity, rel=0.003)


def check_points_and_failures_keep_their_place(product):
    """With 1% of capital the bank is below the level at which it is wound up."""
    places = {"maturities": [3], "capital_ratios": [0.01, 0.07]}
    answer = product.term_structure(example("prices/li") | places)
    assert [(each.years, each.capital_ratio) for each in answer.failures] == [(3, 0.01)]
    assert [(each.years, each.capital_ratio) for each in answer.points] == [(3, 0.07)]


def position(case, nominal, model="equity_derivative"):
    return case.request(model) | {"nominal": nominal}


def exposures(case, nominal):
    each, spot = sensitivities(case), case.share_price
    per_100 = {
        name: each[name]
        for name in ("vega", "dv01", "dv01_fixed_forward", "cs01", "theta", "loss_on_trigger")
    } | {
        "market_value": dirty_price(case),
        "accrued_value": case.accrued,
        "delta_value": each["delta"] * spot,
        # A 1% rise changes delta by gamma times a hundredth of the share price.
        "gamma_value": each["gamma"] * 0.01 * spot * spot,
    }
    return {name: value * nominal / 100 for name, value in per_100.items()}


def check_positions_and_their_totals(product):
    held = [(DATED, 3e6), (FLAT.but(coupon=0.08, share_price=9.0), -1e6)]
    broken = position(DATED, 5e5) | {"market": {}}
    answer = product.portfolio({"positions": [*(position(*each) for each in held), broken]})
    (total,) = answer.totals
    assert (answer.failed, total.priced, total.failed) == (1, 2, 1)
    assert [each.index for each in answer.positions] == [0, 1, 2]
    expected = [exposures(*each) for each in held]
    for found, (case, nominal), amounts in zip(answer.positions, held, expected, strict=False):
        assert found.nominal == nominal
        hedge = amounts["delta_value"] / case.share_price
        assert found.shares_to_sell == pytest.approx(hedge, rel=BUMPED)
        for name, amount in amounts.items():
            assert getattr(found, name) == pytest.approx(amount, rel=BUMPED), name
    for name in expected[0]:
        assert getattr(total, name) == pytest.approx(sum(e[name] for e in expected), rel=BUMPED), (
            name
        )


def check_a_portfolios_sensitivity_to_the_cds(product):
    positions = [position(DATED, nominal, "jp_morgan") for nominal in (3e6, -1e6)]
    answer = product.portfolio({"positions": positions})
    assert answer.positions[0].cds01 == pytest.approx(3e4 * cds01(DATED), rel=BUMPED)
    assert answer.totals[0].cds01 == pytest.approx(2e4 * cds01(DATED), rel=BUMPED)
