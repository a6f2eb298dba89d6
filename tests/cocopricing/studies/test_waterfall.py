import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.bonds import codes, example, run

ABSORPTIONS = [
    {"type": "conversion", "conversion_price": 0.5},
    {"type": "market_conversion", "floor_price": 0.2, "imposed_loss": 0.1},
    {"type": "trigger_price_conversion"},
    {"type": "equity_share", "share": 0.4},
    {"type": "write_down", "fraction": 0.5},
]


def waterfall(**changes):
    return run("waterfall", example("waterfalls/partial-conversion") | changes)


@given(st.floats(0, 19), st.sampled_from(ABSORPTIONS))
def test_old_and_new_shares_own_all_the_equity(loss, absorption):
    result = waterfall(loss=loss, loss_absorption=absorption)
    end = result.after_conversion
    assert 10 * end.share_price + result.holders_value == pytest.approx(max(end.equity, 0))
    assert end.equity - result.after_loss.equity == pytest.approx(result.converted)
    assert result.triggered == (result.after_loss.equity_ratio <= 0.07)


def test_a_loss_beyond_the_equity_wipes_out_the_old_shares():
    result = waterfall(loss=14)
    assert (result.holders_share, result.holders_value, result.new_shares) == (1, 6, None)
    assert codes(result.warnings) == ["old_shares_wiped_out", "target_missed"]


def test_an_averaged_conversion_price_is_listed_as_an_assumption():
    document = example("waterfalls/partial-conversion")
    assert not run("waterfall", document).assumptions
    document["loss_absorption"]["averaging_days"] = 30
    (note,) = run("waterfall", document).assumptions
    assert note.code == "average_taken_as_price_now"
