"""The estimators and the back-test, on seeded histories, against plain NumPy and SciPy."""

import datetime
from functools import cache, partial

import numpy as np
import pytest

from tests.fields.cases import DATED
from tests.fields.formulas import likelihoods
from tests.fields.formulas.share_models import clean_price, triggers_that_give


def closes(returns):
    days = np.busday_offset("2005-01-03", np.arange(len(returns) + 1))
    prices = 20 * np.exp(np.append(0, returns).cumsum())
    return [
        {"date": str(day), "share_price": price}
        for day, price in zip(days, prices.tolist(), strict=True)
    ]


WINDOW = 4000
NORMAL_RETURNS = np.random.default_rng(1).normal(0, 0.02, WINDOW + 4)
NORMAL_CLOSES = closes(NORMAL_RETURNS)


def check_rolling_volatility(product):
    """For normal returns the standard error is the volatility over the root of twice the count."""
    answer = product.estimate_volatility({"history": NORMAL_CLOSES, "window": WINDOW})
    expected = [NORMAL_RETURNS[n : n + WINDOW].std(ddof=1) * 250**0.5 for n in range(5)]
    assert (answer.returns, answer.observations_a_year) == (WINDOW, 250)
    assert answer.mean_rolling_volatility == pytest.approx(np.mean(expected))
    for found, volatility in zip([*answer.rolling, answer], [*expected, expected[-1]], strict=True):
        error = volatility / np.sqrt(2 * WINDOW)
        assert found.volatility == pytest.approx(volatility)
        assert found.standard_error == pytest.approx(error, rel=0.15)
        band = (volatility - 1.96 * error, volatility + 1.96 * error)
        assert (found.low, found.high) == pytest.approx(band, abs=0.4 * error)


@cache
def jumpy_history():
    rng = np.random.default_rng(2)
    counts = rng.poisson(8 / 250, 1500)
    returns = rng.normal(0.002 - 0.04 * counts, np.sqrt(0.015**2 + 0.06**2 * counts))
    fit = likelihoods.maximise(partial(likelihoods.merton, returns), (8, -0.04, 0.06, 0.32, 0.5))
    return closes(returns), *fit


def check_jumps_against_another_maximisation(product):
    history, estimate, errors, maximum = jumpy_history()
    answer = product.estimate_jumps({"history": history})
    jumps, found = answer.jumps, answer.standard_errors
    assert answer.log_likelihood == pytest.approx(maximum, abs=1e-3)
    assert (jumps.intensity, jumps.mean, jumps.std) == pytest.approx(estimate[:3], rel=0.003)
    assert answer.volatility == pytest.approx(estimate[3], rel=0.003)
    reported = (found.intensity, found.mean, found.std, found.volatility)
    assert reported == pytest.approx(errors[:4], rel=0.004)


MATURITIES = np.array([0.5, 2.0, 7.0])


@cache
def yield_history():
    rng, truth, noises = np.random.default_rng(3), (0.5, 0.04, 0.08, -0.2), (0.001, 0.0008, 0.0012)
    rates = [0.03]
    for shock in rng.normal(size=119):
        rates.append(
            rates[-1] + 0.5 * (0.04 - rates[-1]) / 12 + 0.08 * (rates[-1] / 12) ** 0.5 * shock
        )
    levels, loadings = likelihoods.cir_yield_terms(MATURITIES, *truth)
    yields = levels + np.outer(rates, loadings) + rng.normal(0, noises, (120, 3))
    run = partial(likelihoods.cir_filter, yields, MATURITIES)
    estimate, errors, maximum = likelihoods.maximise(lambda *x: run(*x)[0], truth + noises)
    history = [
        {"date": f"{2010 + n // 12}-{n % 12 + 1:02}-15", "yields": row}
        for n, row in enumerate(yields.tolist())
    ]
    return history, estimate, errors, maximum, run(*estimate)[1]


def check_cir_against_another_filter(product):
    history, estimate, errors, maximum, last_rate = yield_history()
    answer = product.estimate_cir({"maturities": MATURITIES.tolist(), "history": history})
    assert answer.log_likelihood == pytest.approx(maximum, abs=1e-3)
    assert answer.yield_errors == pytest.approx(estimate[4:], rel=0.003)
    assert answer.rates.short_rate == pytest.approx(last_rate, rel=0.003)
    for n, name in enumerate(("mean_reversion", "long_run_rate", "volatility", "price_of_risk")):
        assert getattr(answer.rates, name) == pytest.approx(estimate[n], rel=0.004), name
        assert getattr(answer.standard_errors, name) == pytest.approx(errors[n], rel=0.004), name


def check_asset_volatility_from_quarterly_accounts(product):
    """Returns of 0.1% and 0.3% in turn have a deviation of 0.1% a quarter."""
    rows = zip(
        ("03-31", "06-30", "09-30", "12-31"),
        (1, 3.3, 0.9, 3.6),
        (1000, 1100, 900, 1200),
        strict=True,
    )
    history = [{"date": f"2024-{day}", "net_income": n, "assets": a} for day, n, a in rows]
    answer = product.estimate_from_accounts({"history": history})
    assert (answer.asset_volatility, answer.assets) == pytest.approx((0.002, 1200))
    assert answer.standard_error == pytest.approx(0.002 / np.sqrt(2 * 3))


def check_delevering_scales_by_equity_over_assets(product):
    answer = product.delever(
        {
            "market_capitalisation": 60,
            "liabilities": 1140,
            "volatility": 0.4,
            "standard_error": 0.02,
            "jumps": {"intensity": 2, "mean": -0.1, "std": 0.2},
        }
    )
    assert answer.assets == 1200
    assert (answer.asset_volatility, answer.standard_error) == pytest.approx((0.4 / 20, 0.02 / 20))
    jumps = answer.jumps
    assert (jumps.intensity, jumps.mean, jumps.std) == pytest.approx((2, -0.1 / 20, 0.2 / 20))


def check_the_trigger_threshold(product):
    """CET1 of 52 may fall to 7% of 400, which takes assets from 1,000 to 976."""
    bank = {"assets": 1000, "deposits": 920, "coco": 20, "risk_weighted_assets": 400}
    answer = product.trigger_threshold(bank | {"trigger_cet1": 0.07, "cet1_capital": 52})
    assert (answer.cet1, answer.loss_to_trigger) == pytest.approx((0.13, 24))
    assert answer.capital_ratio_at_trigger == pytest.approx(56 / 920)
    assert answer.asset_ratio_trigger.level == pytest.approx(976 / 940)
    assert answer.deposit_ratio_trigger.level == pytest.approx(36 / 920)


@cache
def quoted_days():
    """Each day's case and quote. The market drifts above the closed form, across a coupon date."""
    rng, days = np.random.default_rng(4), []
    for n in range(12):
        case = DATED.but(
            today=datetime.date(2025, 5, 5) + datetime.timedelta(7 * n),
            share_price=float(12 * np.exp(rng.normal(0, 0.05))),
            volatility=float(rng.uniform(0.33, 0.37)),
            trigger=3.5,
        )
        days.append((case, clean_price(case) + 0.6 * n + (rng.normal(0, 0.5) if n else 0)))
    return days, triggers_that_give(*days[0])


def check_the_backtest_against_daily_closed_forms(product):
    days, triggers = quoted_days()
    history = [
        {
            "date": str(case.today),
            "share_price": case.share_price,
            "volatility": case.volatility,
            "clean_price": quote,
        }
        for case, quote in days
    ]
    request = DATED.request()
    models = [{"model": request.pop("model")}]
    answer = product.backtest(
        request | {"history": history, "models": models, "volatility_band": 0.1}
    )
    quotes = np.array([quote for _, quote in days])
    low, prices, high = (
        np.array([clean_price(case.but(volatility=scale * case.volatility)) for case, _ in days])
        for scale in (1.1, 1, 0.9)
    )
    (score,), errors = answer.models, quotes - prices
    assert score.trigger == pytest.approx(3.5)
    assert score.fitting_triggers == pytest.approx(triggers)
    assert score.priced_days == len(days)
    assert score.mean_error == pytest.approx(errors.mean())
    assert score.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert score.mase == pytest.approx(np.abs(errors).mean() / np.abs(np.diff(quotes)).mean())
    assert 0 < score.tracking_time < 1
    assert score.tracking_time == pytest.approx(np.mean((low < quotes) & (quotes < high)))
    assert [day.band_lows[score.label] for day in answer.series] == pytest.approx(low)
    assert [day.band_highs[score.label] for day in answer.series] == pytest.approx(high)
    for day, (case, quote), price in zip(answer.series, days, prices, strict=True):
        assert day.clean_price == quote
        assert (day.share_price, day.volatility) == (case.share_price, case.volatility)
        assert day.prices == pytest.approx({score.label: price})
