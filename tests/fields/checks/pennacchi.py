"""Pennacchi's model, by identities and quadrature, and the conversion waterfall, by arithmetic."""

import numpy as np
import pytest
from scipy.stats import norm

RATE, COUPON, YEARS = 0.03, 0.075, 4


def request(**settings):
    bank = {
        "assets": 1060,
        "deposits": 1000,
        "coco": 20,
        "asset_volatility": 0.02,
        "target_capital_ratio": 0.07,
        "leverage_reversion": 0.5,
    }
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": YEARS, "frequency": 4},
            "coupon": {"type": "fixed", "rate": COUPON},
            "trigger": {"type": "deposit_ratio", "level": 0.01},
            "loss_absorption": {"type": "market_conversion"},
        },
        "market": {"rates": {"type": "flat", "rate": RATE}, "bank": bank},
        "model": {"type": "pennacchi", "jump_variance": "added", **settings},
    }


def check_the_parts_of_a_bond_that_converts_at_par(product):
    """With no jumps it ends at 100 either way, so the parts and the riskless interest make 100."""
    answer = product.price(request())
    parts, discount = answer.breakdown, np.exp(-RATE * YEARS)
    assert parts.principal == pytest.approx(
        100 * discount * (1 - answer.trigger_probability), abs=0.02
    )
    assert parts.coupons * RATE / COUPON + parts.principal + parts.shares == pytest.approx(
        100, abs=0.02
    )
    assert parts.coupons + parts.principal + parts.shares == pytest.approx(answer.clean_price)
    assert parts.trigger_assets == pytest.approx(1000 + 20 + 0.01 * 1000)


JUMPS = {"intensity": 1.5, "mean": -0.01, "std": 0.025}


def check_the_deposit_spread_is_the_expected_loss_on_a_jump(product):
    sizes = np.linspace(-0.3, -np.log(1.06), 20_001)
    losses = (1 - 1.06 * np.exp(sizes)) * norm.pdf(sizes, JUMPS["mean"], JUMPS["std"])
    expected = JUMPS["intensity"] * np.trapezoid(losses, sizes)
    assert product.price(request(jumps=JUMPS)).breakdown.deposit_spread == pytest.approx(expected)


def check_the_error_estimate_covers_the_gap_to_a_finer_grid(product):
    """docs/pennacchi.md: it is twice the gap to the grid below."""
    coarse, middle, fine = (product.price(request(jumps=JUMPS, grid_level=n)) for n in (1, 2, 3))
    assert middle.error_estimate >= 1.999 * abs(middle.dirty_price - coarse.dirty_price)
    assert abs(middle.dirty_price - fine.dirty_price) <= middle.error_estimate <= 0.02


def check_the_waterfall(product):
    """A loss of 70 leaves equity of 30 in 930. Restoring 6% converts 25.8, at 2.5 a share."""
    answer = product.waterfall(
        {
            "bank": {"assets": 1000, "deposits": 860, "coco": 40, "shares_outstanding": 20},
            "loss": 70,
            "trigger_equity_ratio": 0.05,
            "target_equity_ratio": 0.06,
            "loss_absorption": {"type": "conversion", "conversion_price": 2.5},
            "earnings": 9,
        }
    )
    for sheet, (assets, coco, equity, shares) in (
        (answer.before, (1000, 40, 100, 20)),
        (answer.after_loss, (930, 40, 30, 20)),
        (answer.after_conversion, (930, 14.2, 55.8, 30.32)),
    ):
        assert (sheet.assets, sheet.coco, sheet.equity) == pytest.approx((assets, coco, equity))
        assert (sheet.equity_ratio, sheet.shares_outstanding) == pytest.approx(
            (equity / assets, shares)
        )
        assert (sheet.share_price, sheet.earnings_per_share) == pytest.approx(
            (equity / shares, 9 / shares)
        )
    assert (answer.converted, answer.new_shares) == pytest.approx((25.8, 10.32))
    assert answer.holders_share == pytest.approx(10.32 / 30.32)
    assert answer.holders_value == pytest.approx(55.8 * 10.32 / 30.32)
    assert answer.holders_value_before_dilution == pytest.approx(10.32 * 30 / 20)
