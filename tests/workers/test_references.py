"""The rules of docs/stored.md, with no Redis. Expected values are the stored ones themselves."""

import pytest

from cocopricing.contracts.market import Market
from cocopricing.errors import InvalidRequestError
from tests.bonds import pointers, request, run
from workers.references import expand_references

ISIN = "XS0000000009"
SHEET = request()["term_sheet"] | {"isin": ISIN}


def expand(document, **markets):
    return expand_references(document, markets, {"bond": SHEET}, takes_quote=True)


def merge(earlier, later, **more):
    return expand({"market_names": ["a", "b"], **more}, a=earlier, b=later)["market"]


def flat(rate):
    return {"type": "flat", "rate": rate}


def exchange(base, quote, rate):
    return {"base": base, "quote": quote, "rate": rate}


def marks(**prices):
    quotes = [{"instrument_id": n, "type": "clean_price", "value": x} for n, x in prices.items()]
    return {"quotes": quotes}


@pytest.mark.parametrize("items", ["positions", "items", "bonds"])
def test_names_work_in_each_position_batch_item_and_bond(items):
    named = {items: [{"instrument_id": "bond", "market_name": "close"}]}
    (item,) = expand(named, close={"share_price": 40})[items]
    assert (item["term_sheet"], item["market"]) == (SHEET, {"share_price": 40})


def test_each_day_of_a_pnl_names_its_own_market():
    days = {"start": {"market_name": "a"}, "end": {"market_name": "b"}}
    found = expand(days | {"positions": [days]}, a={"share_price": 1}, b={"share_price": 2})
    for node in (found, *found["positions"]):
        assert [node[day]["market"]["share_price"] for day in days] == [1, 2]


def test_an_instruments_id_is_a_positions_id_only_if_that_has_none():
    positions = [{"instrument_id": "bond"}, {"instrument_id": "bond", "id": "own"}]
    assert [each["id"] for each in expand({"positions": positions})["positions"]] == ["bond", "own"]


def test_a_later_market_wins_in_the_fields_that_it_gives():
    market = merge({"share_price": 40, "volatility": 0.3}, {"share_price": 25, "volatility": None})
    assert (market["share_price"], market["volatility"]) == (25, 0.3)


@pytest.mark.parametrize(
    ("later", "curves"),
    [
        ({"rates": flat(0.03)}, (0.03, None)),
        ({"rates": flat(0.03), "reset_rates": flat(0.04)}, (0.03, 0.04)),
        ({"reset_rates": flat(0.04)}, (0.01, 0.04)),
        ({"share_price": 40}, (0.01, 0.02)),
    ],
)
def test_curves_go_as_a_pair_in_stored_markets_and_in_a_positions(later, curves):
    earlier = {"rates": flat(0.01), "reset_rates": flat(0.02)}
    stored = Market.parse(merge(earlier, later))
    for market in (stored, Market.parse(earlier).overridden_by(Market.parse(later))):
        assert (market.rates.rate, market.reset_rates and market.reset_rates.rate) == curves


def test_an_index_curve_that_is_stored_alone_holds_wherever_it_is_named():
    curve, index = {"rates": flat(0.01)}, {"reset_rates": flat(0.02)}
    for names in ((curve, index), (index, curve)):
        assert Market.parse(merge(*names)) == Market.parse(curve | index)


@pytest.mark.parametrize(("stored", "index"), [({"rates": flat(0.01)}, None), ({}, flat(0.02))])
def test_rates_beside_a_name_replace_the_stored_pair(stored, index):
    request = {"market_name": "a", "market": {"rates": flat(0.03)}}
    markets = {"a": stored | {"reset_rates": flat(0.02)}}
    market = expand_references(request, markets, {}, takes_quote=True)["market"]
    assert (market["rates"], market.get("reset_rates")) == (flat(0.03), index)


def test_exchange_rates_add_up_and_a_later_one_replaces_its_pair_either_way_round():
    kept, added = exchange("EUR", "USD", 1.1), exchange("USD", "GBP", 0.8)
    earlier = {"exchange_rates": [kept, exchange("GBP", "USD", 1.3)]}
    later, expected = {"exchange_rates": [added]}, {"exchange_rates": [kept, added]}
    assert merge(earlier, later) == expected
    assert Market.parse(earlier).overridden_by(Market.parse(later)) == Market.parse(expected)


def test_valuation_dates_must_agree_unless_the_market_gives_one():
    days = [{"valuation_date": day} for day in ("2025-03-03", "2025-03-04", "2025-03-05")]
    with pytest.raises(InvalidRequestError) as refused:
        merge(*days[:2])
    assert pointers(refused.value) == ["/market_names"]
    assert merge(*days[:2], market=days[2])["valuation_date"] == "2025-03-05"


def test_a_batch_item_with_no_instrument_or_with_two_dates_fails_alone():
    good = {"instrument_id": "bond", "market_name": "a", "model": request()["model"]}
    items = [good, good | {"instrument_id": "absent"}, good | {"market_names": ["b"]}]
    market = request()["market"] | {"valuation_date": "2025-03-03"}
    batch = expand({"items": items}, a=market, b={"valuation_date": "2025-03-04"})
    first, *others = run("price_batch", batch).items
    assert first.result
    assert [each.error.errors[0].pointer for each in others] == [
        "/items/1/instrument_id",
        "/items/2/market_names",
    ]


def test_a_market_that_is_not_stored_refuses_the_whole_request():
    with pytest.raises(InvalidRequestError) as refused:
        expand({"positions": [{"instrument_id": "bond"}, {"market_name": "absent"}]})
    assert pointers(refused.value) == ["/positions/1/market_name"]


def test_a_mark_for_the_id_beats_one_for_the_isin():
    found = expand({"instrument_id": "bond", "market_name": "m"}, m=marks(bond=98, **{ISIN: 97}))
    assert found["quote"] == {"type": "clean_price", "value": 98}


@pytest.mark.parametrize("own", [marks(bond=98), marks(**{ISIN: 98})], ids=["id", "ISIN"])
def test_a_positions_own_mark_beats_the_portfolios(own):
    positions = [{"instrument_id": "bond", "market_name": "own"}, {"instrument_id": "bond"}]
    found = expand({"market_name": "all", "positions": positions}, all=marks(bond=90), own=own)
    assert [each["quote"]["value"] for each in found["positions"]] == [98, 90]


def test_a_bonds_own_quote_beats_any_mark():
    quote = {"type": "yield_to_worst", "value": 0.07}
    named = {"instrument_id": "bond", "market_name": "m", "quote": quote}
    assert expand(named, m=marks(bond=98))["quote"] == quote
