"""What must not matter: a vanishing setting, units, currencies, and the order of anything."""

import pytest

from tests.bonds import run
from tests.laws.corpus import (
    CASES,
    CORPUS,
    CREDIT,
    FORMULAS,
    ON_THE_SHARE,
    SHARE_MODELS,
    every_case,
    noise,
    priced,
)
from tests.laws.moves import at, edited, moved, value_of

TINY = 1e-9
JUMP = "model/non_viability"


def vanishing(document):
    """Pairs of edits: without a setting, and with next to none of it."""
    model, absorption = document["model"]["type"], document["term_sheet"]["loss_absorption"]
    yield {}, {"market/dividend_yield": document["market"]["dividend_yield"] + TINY}
    if model == "at1":
        reference = {f"{JUMP}/reference_share_price": document["market"]["share_price"]}
        for place in ("model/reputation_cost", f"{JUMP}/elasticity"):
            yield reference | {place: 0}, reference | {place: TINY}
        if document["market"]["rates"] != CORPUS[NEGATIVE_RATES].market["rates"]:
            yield {f"{JUMP}/intensity": 0}, {f"{JUMP}/intensity": TINY}
        yield {f"{JUMP}/share_loss": 1}, {f"{JUMP}/share_loss": 1 - TINY}
    elif model == CREDIT:
        for name in ("goodwill", "recovery", "mean_reversion"):
            if name != "mean_reversion" or document["market"]["rates"]["type"] != "zero_curve":
                yield {f"model/{name}": 0}, {f"model/{name}": TINY}
    elif (
        model in (*FORMULAS, "pennacchi")
        and absorption["type"] != "market_conversion"
        and "remainder" not in absorption
    ):
        yield {}, {"model/jumps": {"intensity": TINY, "mean": -0.01, "std": 0.01}}
    if model in SHARE_MODELS and absorption.keys().isdisjoint({"fraction", "temporary"}):
        yield {}, {"term_sheet/loss_absorption/fraction": 1 - TINY}


NEGATIVE_RATES = "partial write-down, days from a call, negative rates"


@every_case
def test_a_vanishing_setting_changes_the_price_vanishingly(bond, model):
    document = CORPUS[bond].request(model)
    for changes in vanishing(document):
        without, with_it = (priced(edited(document, each)) for each in changes)
        allowed = 1e-5 + noise(without) + noise(with_it)
        assert with_it.dirty_price == pytest.approx(without.dirty_price, abs=allowed), changes


SHARE_PRICES = (
    "market/share_price",
    "model/trigger_share_price",
    "model/coupon_stop_share_price",
    "model/write_up_share_price",
    f"{JUMP}/reference_share_price",
    "model/reference_share_price",
)


def in_other_share_units(document, factor):
    """Every number that is in the share's unit."""
    places, sheet = [*SHARE_PRICES], document["term_sheet"]
    if sheet["trigger"]["type"] == "share_price":
        places.append("term_sheet/trigger/level")
    if "currency" not in sheet["loss_absorption"]:
        places += [f"term_sheet/loss_absorption/{n}" for n in ("conversion_price", "floor_price")]
    return edited(document, {p: factor * at(document, p) for p in places if at(document, p)})


@every_case
def test_the_shares_currency_does_not_matter(bond, model):
    document = CORPUS[bond].request(model)
    sheet = document["term_sheet"]
    if sheet.get("share_currency") == "GBX":
        other = edited(in_other_share_units(document, 0.01), {"term_sheet/share_currency": "GBP"})
    else:
        (rate, *_) = document["market"].get("exchange_rates", [{"rate": 1}])
        yen = {"base": sheet["currency"], "quote": "JPY", "rate": 160 / rate["rate"]}
        changes = {"term_sheet/share_currency": "JPY", "market/exchange_rates": [yen]}
        other = edited(in_other_share_units(document, 160), changes)
    assert priced(other).dirty_price == pytest.approx(priced(document).dirty_price, abs=1e-6)


@every_case
def test_the_face_the_banks_scale_and_the_order_of_lists_do_not_matter(bond, model):
    document = CORPUS[bond].request(model)
    market = document["market"]
    amounts = ("assets", "deposits", "senior_debt", "coco", "risk_weighted_assets")
    changes = {
        f"market/bank/{n}": 1e6 * market["bank"][n] for n in (*amounts, "shares_outstanding")
    }
    changes |= {"term_sheet/face": 1e6, "term_sheet/current_principal": 7e5}
    if events := document["term_sheet"].get("events"):
        scale = 7e5 / document["term_sheet"]["face"]
        changes["term_sheet/events"] = [
            {name: value * scale if "principal" in name else value for name, value in each.items()}
            for each in reversed(events)
        ]
    changes["market/exchange_rates"] = [
        {"base": rate["quote"], "quote": rate["base"], "rate": 1 / rate["rate"]}
        for rate in market.get("exchange_rates", ())
    ]
    for place in ("term_sheet/calls", "market/rates/points", "market/reset_rates/points"):
        changes |= {place: at(document, place)[::-1]} if at(document, place) else {}
    other = priced(edited(document, changes))
    assert other.dirty_price == pytest.approx(priced(document).dirty_price, abs=1e-6)


@pytest.mark.parametrize(("bond", "model"), [case for case in CASES if case[1] != "at1"])
def test_the_order_of_axes_does_not_matter(bond, model):
    document = edited(CORPUS[bond].request(model), {"market/rates": {"type": "flat", "rate": 0.03}})
    underlying = "share_price" if model in ON_THE_SHARE else "assets"
    for name, value in (("rate", 0.02), (underlying, 1.001 * value_of(document, underlying))):
        axes = [{"input": "rate_shift", "values": [0.01]}, {"input": name, "values": [value]}]
        expected = priced(moved(moved(document, name, value), "rate_shift", 0.01)).dirty_price
        for order in (axes, axes[::-1]):
            (point,) = run("scenarios", document | {"axes": order}).scenarios
            assert point.result.dirty_price == pytest.approx(expected, abs=1e-9)


def test_the_order_of_positions_does_not_matter():
    positions = [bond.request("equity_derivative") | {"nominal": 1e6} for bond in CORPUS.values()]
    forwards, backwards = (run("portfolio", {"positions": p}) for p in (positions, positions[::-1]))
    assert forwards.totals == backwards.totals
    assert [row.dv01 for row in forwards.positions] == [
        row.dv01 for row in backwards.positions[::-1]
    ]
