"""answers.md: a price's fields, and each warning with its cause and just short of it.

A warning that belongs to another page's rule is tested in that page's file.
"""

from math import exp

import pytest
from scipy.optimize import brentq

import cocopricing as cp
from tests.bonds import WRITE_DOWN, zero_curve
from tests.manual.hand import (
    CET1,
    approx,
    assumed,
    bare,
    credit,
    dated,
    flat,
    having,
    hit,
    plain,
    refused,
    riskless,
    slope,
    spot,
    warned,
    written_down,
)

RISKY = plain(absorption=WRITE_DOWN)
RESET = {"type": "fixed_to_reset", "rate": 0.06, "margin": 0.02}
FLOATER = {"type": "floating", "margin": 0.02}
BANK = cp.example("prices/hilscher-raviv")


def warns(code, document):
    return code in warned(cp.price(document))


def test_the_probability_the_yield_and_the_spread_run_to_the_redemption():
    result = cp.price(having(RISKY, {"calls": [{"type": "tenor", "years": 1}]}))
    lost = hit(2, 0.03, 0.3, 1)
    assert (result.status, result.trigger_probability) == ("live", approx(lost))
    assert 1 + result.yield_to_redemption == approx(exp(0.03) / (1 - lost))
    assert exp(-result.z_spread) == approx(1 - lost)
    assert (result.standard_error, result.paths, result.error_estimate) == (None, None, None)


def test_a_triggered_bond_has_no_yield_and_accrues_only_on_what_lives_on():
    result = cp.price(plain(share_price=10, years=0.5, fraction=0.75))
    dirty = 0.75 * 40 + 0.25 * 107 * exp(-0.015)
    assert (result.dirty_price, result.clean_price) == approx((dirty, dirty - 3.5 / 4))
    assert (result.yield_to_redemption, result.z_spread) == (None, None)
    assert (result.trigger_probability, warned(result)) == (1, ["triggered"])


def test_a_term_that_a_model_cannot_price_is_refused_with_the_models_that_can():
    with pytest.raises(cp.UnsupportedTermsError, match="monte_carlo") as caught:
        cp.price(plain(tests_a_year=4))
    assert [fault.pointer for fault in caught.value.faults] == ["/term_sheet/trigger/monitoring"]


@pytest.mark.parametrize(
    ("coupon", "codes"),
    [
        (FLOATER | {"current_fixing": 0.03}, []),
        (FLOATER, ["coupons_projected_from_curve"]),
        (FLOATER | {"current_fixing": 0.03, "index_floor": 0}, ["floor_at_forward_rates"]),
        (FLOATER | {"current_fixing": 0.03, "cash_fraction": 0.7}, ["franking_credits_not_priced"]),
        (RESET | {"first_reset_years": 1, "floating_option": True}, ["floating_option_not_priced"]),
    ],
)
def test_what_is_approximated_in_a_coupon_is_listed(coupon, codes):
    assert assumed(cp.price(riskless({"coupon": coupon}, years=1))) == codes


@pytest.mark.parametrize(
    ("document", "name", "value"),
    [
        (RISKY, "cds", {"spread": 0.01, "recovery": 0.4}),
        (RISKY, "reset_rates", flat(0.05)),
        (RISKY, "exchange_rates", [spot("GBP", "USD", 1.25)]),
        (RISKY, "bank", BANK["market"]["bank"]),
        (RISKY, "capital", {"cet1_ratio": 0.14}),
        (having(plain("jp_morgan"), market={"volatility": None}), "volatility", 0.3),
        (credit(), "volatility", 0.3),
        (BANK, "dividend_yield", 0.02),
    ],
)
def test_market_data_that_the_model_does_not_read_is_named(document, name, value):
    without, given = cp.price(document), cp.price(having(document, market={name: value}))
    assert (warned(without), warned(given)) == ([], ["market_data_unused"])
    assert f"/market/{name}" in given.warnings[0].detail
    assert given.dirty_price == without.dirty_price


@pytest.mark.parametrize(
    ("build", "usual", "unusual"),
    [
        (lambda value: plain(coupon=value), 0.24, 0.26),
        (lambda value: plain(volatility=value), 1.9, 2.1),
        (lambda value: plain(dividend_yield=value), 0.24, 0.26),
        (lambda value: plain(rate=value), 0.19, 0.21),
        (lambda value: plain(rate=value), -0.04, -0.06),
        (lambda value: having(plain(), market={"rates": zero_curve(0.1, value)}), 0.19, 0.21),
        (lambda value: plain("jp_morgan", years=1, cds_spread=value), 0.24, 0.26),
        (lambda value: plain(conversion_price=40 * value), 49, 51),
        (lambda value: having(plain(trigger=value), {"share_currency": "GBX"}), 0.41, 0.39),
        (lambda value: credit(market={"share_price": 1}, reference_share_price=value), 29, 31),
        (lambda value: credit(market={"share_price": value}, reference_share_price=1), 29, 31),
        (lambda value: credit(goodwill=value), 1, 0.15),
    ],
)
def test_a_value_that_looks_to_be_in_another_unit_is_warned_of(build, usual, unusual):
    assert [warns("unusual_input", build(each)) for each in (usual, unusual)] == [False, True]


def test_a_price_that_looks_like_a_part_of_par_is_warned_of():
    found = [warned(cp.yields(bare(riskless(), clean_price=price))) for price in (1.02, 3)]
    assert found == [["unusual_input"], []]


@pytest.mark.parametrize(("last", "beyond"), [(6, False), (5.9, True)])
@pytest.mark.parametrize("name", ["rates", "reset_rates"])
def test_a_coupon_set_from_beyond_the_curves_last_point_is_warned_of(name, last, beyond):
    market = {name: zero_curve(0.02, 0.03, years=(1, last))}
    bond = riskless({"coupon": RESET | {"first_reset_years": 1}}, market, years=2)
    assert warns("curve_extrapolated", bond) == beyond
    # A model that prices to a call before the reset does not read that coupon.
    called = having(bond, {"calls": [{"type": "tenor", "years": 1}]})
    assert not warns("curve_extrapolated", called)
    assert warns("curve_extrapolated", called | {"model": credit()["model"]}) == beyond


@pytest.mark.parametrize(("first", "beyond"), [(4, True), (5, False)])
def test_only_the_next_25_years_of_a_perpetual_count_as_extrapolated(first, beyond):
    # The resets come at 24 years, or at 20 and 25.
    schedule = {"type": "tenor", "perpetual": True, "frequency": 1}
    terms = {"schedule": schedule, "coupon": RESET | {"first_reset_years": first}}
    bond = credit(terms, {"rates": zero_curve(0.02, 0.03, years=(1, 26))})
    assert warns("curve_extrapolated", bond) == beyond


@pytest.mark.parametrize(("today", "early"), [("2026-06-08", False), ("2026-06-07", True)])
def test_a_fixing_over_a_week_after_the_valuation_date_is_warned_of(today, early):
    fixed = {
        "first_reset_date": "2026-06-15",
        "fixings": [{"date": "2026-06-15", "coupon_rate": 0.1}],
    }
    assert warns("fixing_in_future", dated(today, coupon=RESET | fixed, settlement_days=2)) == early


@pytest.mark.parametrize(("today", "may_be_stale"), [("2024-09-01", False), ("2025-09-01", True)])
def test_an_undated_fixing_is_warned_of_once_there_is_an_earlier_period(today, may_be_stale):
    assert (
        warns("fixing_undated", dated(today, coupon=FLOATER | {"current_fixing": 0.03}))
        == may_be_stale
    )


@pytest.mark.parametrize(("today", "near"), [("2026-05-31", False), ("2026-06-01", True)])
def test_a_call_under_15_days_away_is_imminent(today, near):
    bond = having(dated(today), {"calls": [{"type": "date", "date": "2026-06-15"}]})
    assert (
        warned(cp.price(bond))
        == warned(cp.yields(bare(bond, clean_price=100)))
        == ["call_imminent"] * near
    )


@pytest.mark.parametrize(
    ("trigger", "codes"),
    [(24.9, []), (25, ["no_loss_on_conversion"]), (25.1, ["gain_on_conversion"])],
)
def test_a_conversion_that_repays_par_or_more_is_warned_of(trigger, codes):
    assert warned(cp.price(having(plain(trigger_share_price=trigger), {"trigger": CET1}))) == codes


@pytest.mark.parametrize(("days", "lags"), [(1, False), (2, True)])
def test_only_an_averaged_conversion_price_would_lag_a_gap(days, lags):
    absorption = {"type": "market_conversion", "averaging_days": days}
    result = cp.greeks(plain("at1", years=0.5, absorption=absorption) | {"sensitivities": False})
    assert ("loss_larger_on_a_gap" in warned(result)) == lags


@pytest.mark.parametrize(("step", "offset"), [(-0.2, False), (0.2, True)])
def test_a_dv01_that_the_drift_changes_by_over_half_is_warned_of(step, offset):
    def kept(trigger):
        dv01 = slope(lambda s: written_down(rate=0.03 + s, trigger=trigger), 0)
        return dv01 / slope(lambda s: written_down(40, 0.3, 0.03 + s, s, trigger), 0)

    at_half = brentq(lambda trigger: kept(trigger) - 0.5, 2, 30)
    result = cp.greeks(plain(absorption=WRITE_DOWN, trigger=at_half + step))
    assert ("dv01_offset_by_drift" in warned(result)) == offset


@pytest.mark.parametrize(("step", "matters"), [(-0.0002, False), (0.0002, True)])
def test_dividends_lost_on_shares_delivered_at_maturity_matter_from_a_point(step, matters):
    def lost(dividends):
        return 80 * (1 - exp(-5 * dividends)) * hit(2, 0.03 - dividends, 0.3, 5)

    dividends = brentq(lambda each: lost(each) - 1, 0, 0.1) + step
    result = cp.price(plain(dividend_yield=dividends))
    assert (warned(result), assumed(result)) == (
        ["jump_at_trigger"] * matters,
        ["shares_delivered_at_maturity"],
    )
    kept = cp.price(plain(dividend_yield=dividends, share_delivery="trigger"))
    assert (warned(kept), assumed(kept)) == ([], [])


@pytest.mark.parametrize(
    ("years", "spread", "volatility_over_100", "high"),
    [
        (2, 0.001, False, False),
        (1.9, 0.001, False, True),
        (2, 0.028, False, False),
        (2, 0.036, True, True),
    ],
)
def test_jp_morgan_warns_over_100_percent_or_under_two_years(
    years, spread, volatility_over_100, high
):
    result = cp.price(plain("jp_morgan", years=years, cds_spread=spread))
    assert (result.breakdown.implied_volatility > 1) == volatility_over_100
    assert ("high_implied_volatility" in warned(result)) == high


@pytest.mark.parametrize("model", ["credit_derivative", "jp_morgan"])
def test_a_spread_model_warns_within_10_percent_of_the_trigger(model):
    assert [warns("near_trigger", plain(model, share_price=s)) for s in (21.9, 22.1)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(("step", "below"), [(-0.001, True), (0.001, False)])
def test_a_spread_model_warns_below_the_triggered_value(step, below):
    def price(share):
        # The spread is a fifth of the intensity, since conversion loses a fifth.
        return 107 * exp(-0.03) * (1 - hit(share / 20, 0.03, 0.3, 1)) ** 0.2

    share = brentq(lambda each: price(each) - 80, 20.01, 40) + step
    assert (
        warns("below_triggered_value", plain("credit_derivative", years=1, share_price=share))
        == below
    )


def test_jp_morgan_warns_of_a_trigger_below_the_default_level():
    found = [
        warns("trigger_below_default_level", plain("jp_morgan", trigger=t)) for t in (1.99, 2.01)
    ]
    assert found == [True, False]


@pytest.mark.parametrize(
    ("quoted", "differs"), [(3.7, True), (3.9, False), (6.6, False), (6.8, True)]
)
def test_a_share_price_that_is_far_from_the_balance_sheets_is_warned_of(quoted, differs):
    bank = BANK["market"]["bank"] | {"assets": 113, "shares_outstanding": 2}
    terms = {"loss_absorption": {"type": "conversion", "conversion_price": 3}}
    assert (
        warns("share_price_differs", having(BANK, terms, {"bank": bank, "share_price": quoted}))
        == differs
    )


def test_a_price_that_no_yield_gives_says_why_it_has_none():
    # With no volatility, the dividends take the share through the trigger before any coupon.
    result = cp.price(
        plain(absorption=WRITE_DOWN, share_price=20.1, volatility=0, dividend_yield=0.2)
    )
    assert (result.dirty_price, result.yield_to_redemption, result.z_spread) == (0, None, None)
    assert warned(result) == ["yield_undefined"]


@pytest.mark.parametrize(("years", "beyond"), [(2, False), (3, True)])
def test_a_floater_reads_the_curve_to_the_end_of_each_period(years, beyond):
    bond = riskless({"coupon": FLOATER}, {"rates": zero_curve(0.02, 0.03)}, years=years)
    assert warns("curve_extrapolated", bond) == beyond


def test_a_write_down_loses_no_dividends():
    result = cp.price(having(RISKY, market={"dividend_yield": 0.1}))
    assert (warned(result), assumed(result)) == ([], [])


def test_the_loss_on_a_gap_is_on_the_part_that_converts():
    # The average of 20 and a close at 40 is 30, so the shares are worth two thirds of par.
    absorption = {"type": "market_conversion", "averaging_days": 2, "fraction": 0.6}
    result = cp.greeks(plain("at1", years=0.5, absorption=absorption) | {"sensitivities": False})
    assert any(" 20 per 100 more" in note.detail for note in result.warnings)


def test_a_percent_sent_as_a_decimal_is_refused_with_what_to_send():
    with pytest.raises(cp.InvalidRequestError, match=r"for 30% send 0\.3"):
        cp.price(plain(volatility=30))


def test_the_limits_of_a_request():
    def axes(*counts):
        named = zip(("share_price", "volatility"), counts, strict=False)
        return RISKY | {"axes": [{"input": name, "values": [0.3] * n} for name, n in named]}

    assert refused(cp.scenarios, axes(10_001)) == ["/axes/0/values"]
    assert refused(cp.scenarios, axes(201, 200)) == ["/axes"]
    stresses = [{"name": str(n)} for n in range(101)]
    book = {"positions": [RISKY | {"nominal": 100}], "greeks": False}
    assert len(cp.portfolio(book | {"stresses": stresses[:100]}).totals[0].stress_pnl) == 100
    assert refused(cp.portfolio, book | {"stresses": stresses}) == ["/stresses"]
