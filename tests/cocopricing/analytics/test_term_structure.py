import pytest

import cocopricing
from tests.bonds import JUMPS, codes, price, request

MODELS = [
    {"model": "credit_derivative"},
    {"model": "equity_derivative", "jumps": JUMPS},
    {"model": "jp_morgan"},
    {"model": "monte_carlo", "paths": 5000},
]


def curve(maturities, **changes):
    document = request(**changes) | {"maturities": maturities}
    return cocopricing.term_structure(cocopricing.TermStructureRequest.parse(document))


@pytest.mark.parametrize("model", MODELS)
def test_each_point_is_the_price_and_its_fair_coupon_gives_par(model):
    points = curve([7, 0.4, 2.3], **model, fraction=0.8).points
    assert [point.years for point in points] == [7, 0.4, 2.3]
    for point in points:
        bond = model | {"years": point.years, "fraction": 0.8}
        assert point.dirty_price == price(**bond).dirty_price
        assert price(**bond, coupon=point.fair_coupon).clean_price == pytest.approx(100, abs=1e-5)


def test_a_maturity_with_no_answer_fails_alone():
    result = curve([1, 60], model="jp_morgan")
    assert [point.years for point in result.points] == [1]
    assert [(each.years, each.error.code) for each in result.failures] == [(60, "no_solution")]
    assert codes(result.warnings) == ["points_failed"]


def test_a_curve_with_no_answer_at_all_fails():
    with pytest.raises(cocopricing.NoSolutionError):
        curve([60], model="jp_morgan")
