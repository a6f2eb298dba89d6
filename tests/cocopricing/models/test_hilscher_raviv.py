import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cocopricing import NoSolutionError, UnsupportedTermsError
from tests.bonds import price_of, run
from validation.hilscher_raviv import claims, request, risk

BANKS = st.fixed_dictionaries(
    {
        "leverage": st.floats(0.5, 0.99),
        "sigma": st.floats(0.001, 0.9),
        "alpha": st.floats(0, 1),
        "beta": st.floats(0, 0.05),
        "gamma": st.floats(0.03, 1),
        "r": st.floats(-0.02, 0.03),
        "t": st.floats(0.01, 1.5),
        "audits_per_year": st.sampled_from([None, 1, 12]),
    }
)


@given(BANKS)
def test_the_claims_sum_to_the_assets_in_all_three_banks(case):
    parts, assets = claims(**case), request(**case)["market"]["bank"]["assets"]
    sub = parts.with_subordinated_debt
    for junior in (
        parts.coco + parts.equity,
        sub.subordinated_debt + sub.equity,
        parts.with_equity_only.equity,
    ):
        assert parts.deposits + junior == pytest.approx(assets, rel=1e-11)


def test_agrees_with_a_bridged_simulation():
    rng, start = np.random.default_rng(0), request()["market"]["bank"]["assets"]
    end = start * np.exp(0.025 - 0.05**2 / 2 + 0.05 * rng.standard_normal(1_000_000))
    converts, seized = (
        np.exp(-2 * np.log(start / level) * np.maximum(np.log(end / level), 0) / 0.05**2)
        for level in (1.01 * 103, 97)
    )
    values = np.exp(-0.025) * (
        3 * (1 - converts) + 0.5 * (converts - seized) * np.maximum(end - 100, 0)
    )
    result = price_of(request())
    assert result.breakdown.coco == pytest.approx(values.mean(), abs=4 * values.std() / 1000)
    assert result.trigger_probability == pytest.approx(
        converts.mean(), abs=4 * converts.std() / 1000
    )


def test_a_converted_bank_gives_the_holders_their_share():
    result = price_of(request(leverage=0.99))
    assert result.status == "triggered"
    assert result.breakdown.coco == pytest.approx(result.breakdown.with_equity_only.equity / 2)


def test_a_seized_bank_is_refused():
    with pytest.raises(NoSolutionError, match="seized"):
        price_of(request(leverage=1.2))


def test_a_coupon_is_refused_with_the_models_that_take_one():
    document = request()
    document["term_sheet"]["coupon"] = {"type": "fixed", "rate": 0.05}
    with pytest.raises(UnsupportedTermsError, match="pennacchi, li"):
        price_of(document)


def test_the_neutral_share_leaves_less_incentive_than_its_neighbours():
    (neutral,) = risk().neutral_designs
    for step in (-0.01, 0.01):
        assert (
            risk(alpha=neutral.equity_share + step).designs[0].equity_range > neutral.equity_range
        )


def implied(equity, volatility, **more):
    seen = {
        "market_capitalisation": equity,
        "volatility": volatility,
        "deposits": 100,
        "subordinated_debt": 3,
        "rate": 0.025,
    }
    return run(
        "implied_assets", {"observations": [seen], "years": 1, "seizure_shortfall": 0.03} | more
    ).observations[0]


@pytest.mark.parametrize(("leverage", "sigma"), [(0.93, 0.05), (0.99, 0.01), (0.5, 0.6)])
def test_assets_are_recovered_from_the_shares_that_they_give(leverage, sigma):
    def equity(scale):
        return claims(leverage=leverage / scale, sigma=sigma).with_subordinated_debt.equity

    volatility = sigma * (equity(1 + 1e-6) - equity(1 - 1e-6)) / 2e-6 / equity(1)
    (found,) = implied(equity(1), volatility).solutions
    assets = request(leverage=leverage)["market"]["bank"]["assets"]
    assert (found.assets, found.asset_volatility) == pytest.approx((assets, sigma), rel=1e-6)


@pytest.mark.parametrize(("volatility", "count"), [(0.05, 0), (4, 2)])
def test_near_seizure_there_are_two_solutions_or_none(volatility, count):
    found = implied(8, volatility, years=5, seizure_shortfall=0)
    assert (len(found.solutions), len(found.warnings)) == (count, 1)
