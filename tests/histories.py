"""A generated back-test, whose market prices are those of a model."""

from benchmarks.generated import backtest_bond, closes
from tests.bonds import price_of

TRIGGER = 9


def backtest_request(days, model="equity_derivative", trigger=TRIGGER):
    bond, history = backtest_bond(), closes(days, 3)
    for row in history:
        market = bond["market"] | {"valuation_date": row["date"], "share_price": row["share_price"]}
        settings = {"type": model, "trigger_share_price": trigger}
        row["clean_price"] = price_of(bond | {"market": market, "model": settings}).clean_price
    return bond | {"history": history, "models": [{"model": {"type": model}}]}
