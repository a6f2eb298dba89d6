"""library.md: requests as objects, and how they are changed."""

from datetime import date

import pydantic
import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    approx,
    discounted,
    plain,
    refused,
    riskless,
    written_down,
)

RISKY = plain(absorption=WRITE_DOWN)


def test_a_function_takes_a_dict_a_request_or_a_dict_of_objects():
    request = cp.PriceRequest.parse(RISKY)
    mixed = RISKY | {"market": request.market, "model": cp.EquityDerivative()}
    assert [cp.price(each).dirty_price for each in (RISKY, request, mixed)] == approx(
        [written_down()] * 3
    )


def test_with_inputs_sets_a_field_and_adds_a_rate_shift():
    request = cp.PriceRequest.parse(RISKY)
    moved = request.with_inputs(rate_shift=0.01, share_price=38, rate=0.05)
    assert cp.price(moved).dirty_price == approx(written_down(38, rate=0.06))
    assert cp.price(request).dirty_price == approx(written_down())


def test_requests_are_immutable_and_their_copies_are_validated():
    request, day = cp.PriceRequest.parse(RISKY), date(2025, 3, 3)
    with pytest.raises(pydantic.ValidationError):
        request.market.volatility = 0.4
    assert request.replace_at(
        ("market", "valuation_date"), str(day)
    ).market == request.market.replace(valuation_date=day)
    assert refused(lambda value: request.market.replace(volatility=value), 30) == ["/volatility"]
    assert refused(lambda value: request.with_inputs(volatility=value), 30) == [
        "/market/volatility"
    ]


def test_a_constructor_raises_pydantics_error():
    with pytest.raises(pydantic.ValidationError):
        cp.Market(volatility=30)


def test_an_example_is_the_callers_own_to_change():
    cp.example("prices/equity-derivative")["market"]["share_price"] = 1
    assert cp.example("prices/equity-derivative")["market"]["share_price"] == 40


def test_progress_is_told_the_part_done_and_may_stop_the_work():
    book, parts = {"positions": [riskless() | {"nominal": 100}] * 3}, []
    assert cp.portfolio(book, progress=parts.append).totals[0].market_value == approx(
        3 * discounted(0.03)
    )
    assert 0 <= min(parts) < max(parts) <= 1

    def stop(done):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        cp.portfolio(book, progress=stop)
