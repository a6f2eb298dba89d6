"""events.md: a back-test of a bond with events scores as that of the same history without them."""

import random
from datetime import date, timedelta

import pytest

import cocopricing as cp
from tests.manual.hand import approx, refused
from tests.manual.test_events import bond, event, left

TERMS = {
    "trigger": {"type": "cet1", "level": 0.07},
    "loss_absorption": {"type": "conversion", "conversion_price": 60},
}
SPLIT_DAY = "2025-05-05"
MODELS = [{"model": {"type": "equity_derivative"}}, {"model": {"type": "at1_credit"}}]


def history(ratio=1):
    rng, share, rows = random.Random(3), 40.0, []
    for day in (date(2025, 4, 1) + timedelta(n) for n in range(100)):
        if day.weekday() < 5:
            share *= 1 + rng.gauss(0, 0.02)
            traded = share / (ratio if str(day) >= SPLIT_DAY else 1)
            price = {"clean_price": 85 + share / 4 + rng.gauss(0, 0.1)} if len(rows) > 10 else {}
            rows.append({"date": str(day), "share_price": traded, "rate": 0.03} | price)
    return rows


def asked(rows, *events, models=MODELS, **terms):
    sheet = bond("2025-04-01", *events, calls=[], terms=TERMS | terms)["term_sheet"]
    return {"term_sheet": sheet, "history": rows, "models": models, "volatility_window": 10}


def scores(result):
    return [each.rmse for each in result.models] + [each.variance_ratio for each in result.hedges]


@pytest.mark.parametrize("ratio", [2, 0.01])
def test_a_split_changes_no_score_and_the_series_has_the_closes_as_traded(ratio):
    split = cp.backtest(asked(history(ratio), event("share_split", SPLIT_DAY, ratio=ratio)))
    assert scores(split) == approx(scores(cp.backtest(asked(history()))))
    assert split.series[-1].share_price == approx(history(ratio)[-1]["share_price"])


def test_a_history_that_is_already_adjusted_is_refused_unless_its_step_is_real():
    request = asked(history(), event("share_split", SPLIT_DAY, ratio=2), models=MODELS[:1])
    assert refused(cp.backtest, request) == ["/history/24/share_price"]
    assert cp.backtest(request | {"real_steps": [SPLIT_DAY]}).models[0].rmse


def test_a_day_sees_only_the_events_that_were_announced():
    cancelled = event("coupon_cancelled", "2026-06-15", "2025-06-02")
    one, other = (
        cp.backtest(asked(history(), *each, models=MODELS[:1])).series for each in ([cancelled], [])
    )
    same = [a.prices == b.prices for a, b in zip(one, other, strict=True)]
    assert same == [str(day.date) < "2025-06-02" for day in one]


def test_a_hedge_is_not_scored_across_a_change_of_principal():
    one, other = (
        cp.backtest(asked(history(), *each, models=MODELS[1:])).hedges[0]
        for each in ([left("2025-05-20", 50)], [])
    )
    assert one.periods == other.periods - 1
