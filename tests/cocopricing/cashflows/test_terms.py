"""Resets, calls, currencies and curves, and the terms that contradict each other."""

import math

import pytest

from cocopricing import InvalidRequestError
from tests.bonds import (
    codes,
    dated_sheet,
    example,
    on_date,
    price,
    price_of,
    request,
    run,
    zero_curve,
)

RESET = {"type": "fixed_to_reset", "rate": 0.08, "first_reset_date": "2021-08-15", "margin": 0.07}
FLAT = {"type": "flat", "rate": 0.03}


def flows(sheet, settlement, **market):
    document = {"term_sheet": sheet, "settlement_date": settlement, "market": market}
    return run("cash_flows", document)


def resetting(**changes):
    return dated_sheet(
        "2016-08-15", None, RESET | changes, 4, "30/360", first_coupon_date="2016-09-30"
    )


@pytest.mark.parametrize(("quoted", "expected"), [(2, 0.08785), (1, 0.086), (4, 0.08881)])
def test_a_reset_is_restated_and_rounded(quoted, expected):
    """8.881% as (1 + r / 4)^4 = (1 + 0.08881 / quoted)^quoted, to three decimals."""
    fixings = [{"date": "2021-08-15", "index_rate": 0.01881}]
    sheet = resetting(index_frequency=quoted, rounding_decimals=3, fixings=fixings)
    assert flows(sheet, "2022-01-10").cash_flows[0].coupon_rate == pytest.approx(
        expected, abs=1e-14
    )


def test_the_index_alone_can_be_restated():
    fixings = [{"date": "2021-08-15", "index_rate": 0.04}]
    sheet = resetting(index_frequency=1, restate="index", fixings=fixings)
    expected = 4 * (1.04**0.25 - 1) + 0.07
    assert flows(sheet, "2022-01-10").cash_flows[0].coupon_rate == pytest.approx(expected)


def test_a_reset_inside_a_period_splits_its_interest():
    sheet = resetting(fixings=[{"date": "2021-08-15", "coupon_rate": 0.1}])
    result = flows(sheet, "2021-08-25")
    assert result.accrued == pytest.approx((8 * 45 + 10 * 10) / 360)
    assert result.cash_flows[0].coupon == pytest.approx((8 * 45 + 10 * 45) / 360)


def test_a_future_reset_is_the_forward_swap_rate_on_the_index_curve():
    result = flows(resetting(), "2020-01-10", rates=FLAT, reset_rates=FLAT | {"rate": 0.02})
    assert result.cash_flows[-1].coupon_rate == pytest.approx(0.07 + 4 * math.expm1(0.02 / 4))
    assert (result.cash_flows[0].projected, result.cash_flows[-1].projected) == (False, True)


def test_without_a_curve_only_the_yields_before_the_reset_are_given():
    sheet = resetting() | {"calls": [{"type": "date", "date": "2021-08-15", "repeat_months": 60}]}
    result = run(
        "yields", {"term_sheet": sheet, "settlement_date": "2020-03-31", "clean_price": 100}
    )
    assert result.yield_to_next_call == pytest.approx(0.08, abs=5e-5)
    assert (result.yield_to_worst, result.yield_to_perpetuity) == (None, None)
    assert codes(result.warnings) == ["curve_needed"]


@pytest.mark.parametrize(("clean_price", "kind"), [(110, "call"), (90, "maturity")])
def test_the_worst_yield_is_to_the_first_call_above_par_and_to_maturity_below(clean_price, kind):
    sheet = dated_sheet("2020-01-01", "2040-01-01")
    sheet["calls"] = [
        {
            "type": "window",
            "start_date": "2029-07-01",
            "end_date": "2030-01-01",
            "repeat_months": 60,
        }
    ]
    document = {"term_sheet": sheet, "settlement_date": "2025-02-01", "clean_price": clean_price}
    result = run("yields", document)
    bullet = dated_sheet("2020-01-01", "2029-07-01" if kind == "call" else "2040-01-01")
    expected = run("yields", document | {"term_sheet": bullet}).yield_to_maturity
    assert (result.worst.redemption.kind, result.yield_to_worst) == (kind, pytest.approx(expected))


@pytest.mark.parametrize("clean_price", [0.01, 50, 300])
def test_the_last_period_has_a_simple_yield(clean_price):
    sheet = dated_sheet("2020-01-01", "2030-01-01", day_count="30/360")
    result = run(
        "yields", {"term_sheet": sheet, "settlement_date": "2029-10-01", "clean_price": clean_price}
    )
    assert result.yield_to_maturity == pytest.approx((102.5 / (clean_price + 1.25) - 1) * 4)


def test_a_floater_at_the_index_is_worth_par_on_any_curve():
    document = request(trigger=1e-9, frequency=4)
    document["term_sheet"]["coupon"] = {"type": "floating", "margin": 0}
    document["market"]["rates"] = zero_curve(0.01, 0.05, 0.03)
    assert price_of(document).dirty_price == pytest.approx(100, abs=1e-10)


def test_the_simulation_follows_the_forward_rates():
    """Shares with no dividend are worth today's price whenever they arrive, on any curve."""
    document = request(
        "monte_carlo",
        trigger=39.9999,
        conversion_price=40,
        tests_a_year=1,
        coupon=0,
        years=1,
        volatility=0.01,
        dividend_yield=0,
    )
    document["market"]["rates"] = zero_curve(0.1, -0.1, years=(0.5, 1))
    assert price_of(document).dirty_price == pytest.approx(100, abs=0.002)


def test_a_dated_bond_of_whole_years_is_the_tenor_bond():
    sheet = dated_sheet("2024-03-01", "2027-03-01", 0.07, 1)
    assert price_of(on_date(sheet, "2024-03-01")).dirty_price == price(years=3).dirty_price


def test_a_callable_bond_is_priced_to_its_next_call():
    document = request(years=30)
    document["term_sheet"]["calls"] = [{"type": "tenor", "years": 5, "repeat_months": 12}]
    result = price_of(document)
    assert result.dirty_price == price().dirty_price
    assert (result.redemption.kind, codes(result.assumptions)) == ("call", ["priced_to_next_call"])


def test_an_open_window_is_called_after_its_notice():
    sheet = dated_sheet("2020-01-01", None)
    sheet["calls"] = [
        {"type": "window", "start_date": "2025-01-01", "end_date": "2025-07-01", "notice_days": 30}
    ]
    result = price_of(on_date(sheet, "2025-03-03"))
    assert (str(result.redemption.date), codes(result.warnings)) == (
        "2025-04-02",
        ["call_window_open", "market_data_unused"],
    )


GBP_USD = {"base": "GBP", "quote": "USD", "rate": 1.25}


@pytest.mark.parametrize(
    ("currency", "absorption"),
    [
        ("GBP", {"conversion_price": 25}),
        ("GBP", {"conversion_price": 0.25, "currency": "GBP"}),
        ("USD", {"conversion_price": 0.3125, "currency": "USD"}),
        ("USD", {"conversion_price": 20, "fixed_exchange_rate": GBP_USD | {"rate": 1.5625}}),
        (
            "USD",
            {
                "type": "market_conversion",
                "floor_price": 1,
                "other_floors": [{"price": 0.3125, "currency": "USD"}],
            },
        ),
    ],
)
def test_a_conversion_price_worth_25_pence_gives_the_base_case(currency, absorption):
    document = request(absorption={"type": "conversion"} | absorption)
    document["term_sheet"] |= {"currency": currency, "share_currency": "GBX"}
    document["market"]["exchange_rates"] = [{"base": "USD", "quote": "GBP", "rate": 0.8}]
    result = price_of(document)
    assert result.dirty_price == pytest.approx(price().dirty_price)
    assert ("no_quanto_adjustment" in codes(result.assumptions)) == (currency == "USD")


def test_a_missing_exchange_rate_is_asked_for():
    document = example("prices/barclays-2023")
    del document["market"]["exchange_rates"]
    with pytest.raises(InvalidRequestError, match=r"/market/exchange_rates: .*USD and GBP"):
        price_of(document)


BULLET = dated_sheet("2020-01-01", "2030-01-01")


@pytest.mark.parametrize(
    ("sheet", "today", "pointer", "other"),
    [
        (
            BULLET | {"calls": [{"type": "date", "date": "2031-01-01"}]},
            "2025-01-01",
            "/term_sheet/calls/0/date",
            "maturity_date",
        ),
        (BULLET, "2030-01-01", "/market/valuation_date", "maturity_date"),
        (BULLET, "2015-01-01", "/market/valuation_date", "issue_date"),
        (resetting(), "2022-01-01", "/term_sheet/coupon/fixings", "/market/valuation_date"),
        (
            resetting(fixings=[{"date": "2021-08-13", "index_rate": 0}]),
            "2021-01-01",
            "/term_sheet/coupon/fixings/0/date",
            "first_reset_date",
        ),
        (
            BULLET | {"coupon": {"type": "floating", "margin": 0}},
            "2025-02-01",
            "/term_sheet/coupon/current_fixing",
            "/market/valuation_date",
        ),
        (
            dated_sheet("2020-01-01", "2019-01-01"),
            "2020-01-01",
            "/term_sheet/schedule/maturity_date",
            "issue_date",
        ),
        (
            dated_sheet("2020-01-01", "2030-01-01", perpetual=True),
            "2020-01-01",
            "/term_sheet/schedule/maturity_date",
            "perpetual",
        ),
        (
            dated_sheet("2020-01-01", "2030-01-01", end_of_month=True),
            "2020-01-01",
            "/term_sheet/schedule/end_of_month",
            "maturity_date",
        ),
        (
            BULLET | {"current_principal": 101},
            "2020-01-01",
            "/term_sheet/current_principal",
            "face",
        ),
        (
            BULLET | {"calls": [{"type": "tenor", "years": 1}]},
            "2020-01-01",
            "/term_sheet/calls/0/years",
            "schedule/type",
        ),
        (BULLET, "01/02/2025", "/market/valuation_date", "2030-06-15"),
        (BULLET, "2025-02-30", "/market/valuation_date", "out of range"),
    ],
)
def test_a_contradiction_names_both_fields(sheet, today, pointer, other):
    with pytest.raises(InvalidRequestError) as refusal:
        price_of(on_date(sheet, today))
    (fault,) = refusal.value.faults
    assert (fault.pointer, other in fault.detail) == (pointer, True)
