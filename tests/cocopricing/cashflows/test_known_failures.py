"""Dated inputs on which other bond libraries have publicly failed.

The expected values come from independent recomputations of those reports.
"""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.bonds import dated_sheet, on_date, price_of, request, run


def yields(sheet, settlement, clean_price):
    return run(
        "yields", {"term_sheet": sheet, "settlement_date": settlement, "clean_price": clean_price}
    )


def test_settlement_on_a_coupon_date():
    result = yields(dated_sheet("2011-01-01", "2031-01-01"), "2021-01-01", 137.974838)
    assert (result.yield_to_maturity, result.accrued) == (pytest.approx(0.01, abs=1e-9), 0)


def test_the_30th_of_june_is_a_month_end():
    result = yields(dated_sheet("2024-06-30", "2031-06-30", 0.0425), "2024-08-29", 100)
    assert result.accrued == pytest.approx(0.692935, abs=1e-6)


def test_30_360_settling_on_a_31st():
    result = yields(dated_sheet("2015-08-13", "2018-08-13", 0.015, 2, "30/360"), "2017-07-31", 100)
    assert result.accrued == pytest.approx(0.70)
    assert result.yield_to_maturity == pytest.approx(0.014998, abs=5e-7)


@pytest.mark.parametrize("maturity", ["2017-02-28", "2026-08-31", "2027-02-28"])
def test_a_short_first_period_at_a_month_end(maturity):
    document = {"term_sheet": dated_sheet("2017-01-17", maturity), "settlement_date": "2017-01-17"}
    assert run("cash_flows", document).cash_flows[0].coupon == pytest.approx(0.580110, abs=1e-6)


def test_a_yield_at_a_distressed_price():
    result = yields(dated_sheet("2011-08-15", "2031-08-15", 0.09, 2, "30/360"), "2018-04-25", 58.4)
    assert result.yield_to_maturity == pytest.approx(0.16960811, abs=1e-8)


@pytest.mark.parametrize("calendar", [None, "target"])
@pytest.mark.parametrize(
    "model",
    [{}, {"model": "credit_derivative", "intensity": "piecewise"}, {"model": "jp_morgan"}],
)
def test_a_call_that_slides_across_a_coupon_date_makes_no_jump(model, calendar):
    def clean_price(day):
        sheet = dated_sheet("2020-06-15", None, 0.07, calendar=calendar)
        sheet["calls"] = [{"type": "date", "date": str(date(2030, 6, 15) + timedelta(day))}]
        return price_of(on_date(sheet, "2025-03-03", **model)).clean_price

    # A lost or doubled coupon would be a step of 3.5. A weekend's interest is under 0.06.
    assert np.abs(np.diff([clean_price(day) for day in range(-6, 7)])).max() < 0.06


@pytest.mark.parametrize(
    "schedule",
    [
        {"type": "tenor", "perpetual": True, "frequency": 1},
        dated_sheet("2020-03-15", None, frequency=4)["schedule"],
        dated_sheet("2020-03-15", None, day_count="30/360")["schedule"],
    ],
)
@pytest.mark.parametrize("price", [100, 5, 5000])
def test_a_perpetual_is_not_cut_off_at_a_horizon(schedule, price):
    sheet = request(coupon=0.05)["term_sheet"] | {"schedule": schedule}
    assert yields(sheet, "2025-03-15", price).yield_to_perpetuity == pytest.approx(5 / price)
