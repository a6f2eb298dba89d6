"""Cash flows and yields, against the dates and the discounting of `Case`."""

import datetime

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.bonds import dated_sheet
from tests.fields.cases import DATED, FACE, FLAT

CALL_DATE = datetime.date(2027, 6, 15)


def bond_and_market(case, **terms):
    request = case.request(terms=terms)
    return {"term_sheet": request["term_sheet"], "market": request["market"]}


def check_payments_and_calls(product):
    window = {"type": "window", "start_date": "2027-06-15", "end_date": "2027-12-15", "price": 101}
    answer = product.cash_flows(bond_and_market(DATED, calls=[window]))
    assert answer.accrued == pytest.approx(3.25 * 78 / 182)  # 78 days into a period of 182
    for flow, years, paid in zip(answer.cash_flows, DATED.times, DATED.payments(), strict=True):
        assert flow.years == pytest.approx(years)
        assert (flow.year_fraction, flow.coupon_rate, flow.coupon) == pytest.approx(
            (0.5, 0.065, 3.25)
        )
        assert flow.principal == pytest.approx(paid - 3.25)
        assert flow.amount_per_bond == pytest.approx(paid * FACE / 100)
        assert flow.discount_factor == pytest.approx(DATED.discount(years))
    (call,) = answer.calls
    assert call.start_years == pytest.approx(DATED.years_to(CALL_DATE))
    assert call.end_years == pytest.approx(DATED.years_to(datetime.date(2027, 12, 15)))
    assert call.price == 101


def check_yields_and_z_spreads_to_maturity_and_to_a_call(product):
    calls = [{"type": "date", "date": str(CALL_DATE), "price": 101}]
    for case in (DATED, FLAT):
        answer = product.yields(bond_and_market(case, calls=calls) | {"clean_price": 106})
        dirty, called = 106 + case.accrued, case.but(maturity=CALL_DATE)
        assert answer.clean_price == 106
        assert (answer.accrued, answer.dirty_price) == pytest.approx((case.accrued, dirty))
        assert answer.yield_to_maturity == pytest.approx(case.bond_yield(dirty))
        assert answer.z_spread == pytest.approx(case.z_spread(dirty))
        to_call = called.bond_yield(dirty, 101)
        assert answer.yield_to_next_call == pytest.approx(to_call)
        assert answer.yield_to_worst == pytest.approx(min(to_call, case.bond_yield(dirty)))
        for way in (answer.worst, *answer.calls):
            assert way.yield_to_redemption == pytest.approx(to_call)
            assert way.z_spread == pytest.approx(called.z_spread(dirty, 101))


def check_the_yield_of_a_perpetual_against_the_geometric_series(product):
    schedule = dated_sheet("2022-06-15", None, settlement_days=0)["schedule"]
    answer = product.yields(bond_and_market(DATED, schedule=schedule) | {"clean_price": 92})

    def value(rate):
        return 3.25 * (1 + 2 / rate) * np.power(1 + rate / 2, -DATED.period_left)

    expected = brentq(lambda rate: value(rate) - 92 - DATED.accrued, 0.01, 1)
    assert answer.yield_to_perpetuity == pytest.approx(expected)
