import numpy as np
import pytest

from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.studies.short_selling.returns import Campaign, exact_moments, simulated_returns
from tests.bonds import run
from validation.li import short_request


def test_the_backward_equation_agrees_with_the_simulation():
    levels = 1.02 + np.append(0, np.geomspace(1e-5, 100, 300))
    campaign = Campaign(
        FixedPayoutGbm(0.07, 0.011, 0.05), 1.03, levels, levels - 1, 0.017, 0.2, 0.25, 1.15
    )
    gain, _, short = simulated_returns(campaign, 1, 0, 0, 30_000).T
    exact = exact_moments(campaign)
    for sample, mean in (
        (gain, exact.conversion[0]),
        (gain**2, exact.conversion[1]),
        (gain * short, exact.product),
    ):
        assert sample.mean() == pytest.approx(mean, abs=4 * sample.std() / len(sample) ** 0.5)


def test_a_short_that_does_not_move_the_price_gains_nothing_from_conversion():
    (found,) = run("short_selling", short_request() | {"price_impact": 0}).openings
    assert (found.conversion_return.mean, found.conversion_return.std) == (0, 0)
    assert found.total_return.std == pytest.approx(found.short_return.std / 2)
