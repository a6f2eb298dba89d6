"""The limits on work in docs/answers.md, and how docs/analytics.md counts it."""

import pytest

import cocopricing as cp
from cocopricing.calculations import CALCULATIONS
from tests.bonds import example, request

QUOTED = {"quote": {"type": "clean_price", "value": 100}}


def check(name, document):
    row = CALCULATIONS[name]
    parsed = row.request.parse(document)
    row.check(parsed)
    return parsed


def test_a_book_over_100_million_units_is_refused_and_a_batch_is_not():
    costly = example("jobs/li-discretionary")["request"] | QUOTED
    batch = check("price_batch", {"items": [costly] * 3700})
    assert CALCULATIONS["price_batch"].direct_cost(batch) > 1e8
    with pytest.raises(cp.CocoError, match="the limit is 100,000,000"):
        check("portfolio", {"positions": [costly | {"nominal": 1}] * 3700})


def test_a_fit_that_needs_a_search_counts_as_ten_prices_and_the_usual_one_as_one():
    document = example("prices/at1-credit")
    document["model"]["intensity"] = 0.02
    usual, searched = (
        CALCULATIONS["price"].direct_cost(check("price", document | fit))
        for fit in ({}, {"fit": "goodwill"})
    )
    assert searched / usual == (10 + 1) / (1 + 1)


def test_a_book_of_small_simulations_is_long_and_is_split():
    """It takes about ten seconds."""
    positions = [request("monte_carlo", paths=2000) | {"nominal": 1}] * 90
    book, row = check("portfolio", {"positions": positions}), CALCULATIONS["portfolio"]
    assert not row.is_short(book)
    assert row.parts.count(book) > 1
