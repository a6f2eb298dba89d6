"""quotes.md: fitting a model to a price, and one credit to an issuer's bonds."""

from math import exp, sqrt

import pytest
from scipy.optimize import brentq, minimize_scalar

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    CET1,
    approx,
    at_hazard,
    credit,
    dated,
    discounted,
    flat,
    having,
    hit,
    plain,
    quote,
    refused,
    slope,
    warned,
    written_down,
)

RISKY = plain(absorption=WRITE_DOWN)
ON_CAPITAL = having(RISKY, {"trigger": CET1})
AT1 = having(plain("at1", years=1, absorption=WRITE_DOWN), {"non_viability": True})
MARK = at_hazard(0.09)


def converting(trigger=20, volatility=0.3, coupon=7):
    """The equity derivative formula of share-models.md, for five years."""
    delivered = hit(40 / trigger, 0.03 + volatility**2, volatility, 5)
    return written_down(40, volatility, trigger=trigger, coupon=coupon) + 100 / 25 * 40 * delivered


@pytest.mark.parametrize(
    ("document", "price", "name", "value"),
    [
        (credit(), MARK, "intensity", 0.09),
        (ON_CAPITAL, written_down(trigger=15), "trigger_share_price", 15),
        (RISKY, written_down(volatility=0.45), "volatility", 0.45),
        # Conversion at the trigger price loses nothing, so all of it pays the CDS's hazard rate.
        (plain("jp_morgan", conversion_price=20), discounted(0.08), "cds_spread", 0.05 * 0.8),
    ],
)
def test_each_model_fits_its_usual_input_and_answers_with_the_quote(document, price, name, value):
    result = cp.price(document | quote(price))
    assert (result.fitted.input, result.fitted.value) == (name, approx(value))
    assert (result.clean_price, result.fitted.other_values) == (price, [])
    assert "several_solutions" not in warned(result)


@pytest.mark.parametrize(
    ("document", "name"),
    [
        (AT1, "non_viability_intensity"),
        (having(AT1, {"trigger": {"type": "non_viability"}}), "non_viability_intensity"),
        (
            having(AT1, {"trigger": CET1}, model={"trigger_share_price": 5}),
            "non_viability_intensity",
        ),
        (having(AT1, {"trigger": CET1}), "trigger_share_price"),
        (plain("credit_derivative"), "volatility"),
        (
            having(plain("jp_morgan", absorption=WRITE_DOWN), {"trigger": CET1}),
            "trigger_share_price",
        ),
        (cp.example("prices/hilscher-raviv"), "asset_volatility"),
        (cp.example("prices/li"), "asset_volatility"),
    ],
)
def test_the_usual_input_follows_from_the_model_and_the_trigger(document, name):
    assert cp.price(document | quote(98)).fitted.input == name


def test_fit_names_another_input_and_needs_a_quote():
    fitted = cp.price(RISKY | quote(written_down(coupon=9)) | {"fit": "coupon"}).fitted
    assert (fitted.input, fitted.value) == ("coupon", approx(0.09))
    assert refused(cp.price, RISKY | {"fit": "coupon"}) == ["/quote"]


@pytest.mark.parametrize(("given", "warns"), [(None, False), (0.09, False), (0.091, True)])
def test_a_value_that_the_fit_replaces_is_warned_of(given, warns):
    result = cp.price(credit(intensity=given) | quote(MARK))
    assert ("input_replaced_by_fit" in warned(result)) == warns


def test_a_quote_is_clean_unless_it_says_otherwise():
    # Half of a coupon of 7 has accrued.
    dirty = 7 * exp(-0.12 * 0.5) + 107 * exp(-0.12 * 1.5)
    quotes = (
        quote(dirty - 3.5),
        quote(dirty, "dirty_price"),
        quote(0.09, "z_spread_to_maturity"),
        quote(exp(0.12) - 1, "yield_to_maturity"),
    )
    for each in quotes:
        result = cp.price(credit(years=1.5) | each)
        assert (result.fitted.value, result.dirty_price) == approx((0.09, dirty))


@pytest.mark.parametrize(("markets", "chosen"), [(0.1, 0), (1.0, 0), (1.2, 1), (1.9, 1)])
def test_of_two_volatilities_the_one_nearest_to_the_markets_is_taken(markets, chosen):
    # With no coupon, a trigger that comes very early pays its 80 sooner, so the price rises again.
    def gap(volatility):
        return converting(20, volatility, coupon=0) - price

    price = 79
    lowest = minimize_scalar(gap, bounds=(0.05, 2), method="bounded").x
    roots = [brentq(gap, 0.02, lowest), brentq(gap, lowest, 4)]
    bond = plain(coupon=0, volatility=markets)
    result = cp.price(bond | quote(price))
    assert result.fitted.value == approx(roots.pop(chosen))
    assert result.fitted.other_values == approx(roots)
    assert "several_solutions" in warned(result)


def test_of_two_triggers_the_lowest_is_taken_whatever_the_request_gave():
    price = converting(trigger=10)
    other = brentq(lambda trigger: converting(trigger) - price, 18, 39)
    bond = having(plain(trigger_share_price=other), {"trigger": CET1})
    fitted = cp.price(bond | quote(price)).fitted
    assert (fitted.value, fitted.other_values) == (approx(10), [approx(other)])


@pytest.mark.parametrize(("trigger", "warns"), [(31.9, False), (32.1, True)])
def test_a_fitted_trigger_within_a_fifth_of_the_share_is_warned_of(trigger, warns):
    result = cp.price(ON_CAPITAL | quote(written_down(trigger=trigger)))
    assert ("trigger_near_share" in warned(result)) == warns
    search = {"solve_for": "trigger_share_price", "clean_price": result.clean_price}
    assert ("trigger_near_share" in warned(cp.implied(ON_CAPITAL | search))) == warns


def test_a_price_out_of_reach_says_which_prices_the_model_can_give():
    with pytest.raises(cp.NoSolutionError) as caught:
        cp.price(credit() | quote(120))
    assert f"{at_hazard(0.999):.6g} to {at_hazard(0):.6g}" in str(caught.value)


def test_greeks_scenarios_batches_and_term_structures_hold_the_fitted_value():
    marked = credit() | quote(MARK)
    assert cp.greeks(marked).spread01 == approx(-1e-4 * slope(at_hazard, 0.09), rel=1e-4)
    moved = cp.scenarios(marked | {"axes": [{"input": "rate_shift", "values": [0.02]}]})
    assert moved.scenarios[0].result.dirty_price == approx(at_hazard(0.09, rate=0.05))
    (point,) = cp.term_structure(marked | {"maturities": [4]}).points
    assert point.dirty_price == approx(at_hazard(0.09, years=4))
    (item,) = cp.price_batch({"items": [marked]}).items
    assert item.result.fitted.value == approx(0.09)


def test_each_row_of_a_comparison_has_its_belief_and_the_hedge_that_follows():
    price = written_down(volatility=0.45)
    models = [RISKY["model"], credit()["model"]]
    document = {name: RISKY[name] for name in ("term_sheet", "market")} | {"models": models}
    on_share, on_credit = cp.compare(document | quote(price)).rows
    assert on_share.hedge.delta == approx(slope(lambda s: written_down(s, 0.45), 40), rel=1e-5)
    hazard = brentq(lambda each: at_hazard(each, 5) - price, 0, 1)
    assert on_credit.result.fitted.value == approx(hazard)
    delta = slope(lambda share: at_hazard(hazard * 40 / share, 5), 40)
    assert on_credit.hedge.delta == approx(delta, rel=1e-4)
    assert [row.hedge for row in cp.compare(document).rows] == [None, None]


def issuer(prices, **more):
    bonds = [
        {"term_sheet": credit(years=years)["term_sheet"], "clean_price": price}
        for years, price in prices
    ]
    shared = {name: credit()[name] for name in ("market", "model")}
    return shared | {"bonds": bonds, "new_issue_years": []} | more


@pytest.mark.parametrize("name", ["intensity", "recovery"])
def test_a_fit_on_a_grid_finds_the_value_that_made_a_clean_price(name):
    true = {"intensity": 0.09, "recovery": 0.2}
    bond = credit(
        market={"share_price": 20},
        years=1.5,
        reference_share_price=30,
        intensity_volatility=None,
        **true,
    )
    made = cp.price(bond)
    found = cp.price(having(bond, model={name: None}) | quote(made.clean_price) | {"fit": name})
    assert (found.fitted.input, found.fitted.value) == (name, approx(true[name], abs=1e-4))
    assert found.dirty_price == approx(made.dirty_price)


def test_implied_lists_every_root_without_choosing_and_warns_of_each():
    price = converting(trigger=26)
    other = brentq(lambda trigger: converting(trigger) - price, 1, 20)
    result = cp.implied(
        having(plain(), {"trigger": CET1})
        | {"solve_for": "trigger_share_price", "clean_price": price}
    )
    assert result.solutions == approx([other, 26])
    assert set(warned(result)) == {"gain_on_conversion", "several_solutions"}


def test_an_issuer_fit_is_least_squares_in_price_and_a_rich_bond_has_a_lower_spread():
    hazards = {1: 0.04, 2: 0.05, 4: 0.08}
    prices = [(years, at_hazard(hazard, years)) for years, hazard in hazards.items()]
    best = minimize_scalar(
        lambda hazard: sum((price - at_hazard(hazard, years)) ** 2 for years, price in prices),
        bounds=(0.01, 0.2),
        method="bounded",
        options={"xatol": 1e-10},
    )
    result = cp.issuer_fit(issuer(prices))
    assert result.fitted == approx({"intensity": best.x, "long_run_intensity": 0.05}, rel=1e-4)
    assert result.rmse == approx(sqrt(best.fun / 3))
    gaps = [price - at_hazard(best.x, years) for years, price in prices]
    assert [bond.price_gap for bond in result.bonds] == approx(gaps, abs=1e-3)
    spreads = [hazard - best.x for hazard in hazards.values()]
    assert [bond.spread_gap for bond in result.bonds] == approx(spreads, abs=1e-5)
    assert [bond.verdict for bond in result.bonds] == ["rich", "rich", "cheap"]


def test_a_bond_of_an_issuer_fit_may_have_its_own_curve():
    document = issuer([(2, at_hazard(0.06)), (3, at_hazard(0.06, 3, rate=0.01))])
    document["bonds"][1]["rates"] = flat(0.01)
    result = cp.issuer_fit(document)
    assert result.fitted == approx({"intensity": 0.06, "long_run_intensity": 0.05})
    assert [bond.verdict for bond in result.bonds] == ["fair", "fair"]


@pytest.mark.parametrize("count", [2, 3])
def test_a_second_input_is_held_unless_there_are_more_bonds_than_inputs(count):
    true = {"intensity": 0.03, "long_run_intensity": 0.2}
    lives = (1, 5, 3)[:count]
    prices = [(n, cp.price(credit(years=n, mean_reversion=0.5, **true)).clean_price) for n in lives]
    model = credit(mean_reversion=0.5)["model"]
    result = cp.issuer_fit(issuer(prices, model=model, also_fit=["long_run_intensity"]))
    assert ("not_identified" in warned(result)) == (count == 2)
    if count == 2:
        assert [*result.fitted_errors] == ["intensity"]
    else:
        assert result.fitted == approx(true, rel=1e-4)


def test_a_new_issue_pays_the_rate_and_the_intensity_and_its_margin_is_over_the_swap_rate():
    document = issuer([(n, at_hazard(0.06, n)) for n in (2, 3)], new_issue_years=[5])
    (new,) = cp.issuer_fit(document).new_issues
    # Such a bond is worth par on each coupon date, called or not.
    assert new.fair_coupon == approx(exp(0.09) - 1, abs=1e-6)
    assert new.reset_margin == approx(exp(0.09) - exp(0.03), abs=1e-6)


def test_a_new_issue_has_the_first_bonds_day_count():
    bonds = [
        having(dated("2025-06-15", day_count=count), {"trigger": CET1})
        | {"model": credit()["model"]}
        for count in ("ACT/360", "ACT/365F")
    ]
    quoted = [
        {"term_sheet": each["term_sheet"]} | quote(0.06, "z_spread_to_maturity") for each in bonds
    ]
    document = issuer([], market=bonds[0]["market"], new_issue_years=[5])
    on_360, on_365 = (
        cp.issuer_fit(document | {"bonds": each}).new_issues[0].fair_coupon
        for each in (quoted, quoted[::-1])
    )
    assert on_360 == approx(on_365 * 360 / 365, rel=1e-3)


def test_an_issuer_fit_takes_any_quote_between_coupons_and_fits_at_the_reference_share_price():
    bonds = [
        {"term_sheet": credit(years=n)["term_sheet"]} | quote(0.06, "z_spread_to_maturity")
        for n in (1.5, 2.25)
    ]
    shared = credit(market={"share_price": 20}, reference_share_price=40)
    result = cp.issuer_fit({"bonds": bonds, "market": shared["market"], "model": shared["model"]})
    assert result.fitted == approx({"intensity": 0.03, "long_run_intensity": 0.05})
    assert [bond.spread_gap for bond in result.bonds] == approx([0, 0], abs=1e-7)
    assert [new.years_to_call for new in result.new_issues] == [5]


def test_a_new_issue_resets_on_the_first_bonds_index_after_the_years_asked_for():
    reset = {
        "type": "fixed_to_reset",
        "rate": 0.06,
        "first_reset_date": "2026-06-15",
        "margin": 0.02,
    }
    sheet = having(dated("2025-06-15", coupon=reset), {"trigger": CET1})["term_sheet"]
    market = {"valuation_date": "2025-06-15", "rates": flat(0.03), "reset_rates": flat(0.01)}
    bonds = [{"term_sheet": sheet} | quote(0.06, "z_spread_to_maturity")] * 2
    (new,) = cp.issuer_fit(
        issuer([], market=market, new_issue_years=[2]) | {"bonds": bonds}
    ).new_issues
    assert new.fair_coupon - new.reset_margin == approx(exp(0.01) - 1)
