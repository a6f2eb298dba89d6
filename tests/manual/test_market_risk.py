"""Spread risk, crashes, tight credits and the CDS link: analytics.md, book.md and at1-credit.md."""

import pytest

import cocopricing as cp
from tests.bonds import example, perpetual
from tests.laws.test_spread_risk import new_issue
from tests.manual.hand import (
    approx,
    assumed,
    at_hazard,
    bare,
    credit,
    flat,
    having,
    plain,
    quote,
    refused,
    slope,
    spot,
    warned,
    written_down,
)

SHARE, CDS = {"share_price": 10}, {"cds": {"spread": 0.02, "recovery": 0.4}}
WRITTEN_DOWN = plain(absorption={"type": "write_down"})


def book(document, *stresses, **more):
    named = [{"name": str(n)} | each for n, each in enumerate(stresses)]
    position = document | {"nominal": 100}
    position.pop("sensitivities", None)
    return cp.portfolio({"positions": [position], "stresses": named, "greeks": False} | more)


def gain(document, **stress):
    return book(document, stress).positions[0].stress_pnl["0"]


def test_cs01_is_for_a_spread_on_the_discount_rate_whatever_the_recovery():
    risk = cp.greeks(credit(recovery=0.4))
    expected = -1e-4 * slope(lambda rate: at_hazard(0.04, rate=rate, recovery=0.4), 0.03)
    assert risk.cs01 == approx(expected, rel=1e-4)
    assert risk.spread_duration == approx(1e4 * expected / at_hazard(0.04, recovery=0.4), rel=1e-4)
    assert risk.sensitivities["parallel_spread_shift"] == approx(-1e4 * risk.cs01)


def test_a_wider_spread_holds_the_shares_forward_price():
    expected = written_down(rate=0.05, dividends=0.02) - written_down()
    assert gain(WRITTEN_DOWN, parallel_spread_shift=0.02) == approx(expected)


def test_a_wider_spread_holds_projected_coupons_where_higher_rates_lift_them():
    floater = credit({"coupon": {"type": "floating", "margin": 0.04}})
    coupon = cp.cash_flows(bare(floater)).cash_flows[0].coupon
    expected = at_hazard(0.04, coupon=coupon, rate=0.04) - at_hazard(0.04, coupon=coupon)
    assert gain(floater, parallel_spread_shift=0.01) == approx(expected, rel=1e-6)
    assert abs(gain(floater, rate_shift=0.01)) < abs(expected) / 10


def test_the_spread_duration_of_a_safe_bond_that_is_sure_to_be_called_is_that_to_its_call():
    safe = perpetual({"margin": 0.2}, intensity=1e-4, long_run_intensity=1e-4)
    risk = cp.greeks(safe | {"sensitivities": False})
    to_call = cp.yields(bare(safe, clean_price=risk.clean_price)).calls[0]
    assert risk.spread_duration == approx(to_call.spread_duration, rel=1e-4)


def test_100_basis_points_cost_a_low_margin_about_15_points():
    assert gain(new_issue(0.02, 0.015, 100), parallel_spread_shift=0.01) == approx(-15, abs=0.5)


def test_a_ladder_beside_a_spread_axis_has_z_spreads_over_the_markets_curve():
    axes = [
        {"input": "share_price", "values": [*range(30, 50)]},
        {"input": "parallel_spread_shift", "values": [0.01]},
    ]
    for point in cp.scenarios(WRITTEN_DOWN | {"axes": axes}).scenarios[::7]:
        price = written_down(point.values[0], rate=0.04, dividends=0.01)
        assert point.result.dirty_price == approx(price)
        assert point.result.z_spread == approx(
            cp.yields(bare(WRITTEN_DOWN, clean_price=price)).z_spread
        )


@pytest.mark.parametrize(("recovery", "unusual"), [(0, False), (0.9, True)])
def test_a_spread_duration_outside_its_redemptions_warns(recovery, unusual):
    """A high recovery at a high intensity is repaid early, which no z-spread sees."""
    risk = cp.greeks(
        perpetual(intensity=0.3, recovery=recovery, intensity_volatility=0, mean_reversion=0)
        | {"sensitivities": False}
    )
    assert ("unusual_spread_duration" in warned(risk)) == unusual


def test_a_duration_under_half_of_that_to_the_call_warns_near_par():
    released = having(new_issue(0.02, 0.015, 100), model={"long_run_intensity": 0.05})
    assert "unusual_duration" in warned(cp.greeks(released))
    assert "unusual_duration" not in warned(cp.greeks(new_issue(0.02, 0.015, 100)))


@pytest.mark.parametrize("model", [{}, {"elasticity": 0}, {"reference_share_price": 20}])
def test_a_stresss_elasticity_replaces_the_models_for_its_fall_alone(model):
    today = 0.08 if "reference_share_price" in model else 0.04
    found = gain(credit(market=SHARE, **model), share_price_change=-0.3, elasticity=2.5)
    assert found == approx(at_hazard(today * 0.7**-2.5) - at_hazard(today), rel=1e-6)
    assert gain(credit(market=SHARE, **model), elasticity=2.5) == 0


def test_a_stresss_elasticity_reaches_the_intensity_of_non_viability():
    remote = plain(
        "at1",
        trigger=1e-6,
        years=2,
        absorption={"type": "write_down"},
        non_viability={"intensity": 0.04},
    )
    found = gain(remote, share_price_change=-0.3, elasticity=2.5)
    assert found == approx(at_hazard(0.04 * 0.7**-2.5) - at_hazard(0.04), abs=0.005)


def test_a_model_with_no_intensity_lists_the_elasticity_as_unreached():
    (row,) = book(WRITTEN_DOWN, {"share_price_change": -0.3, "elasticity": 2.5}).positions
    assert row.unreached == {"0": ["elasticity"]}
    assert row.stress_pnl["0"] == approx(written_down(28) - written_down())


@pytest.mark.parametrize(
    ("document", "stress", "count"),
    [
        (credit(market=SHARE), {"share_price_change": -0.2}, 1),
        (credit(market=SHARE), {"share_price_change": -0.19}, 0),
        (credit(market=SHARE), {"share_price_change": -0.5, "elasticity": 1}, 0),
        (credit(market=SHARE, elasticity=2), {"share_price_change": -0.5}, 0),
        (credit(), {"share_price_change": -0.5}, 0),
        (WRITTEN_DOWN, {"share_price_change": -0.3}, 0),
    ],
)
def test_a_book_says_once_when_a_large_fall_used_the_hedges_elasticity(document, stress, count):
    assert warned(book(document, stress, stress)).count("crash_at_hedge_elasticity") == count


def test_spread01_under_at1_is_for_the_intensity_at_todays_share_price():
    """The two have the same intensity at every share price."""
    first, second = (
        cp.greeks(
            plain(
                "at1",
                non_viability={"intensity": each, "elasticity": 2, "reference_share_price": at},
            )
            | {"sensitivities": False}
        )
        for each, at in ((0.01, 80), (0.04, 40))
    )
    assert first.spread01 == approx(second.spread01, rel=1e-3)


@pytest.mark.parametrize("volatility", [0, 0.45])
@pytest.mark.parametrize("price", [100, 101.5, 102.5])
def test_a_tight_fit_ties_the_long_run_intensity(price, volatility):
    document = having(new_issue(0.02, 0.015, price), model={"intensity_volatility": volatility})
    result = cp.price(document)
    today = result.fitted.value
    assert today < 0.01 or not volatility
    tied = min(0.05, max(2 * today, 500 * today**2))
    assert result.fitted.settings == {"intensity": today, "long_run_intensity": approx(tied)}
    assert "tight_credit" not in warned(result)
    again = having(document, model=result.fitted.settings, quote=None)
    assert cp.price(again).clean_price == approx(price, abs=1e-5)


def test_a_fit_keeps_a_long_run_intensity_that_is_given():
    result = cp.price(having(new_issue(0.02, 0.015, 100), model={"long_run_intensity": 0.05}))
    # Version 0.2.0's fit of this bond.
    assert result.fitted.settings == {"intensity": approx(0.00063, abs=5e-6)}


def test_an_implied_intensity_ties_nothing_and_warns():
    result = cp.implied(new_issue(0.02, 0.015, 100) | {"solve_for": "intensity"})
    assert result.solutions == approx([0.00063], abs=5e-6)
    assert "tight_credit" in warned(result)


def test_an_intensity_under_one_percent_keeps_the_default_and_names_the_tied_value():
    own = cp.price(credit(intensity=0.005, mean_reversion=1))
    explicit = cp.price(credit(intensity=0.005, mean_reversion=1, long_run_intensity=0.05))
    assert own.dirty_price == explicit.dirty_price
    assert (warned(own), warned(explicit)) == (["tight_credit"], [])
    assert "0.0125" in own.warnings[0].detail
    assert not warned(cp.price(credit(intensity=0.01)))


def test_fitted_settings_pin_the_references_and_hold_whole_objects():
    linked = credit(market=SHARE | CDS, intensity=None, cds_elasticity=0.5) | quote(at_hazard(0.04))
    assert cp.price(linked).fitted.settings == {
        "intensity": approx(0.04, rel=1e-5),
        "long_run_intensity": 0.05,
        "reference_share_price": 10,
        "reference_cds_spread": 0.02,
    }
    barrier = plain("at1", non_viability={"share_loss": 0.5})
    settings = cp.price(barrier | quote(115)).fitted.settings
    assert settings["non_viability"]["share_loss"] == 0.5
    assert cp.price(having(barrier, model=settings)).clean_price == approx(115, abs=1e-5)
    assert cp.price(WRITTEN_DOWN | quote(90)).fitted.settings == {}


def test_the_cds_scales_todays_intensity_from_its_reference():
    doubled = credit(market=CDS, cds_elasticity=0.5, reference_cds_spread=0.01)
    assert cp.price(doubled).dirty_price == approx(at_hazard(0.04 * 2**0.5), rel=1e-6)
    axes = [{"input": "cds_spread", "values": [0.08]}]
    (point,) = cp.scenarios(credit(market=CDS, cds_elasticity=0.5) | {"axes": axes}).scenarios
    assert point.result.dirty_price == approx(at_hazard(0.08), rel=1e-6)


def test_the_cds_link_gives_cds01_in_place_of_a_delta():
    risk = cp.greeks(credit(market=SHARE | CDS, cds_elasticity=0.5))
    assert risk.cds01 == approx(-1e-4 * slope(at_hazard, 0.04) * 0.5 * 0.04 / 0.02, rel=1e-3)
    assert risk.delta == 0
    assert "elasticity 0" in risk.assumptions[assumed(risk).index("default_settings")].detail
    assert "market_data_unused" not in warned(risk)
    unlinked = cp.greeks(credit(market=SHARE | CDS))
    assert (unlinked.cds01, warned(unlinked)[0]) == (None, "market_data_unused")
    assert cp.greeks(credit(market=SHARE | CDS, cds_elasticity=0.5, elasticity=1)).delta == approx(
        unlinked.delta
    )


def test_the_cds_link_needs_a_spread_and_a_reference_needs_the_link():
    assert refused(cp.price, credit(cds_elasticity=0.5)) == ["/market/cds"]
    zero = {"cds": {"spread": 0, "recovery": 0.4}}
    assert refused(cp.price, credit(market=zero, cds_elasticity=0.5)) == ["/market/cds/spread"]
    assert refused(cp.price, credit(market=CDS, reference_cds_spread=0.01)) == [
        "/model/cds_elasticity"
    ]


@pytest.mark.parametrize("volatility", [0, 0.45])
def test_the_optimal_extension_probability_is_that_with_no_goodwill(volatility):
    kind, plain_issuer = (
        cp.price(
            perpetual({"margin": 0.03}, goodwill=each, intensity_volatility=volatility)
        ).breakdown
        for each in (15, 0)
    )
    assert kind.optimal_extension_probability == approx(
        plain_issuer.extension_probability, abs=0.003
    )
    assert kind.extension_probability < kind.optimal_extension_probability - 0.1


@pytest.mark.parametrize(
    ("price", "goodwill", "warns"), [(70, None, True), (70, 15, False), (90, None, False)]
)
def test_the_default_goodwill_warns_at_a_deep_discount(price, goodwill, warns):
    terms = {"calls": [{"type": "tenor", "years": 0.5}]}
    document = credit(
        terms,
        {"rates": flat(0.05)},
        years=5.5,
        coupon=0.04875,
        intensity_volatility=None,
        mean_reversion=None,
        goodwill=goodwill,
    )
    for answer in (cp.price, cp.greeks):
        assert ("goodwill_at_deep_discount" in warned(answer(document | quote(price)))) == warns


def test_a_hedges_currency_is_crossed_through_a_third():
    rates = {"exchange_rates": [spot("GBP", "EUR", 1.2), spot("EUR", "USD", 1.1)]}
    risk = cp.greeks(credit({"currency": "USD", "share_currency": "GBX"}, SHARE | rates))
    assert risk.shares_per_bond == approx(risk.delta / 0.0132)


def test_a_structural_model_warns_wherever_a_wider_spread_lifts_its_assets():
    document = example("prices/hilscher-raviv")
    axis = {"input": "parallel_spread_shift", "values": [0.02]}
    (row,) = book(document, {"parallel_spread_shift": 0.02}, greeks=True).positions
    assert warned(row).count("spread_lifts_assets") == 1
    assert "spread_lifts_assets" in warned(cp.scenarios(document | {"axes": [axis]}))
    risk = cp.greeks(document)
    assert risk.cs01 < 0
    assert "spread_lifts_assets" in warned(risk)
    assert warned(book(credit(), {"parallel_spread_shift": 0.02}).positions[0]) == []


@pytest.mark.parametrize(("own", "reaches"), [({}, False), ({"elasticity": 2.5}, True)])
def test_a_fall_in_the_share_does_not_reach_a_bond_that_is_linked_to_its_cds_alone(own, reaches):
    linked = credit(market=SHARE | CDS, cds_elasticity=0.5)
    (row,) = book(linked, {"share_price_change": -0.15} | own).positions
    assert row.unreached == (None if reaches else {"0": ["share_price_change"]})
    assert (row.stress_pnl["0"] < 0) == reaches


def test_spread01_is_of_todays_intensity_when_the_cds_has_left_its_reference():
    """Four times the spread, to the power of 0.5, doubles the intensity."""
    linked = credit(market=CDS, intensity=0.02, cds_elasticity=0.5, reference_cds_spread=0.005)
    assert cp.greeks(linked).spread01 == approx(-1e-4 * slope(at_hazard, 0.04), rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "warns"),
    [
        ({}, False),
        ({"reference_share_price": 5}, True),
        ({"reference_share_price": 5, "long_run_intensity": 0.02}, False),
    ],
)
def test_a_tight_fit_warns_if_a_stated_reference_changes_its_tie(settings, warns):
    tight = perpetual({"rate": 0.045, "margin": 0.015}, market=SHARE) | quote(100)
    tight["model"] = {"type": "at1_credit"} | settings
    assert ("tied_at_reference" in warned(cp.price(tight))) == warns


def test_a_stresses_own_elasticity_scales_the_intensity_after_its_spread_shift():
    shocks = {"share_price_change": -0.5, "elasticity": 2, "spread_shift": 0.01}
    assert gain(credit(market=SHARE), **shocks) == approx(at_hazard(4 * 0.05) - at_hazard(0.04))


def test_a_tighter_spread_on_an_axis_shows_in_the_z_spread_as_a_wider_one_does():
    axis = {"input": "parallel_spread_shift", "values": [-0.01, 0, 0.01]}
    points = cp.scenarios(credit() | {"axes": [axis]}).scenarios
    assert [each.result.z_spread for each in points] == approx([0.03, 0.04, 0.05])
