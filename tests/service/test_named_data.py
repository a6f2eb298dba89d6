"""What a request names is built once, however often it is named, and is limited."""

import json
import pickle
from pathlib import Path

import psutil
import pytest

from cocopricing import portfolio
from cocopricing.calculations import CALCULATIONS
from cocopricing.errors import InvalidRequestError
from service.jobs.json_output import json_pieces
from tests.bonds import request
from tests.cluster import LIMITS, pool_of
from workers.limits import Limits
from workers.references import has_references
from workers.stored.documents import MarketStore
from workers.stored.expansion import expand_from_texts
from workers.stored.selection import StoredTexts, stored_texts, wanted_fields

BASE, MB = request(), 1_000_000


def curve(rate=0.03):
    points = [{"years": (n + 1) / 25, "rate": rate} for n in range(1000)]
    return {"type": "zero_curve", "points": points}


def expand(document, markets, instruments=None, validated=True):
    groups = (markets, instruments or {})
    texts = StoredTexts(*({name: json.dumps(x) for name, x in each.items()} for each in groups))
    return expand_from_texts(document, texts, takes_quote=False, validated=validated)


def parsed(kind, *arguments, **options):
    return CALCULATIONS[kind].request.parse(expand(*arguments, **options))


@pytest.mark.parametrize("kind", ["portfolio", "pnl_explain", "price_batch"])
def test_items_share_one_curve_and_one_term_sheet_equal_to_those_written_out(kind):
    markets = {"a": BASE["market"] | {"rates": curve()}, "b": {"rates": curve()}}
    own = [{"market_name": "a"}, {"market_names": ["a", "b"], "market": {"share_price": 9}}]
    bond = {"instrument_id": "bond", "model": BASE["model"]}
    document = {
        "portfolio": {"positions": [bond | {"nominal": 1} | each for each in own]},
        "pnl_explain": {"positions": [bond | {"nominal": 1, "end": each} for each in own]}
        | {"start": own[0], "end": own[0]},
        "price_batch": {"items": [bond | each for each in own]},
    }[kind]
    arguments = (kind, document, markets, {"bond": BASE["term_sheet"]})
    found = parsed(*arguments)
    written_out = parsed(*arguments, validated=False)
    assert found == written_out
    items = "items" if kind == "price_batch" else "positions"
    (first, second), (plain, _) = getattr(found, items), getattr(written_out, items)
    assert hash(pickle.loads(pickle.dumps(first))) == hash(first) == hash(plain)
    assert first.term_sheet is second.term_sheet
    assert getattr(first, "end", first).market.rates is getattr(second, "end", second).market.rates


def test_a_stored_curve_that_is_not_valid_fails_where_it_is_named():
    with pytest.raises(InvalidRequestError) as raised:
        parsed("price", BASE | {"market": {}, "market_name": "a"}, {"a": {"rates": curve(30)}})
    assert raised.value.faults[0].pointer == "/market/rates/points/0/rate"


def test_a_position_that_is_refused_keeps_the_labels_of_its_stored_term_sheet():
    sheet = BASE["term_sheet"] | {"issuer": "Bank", "currency": "EUR"}
    book = parsed("portfolio", {"positions": [{"instrument_id": "a"}]}, {}, {"a": sheet})
    (row,) = portfolio(book).positions
    assert (row.issuer, row.currency, row.error.code) == ("Bank", "EUR", "invalid_request")


def naming(markets):
    return {"positions": [{"market_name": name} for name in markets]}


def test_distinct_values_are_limited_and_copies_and_unused_quotes_do_not_count(monkeypatch):
    monkeypatch.setattr("workers.stored.expansion.MAX_NAMED_VALUES", 7000)
    quotes = [{"instrument_id": str(n), "type": "clean_price", "value": 99} for n in range(3000)]
    copies = {f"m{n}": {"rates": curve(), "share_price": n, "quotes": quotes} for n in range(3)}
    assert len(expand(naming(copies), copies)["positions"]) == 3
    distinct = {f"m{n}": {"rates": curve(n / 100)} for n in range(3)}
    with pytest.raises(InvalidRequestError, match="over 7,000 values"):
        expand(naming(distinct), distinct)


def test_named_bytes_are_limited_before_they_are_read(cluster):
    for name in "ab":
        MarketStore(cluster.connection).put("desk", name, {"text": "x" * 600}, LIMITS)
    small = Limits(9, 10**9, named_bytes=1000)
    assert stored_texts(
        cluster.connection, "desk", wanted_fields("portfolio", naming("a")), small
    ).markets
    with pytest.raises(InvalidRequestError, match="over 1,000 bytes"):
        stored_texts(cluster.connection, "desk", wanted_fields("portfolio", naming("ab")), small)


def test_the_exchange_rates_that_a_request_combines_are_limited(monkeypatch):
    monkeypatch.setattr("workers.references.MAX_COMBINED_RATES", 5)
    fx = {"exchange_rates": [{"base": "EUR", "quote": "USD", "rate": 1.1}]}
    markets = dict.fromkeys("abc", fx)
    assert expand({"positions": [{"market_names": ["a", "b"]}] * 9}, markets)
    with pytest.raises(InvalidRequestError, match="over 5 exchange rates"):
        expand({"positions": [{"market_names": [*pair]} for pair in ("ab", "ba", "ac")]}, markets)


def test_a_list_that_is_too_long_is_not_searched_for_names():
    assert [has_references(naming("a" * count)) for count in (20_000, 20_001)] == [True, False]


def test_a_document_in_pieces_is_the_same_document():
    items = [{"text": "\u00e9" * 600_000, "value": float("nan")}, {}, [], 1] * 2
    pieces = [*json_pieces({"request": {"items": items, "empty": [], "é": {}}})]
    strict = [items[0] | {"value": "NaN"}, {}, [], 1] * 2
    assert json.loads("".join(pieces)) == {"request": {"items": strict, "empty": [], "é": {}}}
    assert len(pieces) > 1


def peak_bytes(pid):
    with Path(f"/proc/{pid}/status").open() as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))


@pytest.mark.thorough
@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux keeps a process's peak of memory")
def test_thousands_of_positions_on_one_stored_curve_take_little_memory_anywhere(cluster):
    worker, api, client = cluster.start_worker(), cluster.start_api(), cluster.client
    cluster.wait_for_worker()
    market = BASE["market"] | {"rates": curve()}
    assert client.put("/v1/markets/large", json=market).is_success
    assert client.put("/v1/instruments/bond", json=BASE["term_sheet"]).is_success
    processes = [psutil.Process(api.pid), *psutil.Process(api.pid).children(), *pool_of(worker)]
    before = [peak_bytes(each.pid) for each in processes]

    names = {"instrument_id": "bond", "market_name": "large"}
    book = {"positions": [names | {"nominal": 100}] * 5000, "greeks": False}
    refused = client.post("/v1/jobs", json={"type": "portfolio", "request": book})
    assert refused.json()["errors"][0]["pointer"] == "/request/model"
    job = cluster.submit({"type": "portfolio", "request": book | {"model": BASE["model"]}})
    batch = {"items": [names | {"model": BASE["model"]}] * 4000}
    price = client.post("/v1/prices/batch", json=batch).json()["items"][-1]["result"]["dirty_price"]
    total = cluster.finished(job)["result"]["totals"][0]["market_value"]
    assert total == pytest.approx(5000 * price)
    with client.stream("GET", job["request_url"]) as written_in:
        assert sum(map(len, written_in.iter_bytes())) > 5000 * len(json.dumps(market))
    # A curve for each position would take 3,000 MB.
    assert max(peak_bytes(p.pid) - was for p, was in zip(processes, before, strict=True)) < 250 * MB
