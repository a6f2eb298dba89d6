"""However a year is cut into periods, its P&Ls sum to an independent ledger's."""

import random
from itertools import pairwise

import pytest

import cocopricing as cp
from cocopricing.analytics.pnl.schemas import PnlAmounts
from tests.independent.ledger import day_of
from tests.laws.year import DAYS, FIRST, KINDS, LAST, stories

MODEL = {"type": "credit_derivative"}
CASH = ("coupons", "redeemed", "trade_cash")
PARTS = [*PnlAmounts.model_fields][[*PnlAmounts.model_fields].index("carry") :]
SEEDS = [*range(5), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(5, 20))]


def market(story, day):
    share = 20 + day.toordinal() % 7
    for split in story.ledger.events("share_split"):
        share /= split["ratio"] if day_of(split["date"]) <= day else 1
    rates = {"type": "flat", "rate": 0.02 + day.toordinal() % 5 / 1000}
    return {"valuation_date": str(day), "rates": rates, "share_price": share, "volatility": 0.4}


def row_of(story, first, last):
    days = {"start": {"market": market(story, first)}, "end": {"market": market(story, last)}}
    request = {"positions": [story.position(first, last)], "model": MODEL} | days
    (row,) = cp.pnl_explain(request).positions
    assert row.error is None, (first, last, row.error)
    assert "fixing_estimated" not in [note.code for note in row.warnings]
    return row


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_periods_of_a_year_sum_to_the_ledger(seed, kind):
    story, rng = stories(seed)[[*KINDS].index(kind)], random.Random(seed)
    expected = story.ledger.pnl(story.nominal, story.trades, FIRST, LAST, story.marks)
    for cuts in ([], rng.sample(DAYS[1:-1], 3), rng.sample(story.notable, 14)):
        periods = [*pairwise([FIRST, *sorted(cuts), LAST])]
        rows = [row_of(story, *period) for period in periods]
        assert sum(row.pnl for row in rows) == pytest.approx(expected, abs=1e-6), cuts
        for before, after in pairwise(rows):
            assert after.start_value == pytest.approx(before.end_value, abs=1e-6)
        for row in rows:
            cash = sum(getattr(row, name) for name in CASH)
            assert row.pnl == pytest.approx(row.end_value - row.start_value + cash, abs=1e-6)
            assert row.pnl == pytest.approx(sum(getattr(row, name) for name in PARTS), abs=1e-6)
            if row.start_fitted and row.end_fitted:
                assert row.unexplained == pytest.approx(0, abs=1)
