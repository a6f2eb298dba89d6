"""A back-test's hedge scores, against a hand calculation on a generated history."""

import pytest

from tests.fields.formulas.hedged_history import COLUMNS, request_for, score, weekdays


def check_the_hedge_scores_of_a_bond_with_a_constant_intensity(product):
    days = weekdays(14)
    answer = product.backtest(request_for([day.row for day in days]))
    assert [row.hedge for row in answer.hedges] == [*COLUMNS]
    for row in answer.hedges:
        periods, ratio = score(days, row.hedge, 1)
        assert (row.horizon_days, row.periods) == (1, periods)
        assert row.variance_ratio == pytest.approx(ratio, rel=1e-4)
