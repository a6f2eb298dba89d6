"""Validation stops after the faults that it shows, and misses none before them."""

import random

import pytest

from cocopricing import InvalidRequestError, PriceBatchRequest, PriceRequest
from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.market import Market
from tests.bonds import pointers, request


def curve(points):
    return {"type": "zero_curve", "points": points}


def refusal_of(contract, document):
    with pytest.raises(InvalidRequestError) as refusal:
        contract.parse(document)
    return refusal.value


@pytest.mark.parametrize("item", [{}, {"years": 1, "rate": 0}], ids=["bad", "good"])
def test_a_list_that_is_too_long_has_that_fault_alone(item):
    error = refusal_of(Market, {"rates": curve([item] * 2_000_000), "quotes": [{}] * 100_001})
    assert [str(fault) for fault in error.faults] == [
        "/rates/points: The list should have at most 1000 items, not 2000000.",
        "/quotes: The list should have at most 100000 items, not 100001.",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_the_faults_in_lists_within_lists_come_in_order(seed):
    draw, rows, expected = random.Random(seed), [], []
    rate = draw.choice([0.01, 0.1, 0.5])
    for row in range(40):
        undated, bad = draw.random() < rate, [n for n in range(9) if draw.random() < rate]
        yields = ["x" if n in bad else 0.01 for n in range(9)]
        rows.append({"date": 0 if undated else "2020-01-01", "yields": yields})
        expected += [f"/history/{row}/date"] * undated + [f"/history/{row}/yields/{n}" for n in bad]
    document = {"maturities": [1, 2], "history": rows, "colour": 1}
    expected.append("/colour")
    error = refusal_of(CALCULATIONS["cir"].request, document)
    assert pointers(error) == expected[:100] + [""] * (len(expected) > 100)


@pytest.mark.parametrize(("bad", "note"), [(199, "99 more faults"), (200, "More faults")])
def test_the_faults_that_are_not_shown_are_counted_up_to_a_hundred(bad, note):
    error = refusal_of(Market, {"rates": curve([0] * bad)})
    assert error.faults[100].detail == f"{note} are not shown."


def test_after_ten_thousand_faults_each_item_shows_its_first():
    item = request() | dict.fromkeys("abcdefghij")
    for _ in range(2):
        items = PriceBatchRequest.parse({"items": [item] * 1001 + [request()]}).items
        assert pointers(items[999].error) == [f"/{name}" for name in "abcdefghij"]
        assert pointers(items[1000].error) == ["/a", ""]
        assert items[1001] == PriceRequest.parse(request())


def test_a_huge_request_holds_what_small_ones_would():
    def item(n):
        points = [{"years": 1 + k / 20, "rate": k * n % 7 / 100} for k in range(1000)]
        return request() | {"market": request()["market"] | {"rates": curve(points)}}

    items = [item(n) for n in range(60)]
    whole = PriceBatchRequest.parse({"items": items}).items
    assert [each.model_dump(mode="json", exclude_unset=True) for each in whole] == items
    assert whole[58].market.rates.points[0] is whole[59].market.rates.points[0]
