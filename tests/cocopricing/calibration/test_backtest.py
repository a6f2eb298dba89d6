import numpy as np
import pytest

from benchmarks.generated import backtest_bond, closes
from tests.bonds import codes, price_of, run
from tests.histories import TRIGGER, backtest_request


@pytest.mark.parametrize("model", ["credit_derivative", "equity_derivative"])
def test_a_models_own_prices_give_it_no_error_and_another_model_some(model):
    document = backtest_request(200, model) | {"volatility_band": 0.1}
    document["models"].append({"model": {"type": "jp_morgan"}})
    document["market"]["cds"]["spread"] = 0.003
    own, other = run("backtest", document).models
    assert (own.trigger, own.rmse, own.mase) == pytest.approx((TRIGGER, 0, 0), abs=1e-6)
    assert (own.tracking_time, other.tracking_time) == (1, None)
    assert other.rmse > 0.1


def test_the_wrong_root_has_errors_and_they_are_scored_as_defined():
    document = backtest_request(100, trigger=30)
    document["models"] = [
        {"model": {"type": "equity_derivative"}, "root": root} for root in range(3)
    ]
    result = run("backtest", document)
    wrong, right, missing = result.models
    quotes = np.array([day.clean_price for day in result.series])
    errors = quotes - [day.prices[wrong.label] for day in result.series]
    assert wrong.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert wrong.mean_error == pytest.approx(errors.mean())
    assert wrong.mase == pytest.approx(np.abs(errors).mean() / np.abs(np.diff(quotes)).mean())
    assert right.rmse < 1e-6 < 0.1 < wrong.rmse
    assert missing.error.errors[0].pointer == "/models/2/root"


def test_days_before_the_first_price_feed_the_rolling_volatility():
    document = backtest_request(300) | {"volatility_window": 250}
    for row in document["history"][:260]:
        del row["clean_price"]
    result = run("backtest", document)
    closes_only = [
        {name: row[name] for name in ("date", "share_price")} for row in document["history"]
    ]
    expected = run("volatility", {"history": closes_only, "window": 250}).volatility
    assert (len(result.series), result.series[-1].volatility) == (40, pytest.approx(expected))
    assert "tracking_time_undefined" not in codes(result.models[0].warnings)


def test_a_structural_model_follows_the_liabilities_between_reports():
    document, history = backtest_bond(), closes(11, 3)
    document["term_sheet"]["loss_absorption"] = {"type": "write_down"}
    bank = {
        "coco": 20,
        "shares_outstanding": 2,
        "target_capital_ratio": 0.1,
        "leverage_reversion": 0.5,
    }
    days = np.array([row["date"] for row in history], dtype="datetime64[D]").astype(float)
    for row, debt in zip(
        history, np.interp(days, days[[0, -1]], [1000, 1100]).tolist(), strict=True
    ):
        equity = 2 * row["share_price"]
        today = bank | {
            "assets": debt + equity,
            "deposits": debt - 20,
            "asset_volatility": 0.4 * equity / (debt + equity),
        }
        sheet = document["term_sheet"] | {"trigger": {"type": "asset_ratio", "level": 1.01}}
        market = document["market"] | {"valuation_date": row["date"], "bank": today}
        row["clean_price"] = price_of(
            {"term_sheet": sheet, "market": market, "model": {"type": "pennacchi"}}
        ).clean_price
    history[0]["liabilities"], history[-1]["liabilities"] = 1000, 1100
    document["market"]["bank"] = bank | {"assets": 1, "deposits": 1}
    (score,) = run(
        "backtest", document | {"history": history, "models": [{"model": {"type": "pennacchi"}}]}
    ).models
    assert (score.trigger, score.rmse) == pytest.approx((1.01, 0), abs=1e-6)
