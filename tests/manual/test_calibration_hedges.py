"""calibration.md: a back-test's references, its tie and its hedges."""

from math import exp
from statistics import variance

import pytest

import cocopricing as cp
from cocopricing.calibration import backtest as backtests
from tests.fields.formulas.hedged_history import COLUMNS, request_for, score, weekdays
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    dated,
    flat,
    having,
    hit,
    quote,
    refused,
    slope,
    warned,
    years_between,
)
from tests.manual.test_calibration_backtests import (
    BOND,
    DAYS,
    MATURITY,
    ON_CREDIT,
    ON_SHARE,
    backtest,
    modelled,
    no_touch,
    zero,
)

ON_CDS = {"model": ON_CREDIT["model"] | {"cds_elasticity": 0.5}}


def scores(result):
    return {(r.hedge, r.horizon_days): (r.periods, r.variance_ratio) for r in result.hedges}


def rows_of(days):
    return [dict(day.row) for day in days]


def test_a_tight_first_fit_ties_the_long_run_intensity_and_later_days_hold_both():
    model = ON_CREDIT["model"] | {"mean_reversion": 0.5}
    rows = [{"clean_price": zero(DAYS[0], 0.005)}, {"clean_price": 90, "share_price": 10}]
    result = backtest(*rows, model={"model": model})
    settings, bond = result.models[0].fitted.settings, BOND | {"model": model}
    assert settings == approx(cp.price(bond | quote(rows[0]["clean_price"])).fitted.settings)
    assert settings["long_run_intensity"] == approx(2 * settings["intensity"])
    assert settings["reference_share_price"] == 40
    later = having(bond, market={"valuation_date": DAYS[1], "share_price": 10}, model=settings)
    assert modelled(result) == approx([rows[0]["clean_price"], cp.price(later).clean_price])


@pytest.mark.parametrize(
    ("model", "column", "values", "setting"),
    [
        (ON_CREDIT, "share_price", (40, 20), "reference_share_price"),
        (ON_CDS, "cds_spread", (0.01, 0.04), "reference_cds_spread"),
    ],
)
def test_a_reference_is_the_first_value_that_a_day_has(model, column, values, setting):
    rows = [{"clean_price": zero(DAYS[0], 0.05)}, *({"clean_price": 80, column: v} for v in values)]
    result = backtest(*rows, model=model, bond=having(BOND, market={"share_price": None}))
    hazards = (0.05, 0.05, 0.1)
    assert modelled(result) == approx([zero(*each) for each in zip(DAYS, hazards, strict=True)])
    assert result.models[0].fitted.settings[setting] == values[0]
    assert "reference_from_another_day" in warned(result.models[0])


@pytest.mark.parametrize("first", [{}, {"cds_spread": 0.01}])
def test_a_reference_that_market_stands_in_for_is_warned_of(first):
    rows = [{"clean_price": zero(DAYS[0], 0.05)} | first, {"clean_price": 80, "cds_spread": 0.04}]
    bond = having(BOND, market={"cds": {"spread": 0.01, "recovery": 0.4}})
    result = backtest(*rows, model=ON_CDS, bond=bond)
    assert modelled(result)[1] == approx(zero(DAYS[1], 0.1))
    assert ("reference_from_another_day" in warned(result.models[0])) == (not first)


def test_only_a_model_that_values_the_cds_needs_its_recovery():
    rows = [{"clean_price": 80, "cds_spread": 0.01}] * 2
    model = {"model": {"type": "jp_morgan"}}
    assert refused(lambda each: backtest(*each, model=model), rows) == ["/market/cds"]


@pytest.mark.thorough
def test_every_score_is_the_hand_calculations_however_the_days_are_split(monkeypatch):
    monkeypatch.setattr(backtests, "_DAYS_A_PART", 25)
    monkeypatch.setattr("cocopricing.calibration.backtest_hedges._FEWEST_SEPARATE_PERIODS", 2)
    days = weekdays(41)
    result = cp.backtest(request_for(rows_of(days)))
    assert scores(result) == {
        (hedge, n): approx(score(days, hedge, n), rel=1e-4) for hedge in COLUMNS for n in (1, 5, 20)
    }
    assert "hedge_score_undefined" not in warned(result.models[0])


@pytest.mark.thorough
def test_a_coupon_counts_from_the_day_that_it_goes_ex():
    days = weekdays(14, ex_coupon_days=3)
    result = cp.backtest(request_for(rows_of(days), ex_coupon_days=3))
    assert scores(result)["delta", 1] == approx(score(days, "delta", 1), rel=1e-4)


@pytest.mark.thorough
def test_a_period_needs_a_price_and_the_hedges_own_value_at_both_ends():
    days = weekdays(18)
    rows = rows_of(days)
    del rows[3]["share_price"], rows[6]["clean_price"], rows[12]
    found = scores(cp.backtest(request_for(rows)))
    assert found["delta", 1] == approx(score(days, "delta", 1, {3, 6, 12}), rel=1e-4)
    assert found["dv01", 1] == approx(score(days, "dv01", 1, {6, 12}), rel=1e-4)


@pytest.mark.parametrize(("count", "scored"), [(10, []), (11, [5])])
@pytest.mark.thorough
def test_a_score_needs_ten_periods_that_do_not_overlap(count, scored):
    result = cp.backtest(request_for(rows_of(weekdays(5 * count)[::5])))
    assert [row.horizon_days for row in result.hedges if row.hedge == "delta"] == scored
    assert "hedge_score_undefined" in warned(result.models[0])


@pytest.mark.thorough
def test_overlapping_periods_do_not_count_towards_the_ten():
    assert {n for _, n in scores(cp.backtest(request_for(rows_of(weekdays(16)))))} == {1}


@pytest.mark.thorough
def test_a_day_that_cannot_be_refitted_starts_no_period_and_is_warned_of():
    rows = rows_of(weekdays(13))
    rows[4]["clean_price"] = 150
    result = cp.backtest(request_for(rows))
    assert scores(result)["delta", 1][0] == 11
    assert "hedge_days_failed" in warned(result.models[0])


@pytest.mark.thorough
def test_a_hedge_that_the_model_lacks_has_no_row():
    result = cp.backtest(request_for(rows_of(weekdays(11)), **ON_CDS))
    assert [row.hedge for row in result.hedges] == ["dv01", "cds01"]


@pytest.mark.thorough
def test_dv01_is_hedged_in_the_zero_rate_to_the_bonds_end():
    days = weekdays(11)
    rows = rows_of(days)
    for n, row in enumerate(rows):
        rate = row.pop("rate")
        points = [(3, rate), (10, 0.03 + 0.01 * (n % 2))]
        row["rates"] = {
            "type": "zero_curve",
            "points": [{"years": t, "rate": r} for t, r in points],
        }
    found = scores(cp.backtest(request_for(rows)))
    assert found["dv01", 1] == approx(score(days, "dv01", 1), rel=1e-4)


def test_by_default_the_hedges_are_the_greeks_at_each_days_quote():
    rows, model = rows_of(weekdays(11)), {"type": "at1_credit"}
    document = request_for(rows, model=model, score_hedges=None)
    rows[9:] = [row | {"share_price": 0.9 * row["share_price"]} for row in rows[9:]]
    # A price this high is a tight credit's, which the day's own fit ties.
    rows[4]["clean_price"] = 104.5
    plain, hedged = [], []
    for start, end, days in zip(rows, rows[1:], [1, 1, 1, 1, 3] * 2, strict=False):
        market = {"valuation_date": start["date"], "share_price": start["share_price"]}
        bond = {"term_sheet": document["term_sheet"], "model": model, "sensitivities": False}
        bond["market"] = market | {"rates": flat(start["rate"])}
        delta = cp.greeks(bond | quote(start["clean_price"])).delta
        plain.append(end["clean_price"] - start["clean_price"] + 6 * days / 365)
        hedged.append(plain[-1] - delta * (end["share_price"] - start["share_price"]))
    ratio = variance(hedged) / variance(plain)
    assert scores(cp.backtest(document))["delta", 1] == approx((10, ratio), rel=1e-5)


def share_history(price_at):
    """Eleven days at triggers that wander, with the score of the delta at each day's own."""
    rows = [{name: day.row[name] for name in ("date", "share_price")} for day in weekdays(11)]
    deltas = []
    for n, row in enumerate(rows):
        row["clean_price"] = price_at(row["date"], row["share_price"], n % 3)
        deltas.append(
            slope(lambda s, r=row, n=n: price_at(r["date"], s, n % 3), row["share_price"])
        )
    plain, moves = (
        [rows[n + 1][name] - rows[n][name] for n in range(10)]
        for name in ("clean_price", "share_price")
    )
    hedged = [pnl - delta * move for pnl, delta, move in zip(plain, deltas, moves, strict=False)]
    return rows, variance(hedged) / variance(plain)


def test_a_model_that_needs_a_search_is_scored_only_on_request():
    rows, ratio = share_history(lambda day, share, n: no_touch(day, share, trigger=20 + 0.1 * n))
    days = [row["date"] for row in rows]
    assert backtest(*rows, model=ON_SHARE, days=days).hedges is None
    result = backtest(*rows, model=ON_SHARE | {"score_hedges": True}, days=days)
    assert scores(result) == {("delta", 1): approx((10, ratio), rel=1e-4)}
    assert backtest(*rows[:2], model=ON_CREDIT, days=days).hedges is None


def test_a_structural_delta_goes_through_the_assets_and_sees_no_later_report():
    def price_at(day, share, n):
        # A bump holds the assets' volatility, which is that of the day's own share price.
        own = next(each.row["share_price"] for each in weekdays(11) if each.row["date"] == day)
        ratio, volatility = (100 + share / 2) / 100 / (1.1 + n / 1000), 0.3 * own / (200 + own)
        years = years_between(day, MATURITY)
        return 100 * exp(-0.03 * years) * (1 - hit(ratio, 0.03, volatility, years))

    rows, ratio = share_history(price_at)
    rows[0]["liabilities"], rows[-1]["liabilities"] = 100, 130
    bank = {"assets": 1, "deposits": 1, "senior_debt": 30, "coco": 10, "shares_outstanding": 0.5}
    result = backtest(
        *rows,
        model={"model": {"type": "hilscher_raviv"}, "score_hedges": True},
        bond=having(dated(DAYS[0], coupon=ZERO), {"trigger": CET1}, {"bank": bank}),
        days=[row["date"] for row in rows],
    )
    assert scores(result) == {("delta", 1): approx((10, ratio), rel=1e-3)}


def test_hedges_count_as_work_but_only_those_asked_for_count_towards_the_limit(monkeypatch):
    rows, model = rows_of(weekdays(11)), {"type": "at1_credit"}
    usual, without, asked = (
        cp.BacktestRequest.parse(request_for(rows, model=model, score_hedges=each))
        for each in (None, False, True)
    )
    least = backtests.backtest_work(without).cost()
    assert backtests.backtest_work(usual).cost() == backtests.backtest_work(asked).cost() > least
    monkeypatch.setattr("cocopricing.cost.MAX_JOB_COST", least * 0.4)
    backtests.check_backtest(usual)
    assert refused(backtests.check_backtest, asked) == ["/models"]
