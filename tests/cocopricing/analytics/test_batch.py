"""A batch is priced as columns and written without objects. Each item is still its own price."""

import json

import numpy as np
import pytest

from cocopricing import CocoError, PriceResult
from tests.bonds import JUMPS, price_of, random_bond, request, run
from tests.laws.corpus import CORPUS, FORMULAS

CORNERS = (
    {"share_price": 15},
    {"volatility": 0},
    {"volatility": 0, "dividend_yield": 0.5},
    # The first passage's root is imaginary.
    {"rate": -0.01, "dividend_yield": -0.05, "share_delivery": "trigger"},
    {"volatility": 30},
    {"volatility": 4.9, "years": 90, "conversion_price": 10},
    {"cds_spread": 0.9, "years": 40},
    {"jumps": JUMPS},
    {"years": 0.3, "coupon": 0.5},
)


def test_every_item_is_its_own_price_or_error_in_any_company():
    rng = np.random.default_rng(0)
    items = [request(FORMULAS[n % 5 % 3], **random_bond(rng)) for n in range(180)]
    items += [request(model, **changes) for model in FORMULAS for changes in CORNERS]
    items += [bond.request(model) for bond in CORPUS.values() for model in FORMULAS]
    items += [request() | {"quote": {"type": "clean_price", "value": 100}}, {}, 5]
    rng.shuffle(items)
    text = run("price_batch", {"items": items}).model_dump_json(exclude_none=True)
    refusals = set()
    for index, (item, found) in enumerate(zip(items, json.loads(text)["items"], strict=True)):
        try:
            expected = json.loads(price_of(item).model_dump_json(exclude_none=True))
        except CocoError as error:
            refusals.add(error.code)
            expected = [f"/items/{index}{fault.pointer}" for fault in error.faults]
        assert expected == (found.get("result") or [e["pointer"] for e in found["error"]["errors"]])
    assert refusals >= {"invalid_request", "no_solution"}


def test_a_curve_that_only_looks_like_another_items_is_refused_alone():
    def on_curve(years):
        item = request()
        item["market"]["rates"] = {"type": "zero_curve", "points": [{"years": years, "rate": 0.03}]}
        return item

    sent = {"items": [on_curve(1), on_curve(True), on_curve(1)]}
    (error,) = run("price_batch", sent).items[1].error.errors
    assert error.pointer == "/items/1/market/rates/points/0/years"
    assert sent["items"][0] == on_curve(1)


def test_a_number_that_is_not_finite_is_never_written():
    fields = price_of(request()).model_dump(exclude_none=True)
    with pytest.raises(ValueError, match="finite"):
        PriceResult(**fields | {"dirty_price": np.inf})
