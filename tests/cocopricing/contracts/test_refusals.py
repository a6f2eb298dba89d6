"""A refusal points at the field and says what to change."""

import pytest

import cocopricing
from cocopricing import InvalidRequestError
from tests.bonds import codes, pointers, price, price_of, request


def refusal_of(document):
    with pytest.raises(InvalidRequestError) as refusal:
        price_of(document)
    return refusal.value


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"coupon": 7.5}, "/term_sheet/coupon/rate", "send 0.075"),
        ({"volatility": 30}, "/market/volatility", "send 0.3"),
        ({"cds_spread": 250}, "/market/cds/spread", "basis points send 0.025"),
        ({"rate": 3}, "/market/rates/rate", "send 0.03"),
        ({"fraction": 50}, "/term_sheet/loss_absorption/fraction", "send 0.5"),
        ({"volatility": float("nan")}, "/market/volatility", "finite"),
        ({"share_price": float("inf")}, "/market/share_price", "finite"),
        ({"share_price": True}, "/market/share_price", "a number"),
        ({"share_price": "40"}, "/market/share_price", "a number"),
        ({"share_price": 10**400}, "/market/share_price", "number"),
        ({"frequency": True}, "/term_sheet/schedule/frequency", "whole number"),
        ({"frequency": 5}, "/term_sheet/schedule/frequency", "4, 6 or 12"),
        ({"trigger": -1}, "/term_sheet/trigger/level", "at least"),
        ({"model": "equity_derivatives"}, "/model/type", "Did you mean equity_derivative?"),
        ({"jump": {}}, "/model/jump", "Did you mean jumps?"),
        ({"volatility": None}, "/market/volatility", "Required by equity_derivative"),
        (
            {"absorption": {"type": "conversion"}},
            "/term_sheet/loss_absorption/conversion_price",
            "",
        ),
        ({"model": "monte_carlo", "paths": 1000, "target_error": 1}, "/model/target_error", "both"),
        ({"model": "monte_carlo", "paths": 2e9, "steps_per_year": 252}, "/model/paths", "limit"),
    ],
)
def test_one_fault(changes, pointer, advice):
    (fault,) = refusal_of(request(**changes)).faults
    assert fault.pointer == pointer
    assert advice in fault.detail


@pytest.mark.parametrize(
    ("prices", "pointer"), [([1, 2], "/history"), ([1, 2, -3], "/history/2/share_price")]
)
def test_a_list_is_too_short_only_if_it_was_sent_short(prices, pointer):
    history = [{"date": f"2024-01-0{n}", "share_price": x} for n, x in enumerate(prices, 1)]
    with pytest.raises(cocopricing.InvalidRequestError) as refused:
        cocopricing.VolatilityRequest.parse({"history": history})
    assert pointers(refused.value) == [pointer]


def test_all_faults_come_at_once():
    error = refusal_of(request(coupon=7, volatility=30, seed=1))
    assert pointers(error) == ["/term_sheet/coupon/rate", "/market/volatility", "/model/seed"]


def test_an_allowed_value_that_is_probably_a_percent_is_flagged():
    assert "unusual_input" in codes(price(rate=0.5).warnings)
