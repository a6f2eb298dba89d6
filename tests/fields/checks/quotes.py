"""Curves, yield measures, fits, hedges and key rates, against closed forms."""

import numpy as np
import pytest

from tests.bonds import par_curve
from tests.fields.cases import CURVE_YEARS, DATED, FACE, FLAT
from tests.fields.checks.analytics import BUMPED, cds01, jp_morgan_price, sensitivities
from tests.fields.checks.calibrations import quoted_days
from tests.fields.formulas.errors import describes_scatter
from tests.fields.formulas.share_models import clean_price, dirty_price, triggers_that_give


def check_a_par_curve_against_a_bootstrap_by_hand(product):
    rates = par_curve({"1Y": 0.03, "2Y": 0.04}, 1, "ACT/365F")
    market = {"valuation_date": "2025-03-03", "rates": rates}
    first, second = product.build_curve({"market": market}).points
    factors = [1 / 1.03, (1 - 0.04 / 1.03) / 1.04]
    assert [first.discount_factor, second.discount_factor] == pytest.approx(factors)
    assert (second.years, second.par_rate) == pytest.approx((2, 0.04))
    assert second.zero_rate == pytest.approx(-np.log(factors[1]) / 2)
    assert second.forward_rate == pytest.approx(np.log(factors[0] / factors[1]))


def measures(case, price):
    """The modified duration and the convexity."""
    growth = 1 + case.bond_yield(price) / 2
    periods = case.period_left + np.arange(len(case.times))
    weights = case.payments() * growth**-periods / price
    return weights @ periods / 2 / growth, weights @ (periods * (periods + 1)) / 4 / growth**2


def yields_of(product, case, **terms):
    document = case.request(terms=terms)
    del document["model"]
    document["market"]["capital"] = {"cet1_ratio": 0.14, "mda_threshold": 0.11}
    return product.yields(document | {"clean_price": 95})


def check_durations_and_spreads(product):
    row, price, times = yields_of(product, DATED).uncalled, 95 + DATED.accrued, DATED.times
    assert (row.modified_duration, row.convexity) == pytest.approx(measures(DATED, price))
    values = DATED.payments() * DATED.discount(times) * np.exp(-DATED.z_spread(price) * times)
    assert row.spread_duration == pytest.approx(values @ times / price)
    annuity = 100 * np.diff(times, prepend=0) @ DATED.discount(times) * 365 / 360
    assert row.asset_swap_spread == pytest.approx((DATED.value_at_spread(0) - price) / annuity)
    whole_years = FLAT.but(tenor=5)
    spread = whole_years.bond_yield(95) - 2 * np.expm1(0.015)
    assert yields_of(product, whole_years).uncalled.par_spread == pytest.approx(spread)


def check_the_sign_of_extension_and_the_distances_in_capital(product):
    case = FLAT.but(tenor=10)
    reset = {"type": "fixed_to_reset", "rate": case.coupon, "first_reset_years": 5, "margin": 0.03}
    terms = {"calls": [{"type": "tenor", "years": 5}], "trigger": {"type": "cet1", "level": 0.05}}
    answer, index = yields_of(product, case, coupon=reset, **terms), 2 * np.expm1(0.015)
    signal, spread = answer.reset_signal, case.but(tenor=5).bond_yield(95) - index
    found = (signal.reset_margin, signal.spread_to_next_call, signal.margin_less_spread)
    assert found == pytest.approx((0.03, spread, 0.03 - spread))
    capital = answer.capital
    assert (capital.distance_to_trigger, capital.distance_to_mda) == pytest.approx((0.09, 0.03))
    franked = {"type": "floating", "margin": 0.03, "cash_fraction": 0.7}
    signal = yields_of(product, case, coupon=franked, **terms).reset_signal
    assert signal.reset_margin == pytest.approx(0.7 * (index + 0.03) - index)


def check_a_fit_names_every_root(product):
    quote = {"type": "clean_price", "value": clean_price(DATED.but(trigger=3.5))}
    fitted = product.price(DATED.request() | {"quote": quote, "fit": "trigger_share_price"}).fitted
    assert fitted.other_values
    assert [fitted.value, *fitted.other_values] == pytest.approx(
        triggers_that_give(DATED, quote["value"])
    )


def hedge(product, model, price):
    document = DATED.request(model) | {"quote": {"type": "dirty_price", "value": price}}
    models = [document.pop("model")]
    return product.compare(document | {"models": models}).rows[0].hedge


def check_the_hedge_of_a_fitted_model(product):
    found, expected = hedge(product, "equity_derivative", dirty_price(DATED)), sensitivities(DATED)
    for name, value in expected.items():
        assert getattr(found, name) == pytest.approx(value, rel=BUMPED), name
    assert found.shares_per_bond == pytest.approx(expected["delta"] * FACE / 100, rel=BUMPED)
    duration = 1e4 * expected["dv01"] / dirty_price(DATED)
    for each in (found, product.greeks(DATED.request())):
        assert each.effective_duration == pytest.approx(duration, rel=BUMPED)
        assert each.spread_duration == pytest.approx(
            duration * expected["cs01"] / expected["dv01"], rel=BUMPED
        )
    found = hedge(product, "jp_morgan", jp_morgan_price(DATED))
    assert found.cds01 == pytest.approx(cds01(DATED), rel=BUMPED)


def key_rates(case):
    def at(point, step):
        rates = [rate + step * (n == point) for n, rate in enumerate(case.zero_rates)]
        return dirty_price(case.but(zero_rates=tuple(rates)))

    return np.array([(at(n, -1e-4) - at(n, 1e-4)) / 2 for n in range(len(CURVE_YEARS))])


def check_key_rates(product):
    rows = product.greeks(DATED.request() | {"key_rate_dv01": True}).key_rate_dv01
    assert [row.dv01 for row in rows] == pytest.approx(key_rates(DATED), rel=BUMPED, abs=1e-9)


def check_simulated_sensitivities_report_their_scatter(product):
    case = FLAT.but(tenor=1, share_price=7.0)
    runs = [product.greeks(case.request("monte_carlo", paths=1024, seed=n)) for n in range(5)]
    errors = [each.sensitivity_errors["volatility"] for each in runs]
    assert describes_scatter(errors, [each.sensitivities["volatility"] for each in runs])


def check_the_rivals_of_a_backtest(product):
    days, request = quoted_days()[0], DATED.request()
    history = [{"date": str(case.today), "clean_price": quote} for case, quote in days]
    models = [{"model": request.pop("model")}]
    answer = product.backtest(request | {"history": history, "models": models})
    quotes, (first, quote) = np.array([quote for _, quote in days]), days[0]
    spread = first.z_spread(quote + first.accrued)
    held = np.array([case.value_at_spread(spread) - case.accrued for case, _ in days])
    for score, prices in zip(answer.rivals, (0 * held + quote, held), strict=True):
        errors = quotes - prices
        assert [day.rival_prices[score.label] for day in answer.series] == pytest.approx(prices)
        assert (score.priced_days, score.mean_error) == pytest.approx((len(days), errors.mean()))
        assert score.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
        assert score.mase == pytest.approx(np.abs(errors).mean() / np.abs(np.diff(quotes)).mean())


def check_the_maturities_of_a_file(product):
    text = "Date,3 Mo,2 Yr\n2025-03-03,4.35,3.96\n2025-03-04,4.34,3.97\n"
    answer = product.http("POST", "/v1/files/{type}", at={"type": "par_curve"}, content=text)
    maturities = answer.report.maturities
    assert [*maturities.values()] == pytest.approx([0.25, 2])
