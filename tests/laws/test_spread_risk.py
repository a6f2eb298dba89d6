"""Across margins, rates and prices, an AT1's risk is what a desk would believe, or it warns."""

import numpy as np
import pytest

from tests.bonds import codes, example, par_curve, price_of, run
from tests.laws.moves import with_spread

SEEDS = [pytest.param(n, marks=[pytest.mark.thorough] if n >= 6 else []) for n in range(120)]
ISSUES = example("instruments/real-issues")["instruments"]


def new_issue(rate, margin, price, years=5, every=6, frequency=2):
    """A perpetual that pays the rate plus its margin, and resets at its first call."""
    reset = {"type": "fixed_to_reset", "first_reset_years": years, "margin": margin}
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "perpetual": True, "frequency": frequency},
            "coupon": reset | {"rate": rate + margin},
            "calls": [{"type": "tenor", "years": years, "repeat_months": every}],
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": {"type": "write_down"},
        },
        "market": {"rates": {"type": "flat", "rate": rate}},
        "model": {"type": "at1_credit"},
        "quote": {"type": "clean_price", "value": price},
        "sensitivities": False,
    }


def random_issue(seed, price=None):
    rng = np.random.default_rng(seed)
    rate, margin = float(rng.uniform(0.005, 0.06)), float(rng.uniform(0.009, 0.07))
    years, every, frequency = (int(rng.choice(each)) for each in ([5, 7, 10], [6, 60], [2, 4]))
    # No price above that of a riskless bond to the call can be fitted.
    price = price or float(rng.uniform(60, min(115, 100 + 300 * margin)))
    return new_issue(rate, margin, price, years, every, frequency)


def held(document, fitted):
    return document | {"quote": None, "model": document["model"] | fitted.settings}


def yields_of(document):
    return run("yields", {name: document[name] for name in ("term_sheet", "market", "quote")})


@pytest.mark.parametrize("seed", SEEDS)
def test_cs01_is_a_repricing_between_the_figures_to_the_call_and_to_perpetuity(seed):
    document = random_issue(seed)
    risk, yields = run("greeks", document), yields_of(document)
    fine = held(document, risk.fitted)
    fine["model"]["grid_level"] = 3
    down, up = (price_of(with_spread(fine, each)).dirty_price for each in (-5e-5, 5e-5))
    assert risk.cs01 == pytest.approx(down - up, rel=0.005)
    low, high = sorted(each.spread_duration for each in (yields.calls[0], yields.uncalled))
    assert 0.95 * low <= risk.spread_duration <= 1.05 * high
    assert "unusual_spread_duration" not in codes(risk.warnings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_new_issue_at_par_has_over_half_of_its_duration_to_the_call(seed):
    document = random_issue(seed, 100)
    risk, to_call = run("greeks", document), yields_of(document).calls[0].modified_duration
    assert risk.effective_duration > to_call / 2
    assert "unusual_duration" not in codes(risk.warnings)


@pytest.mark.parametrize(
    ("rate", "margin", "intensities", "duration", "extension", "spread01", "cs01"),
    [
        (0.02, 0.01, (0.00341, 0.0068), 3.86, 0.248, 0.140, 0.1007),
        (0.01, 0.0125, (0.00404, 0.0082), 3.55, 0.276, 0.152, 0.1135),
        (0.02, 0.015, (0.00500, 0.0125), 3.61, 0.292, 0.140, 0.0976),
        (0.04, 0.022, (0.00773, 0.0299), 3.59, 0.326, 0.117, 0.0768),
        (0.025, 0.028, (0.00915, 0.0419), 3.27, 0.368, 0.129, 0.0845),
        (0.04, 0.035, (0.01474, 0.0500), 3.58, 0.338, 0.092, 0.0668),
    ],
)
def test_tight_credits_at_par(rate, margin, intensities, duration, extension, spread01, cs01):
    """Version 0.2.0's engine with both intensities given, and cs01 from two of its prices."""
    document = new_issue(rate, margin, 100)
    risk = run("greeks", document)
    again = price_of(held(document, risk.fitted))
    assert risk.fitted.settings["intensity"] == pytest.approx(intensities[0], abs=5e-6)
    assert risk.fitted.settings["long_run_intensity"] == pytest.approx(intensities[1], abs=5e-5)
    assert again.clean_price == pytest.approx(100, abs=1e-6)
    assert risk.effective_duration == pytest.approx(duration, abs=0.005)
    assert again.breakdown.extension_probability == pytest.approx(extension, abs=0.001)
    assert risk.spread01 == pytest.approx(spread01, abs=5e-4)
    assert risk.cs01 == pytest.approx(cs01, rel=0.003)
    assert not risk.warnings


@pytest.mark.parametrize(
    "sheet",
    [
        pytest.param(
            each["term_sheet"],
            id=each["id"],
            marks=[] if each["id"] == "mufg-2023" else [pytest.mark.thorough],
        )
        for each in ISSUES
    ],
)
def test_every_shipped_issue_fits_its_own_par(sheet):
    """On its issue date, on the flat curve at which its margin gives its first coupon."""
    coupon = sheet["coupon"]
    rate = coupon["rate"] - coupon.get("margin", 0.03) if "rate" in coupon else 0.03
    document = {
        "term_sheet": sheet | {"coupon": coupon | ({"fixings": []} if "fixings" in coupon else {})},
        "market": {
            "valuation_date": sheet["schedule"]["issue_date"],
            "rates": par_curve({"30Y": rate}),
        },
        "model": {"type": "at1_credit"},
        "quote": {"type": "clean_price", "value": 100},
        "sensitivities": False,
    }
    risk = run("greeks", document)
    assert price_of(held(document, risk.fitted)).clean_price == pytest.approx(100, abs=0.005)
    assert risk.fitted.value > 1e-3
    assert 0 < risk.spread01 < 2 * risk.cs01
    if coupon["type"] == "floating":
        assert (risk.effective_duration < -0.5) == ("unusual_duration" in codes(risk.warnings))
    else:
        assert risk.effective_duration > 1
