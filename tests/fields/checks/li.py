"""Li's model and its studies, against her closed forms and the figures of docs/validation.md."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.bonds import example
from tests.fields.formulas.errors import describes_scatter, same_order
from tests.fields.formulas.li import Bank

LOSS, RATE = 0.0533, 0.01


def request(bank=None, terms=None, **settings):
    """The thesis's base case."""
    document = example("prices/li")
    document["market"]["bank"] |= bank or {}
    document["term_sheet"] |= terms or {}
    document["model"] |= settings
    return document


def as_in_her_tables(**terms):
    return request(terms=terms, bankruptcy_cost="ignored")


RISKY_DEPOSITS = {"deposit_recovery": 0.995}
FIVE_YEARS = {"schedule": {"type": "tenor", "years": 5, "frequency": 4}}


def coupons_of(spreads):
    return RATE + np.array([spreads.deposits, spreads.senior, spreads.junior])


def check_the_tranches_away_from_par(product):
    document = request(RISKY_DEPOSITS | {"deposit_coupon": 0.0105, "senior_coupon": 0.013})
    parts, bank = product.price(document).breakdown, Bank(document)
    exact = bank.with_coco(np.array([0.0105, 0.013, 0.02]), LOSS)
    assert (parts.deposit_coupon, parts.senior_coupon) == (0.0105, 0.013)
    assert (parts.deposit_price, parts.senior_price) == pytest.approx(100 * exact.prices[:2])
    assert (parts.coupons, parts.shares) == pytest.approx(
        (100 * exact.interest, 100 * exact.shares)
    )
    assert parts.bankruptcy_cost == pytest.approx(bank.debt * exact.bankruptcy_cost)
    assert parts.equity == pytest.approx(
        bank.debt * (exact.equity_before_cost - exact.bankruptcy_cost)
    )


def check_the_principal_is_repaid_unless_the_bond_converts(product):
    answer = product.price(request(terms=FIVE_YEARS))
    expected = 100 * np.exp(-5 * RATE) * (1 - answer.trigger_probability)
    assert answer.breakdown.principal == pytest.approx(expected, abs=0.005)


def check_par_spreads_bring_every_tranche_to_par(product):
    document = request(RISKY_DEPOSITS)
    (point,), bank = product.par_spreads(document).points, Bank(document)
    coupons = coupons_of(point.with_coco)
    assert bank.with_coco(coupons, LOSS).prices == pytest.approx(1)
    assert bank.without_coco(coupons_of(point.without_coco)) == pytest.approx(1)
    weighted = np.average(coupons[1:], weights=bank.weights[1:]) - RATE
    assert point.with_coco.weighted == pytest.approx(weighted)
    assert point.effective_loss == pytest.approx(LOSS)
    here, there = (bank.scale(x, bank.weights @ coupons, RATE) for x in (bank.assets, bank.trigger))
    assert point.trigger_probability == pytest.approx(here / there)


def check_a_par_spread_at_five_years(product):
    (point,) = product.par_spreads(as_in_her_tables() | {"maturities": [5]}).points
    assert point.years == 5
    assert 1e4 * point.with_coco.junior == pytest.approx(
        315.066, abs=0.001
    )  # section 2.5.5, recomputed
    coupon = RATE + point.with_coco.junior
    at_par = product.price(as_in_her_tables(**FIVE_YEARS, coupon={"type": "fixed", "rate": coupon}))
    annuity = at_par.breakdown.coupons / coupon
    assert same_order(point.spread_error, at_par.error_estimate / annuity)


def check_the_distribution_at_a_discretionary_conversion(product):
    """Tables 4.3 and 4.5 at a width of 0.5, recomputed."""
    trigger = {"type": "discretionary", "width": 0.5, "peak_cet1": 0.05}
    law = product.par_spreads(as_in_her_tables(trigger=trigger)).points[0].conversion
    assert (law.peak_cet1, law.horizon_years) == pytest.approx((0.05, 100))
    moments = (law.probability, law.mean_cet1, law.cet1_std)
    assert moments == pytest.approx((0.90102, 0.06399, 0.01212), abs=1e-5)
    assert [each.probability for each in law.quantiles] == [0.05, 0.15, 0.5, 0.85, 0.95]
    expected = [0.04888, 0.05253, 0.06172, 0.07558, 0.08686]
    assert [each.cet1 for each in law.quantiles] == pytest.approx(expected, abs=5e-5)


def check_the_reasonable_interval_against_tables_2_4_and_2_7(product):
    benchmark = {"benchmark_spreads": {"senior": 0.0021, "junior": 0.004}}
    (design,) = product.conversion_terms(as_in_her_tables() | benchmark).designs
    low, high = design.low, design.high
    assert (low.imposed_loss, high.imposed_loss) == pytest.approx((0.006020, 0.087816), abs=5e-7)
    ratios = (low.conversion_price_ratio, high.conversion_price_ratio)
    assert ratios == pytest.approx((0.4583, 0.5332), abs=5e-5)


def check_each_bound_with_a_senior_bail_in_is_at_par(product):
    document = request(RISKY_DEPOSITS) | {"senior_fractions": [0.2], "senior_ratios": [0.45]}
    (design,), bank = product.conversion_terms(document).designs, Bank(document)
    assert (design.senior_fraction, design.senior_ratio) == (0.2, 0.45)
    for bound in (design.seniority_bound, design.reward_bound, design.deposit_bound):
        loss = bound.imposed_loss
        assert bank.with_coco(
            coupons_of(bound.spreads), loss, 0.2, 0.45 * loss
        ).prices == pytest.approx(1)
    seniority, deposit = design.seniority_bound.spreads, design.deposit_bound.spreads
    assert seniority.junior == pytest.approx(seniority.senior)
    assert deposit.senior == pytest.approx(deposit.deposits)


def check_recoveries_bring_the_observed_spreads_to_par(product):
    spreads = {"deposits": 0.0004, "senior": 0.003, "junior": 0.007}
    answer = product.recoveries(
        example("calibrations-recoveries/canadian-spreads") | {"spreads": spreads}
    )
    bank = Bank(request())
    bank.recoveries = np.array(
        [answer.deposit_recovery, answer.senior_recovery, answer.junior_recovery]
    )
    assert bank.without_coco(RATE + np.array([*spreads.values()])) == pytest.approx(1)


def campaign(opening, loss=0.0, averaging_days=1, **changes):
    """The base case of chapter 3."""
    absorption = {"imposed_loss": loss, "averaging_days": averaging_days}
    return as_in_her_tables(loss_absorption={"type": "market_conversion", **absorption}) | {
        "opening_cet1": [opening],
        "asset_return": 0.08,
        "price_impact": 0.2,
        "years_to_peak_impact": 0.25,
        "stop_loss": 1.15,
        **changes,
    }


def check_the_returns_from_shorting(product):
    """Section 2.5.2 and tables 3.1 and 3.2, recomputed."""
    answer = product.short_selling(campaign(0.105, short_size=2))
    (found,) = answer.openings
    gain, short, total = found.conversion_return, found.short_return, found.total_return
    assert found.opening_cet1 == 0.105
    assert answer.conversion_share_price_ratio == pytest.approx(0.45324, abs=1e-5)
    assert (found.trigger_probability, found.stop_probability) == pytest.approx(
        (0.31879, 0.82993), abs=2e-5
    )
    assert (gain.mean, gain.std) == pytest.approx((0.05271, 0.08687), abs=2e-5)
    assert (short.mean, short.std) == pytest.approx((-0.02862, 0.2683), abs=2e-5)
    assert found.break_even_short_size == pytest.approx(1.842, abs=0.002)
    assert total.mean == pytest.approx((gain.mean + 2 * short.mean) / 3)
    # Both returns are highest on a conversion, so their correlation lies between 0 and 1.
    assert np.hypot(gain.std, 2 * short.std) < 3 * total.std < gain.std + 2 * short.std


def check_the_hedge_ratios(product):
    """Table 2.3 and section 3.1, recomputed."""
    answer = product.short_selling(campaign(0.05, LOSS))
    (found,) = answer.openings
    assert 1e4 * answer.coco_spread == pytest.approx(112.80374)
    assert (found.hedge_ratio, found.junior_hedge_ratio) == pytest.approx(
        (0.03999, 0.01431), abs=1e-5
    )


def check_the_grid_error_of_a_short_with_no_impact(product):
    """The stop-loss is then a flat barrier, and the return follows from the scale function."""
    document = campaign(0.08, price_impact=0.0)
    (found,), bank = product.short_selling(document).openings, Bank(document)
    issue = {key: document[key] for key in ("term_sheet", "market", "model")}
    coupons = coupons_of(product.par_spreads(issue).points[0].with_coco)

    def equity(assets):
        return bank.with_coco(coupons, 0, assets=assets).equity_before_cost

    start = bank.at_cet1(0.08)
    stop = brentq(lambda assets: equity(assets) - 1.15 * equity(start), start, 2)
    low, here, high = (
        bank.scale(x, bank.weights @ coupons, 0.08) for x in (bank.trigger, start, stop)
    )
    converts = (here - high) / (low - high)
    exact = converts * (1 - equity(bank.trigger) / equity(start)) - 0.15 * (1 - converts)
    assert same_order(found.error_estimate, abs(found.short_return.mean - exact))


def check_a_simulated_return_reports_its_scatter(product):
    requests = [campaign(0.06, averaging_days=7, paths=1000, seed=seed) for seed in range(5)]
    found = [product.short_selling(each).openings[0] for each in requests]
    means = [each.conversion_return.mean for each in found]
    assert describes_scatter([each.standard_error for each in found], means)
