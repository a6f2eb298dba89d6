"""An answer that is right but would mislead says so, and does not without the cause."""

import pytest

from tests.bonds import codes, example, run
from tests.laws.corpus import CORPUS
from tests.laws.moves import edited

BARCLAYS = edited(
    example("prices/barclays-2023"),
    {"term_sheet/calls": CORPUS["window open, with notice"].term_sheet["calls"]},
)
AT1 = example("prices/at1-barclays-2023")
FLAT = {"market/rates": {"type": "flat", "rate": 0.03}}
RATE_AXIS = edited(BARCLAYS, FLAT) | {"axes": [{"input": "rate", "values": [0.05]}]}
BANK = CORPUS["zero coupon"].request("hilscher_raviv")
AXES = [{"input": name, "values": [8]} for name in ("trigger_level", "trigger_share_price")]
AVERAGE = {"type": "market_conversion", "averaging_days": 5}

CASES = [
    ("call_notice_lapsed", "price", BARCLAYS, {"market/valuation_date": "2030-06-05"}),
    ("call_window_open", "price", BARCLAYS, {"market/valuation_date": "2029-12-05"}),
    ("unusual_input", "price", BARCLAYS, {"model/trigger_share_price": 0.6}),
    ("unusual_input", "price", AT1, {"model/non_viability/reference_share_price": 3.1}),
    ("reset_rates_held", "scenarios", RATE_AXIS, {"market/reset_rates": FLAT["market/rates"]}),
    ("axes_overlap", "scenarios", BANK | {"axes": AXES[:1]}, {"axes": AXES}),
    (
        "fixing_in_future",
        "price",
        BARCLAYS,
        {"term_sheet/coupon/fixings": [{"date": "2030-06-15", "coupon_rate": 0.09}]},
    ),
    (
        "past_write_down_not_reversed",
        "price",
        example("prices/at1-deutsche-bank-2020"),
        {"term_sheet/current_principal": 100_000},
    ),
    (
        "current_fixing_only_accrued",
        "price",
        CORPUS["zero coupon"].request("pennacchi"),
        {"term_sheet/coupon": {"type": "floating", "margin": 0.03, "current_fixing": 0.02}},
    ),
]


@pytest.mark.parametrize(("code", "calculation", "document", "cause"), CASES)
def test_a_note_comes_with_its_cause(code, calculation, document, cause):
    without, with_it = (run(calculation, edited(document, each)) for each in ({}, cause))
    assert code not in codes(without.warnings + without.assumptions)
    assert code in codes(with_it.warnings + with_it.assumptions)


def test_a_gap_to_the_trigger_costs_more_when_the_conversion_price_is_an_average():
    """The average of 20 and four closes at 40 is 36, so the shares are worth 20 / 36 of par."""
    document = edited(example("prices/equity-derivative"), {"model/type": "at1"})
    result = run("greeks", edited(document, {"term_sheet/loss_absorption": AVERAGE}))
    (note,) = (each for each in result.warnings if each.code == "loss_larger_on_a_gap")
    assert f"{100 - 100 * 20 / 36:.4g} per 100 more" in note.detail
