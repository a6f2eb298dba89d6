import numpy as np
import pytest

import cocopricing
from tests.bonds import JUMPS, price, request


@pytest.mark.parametrize("changes", [{}, {"jumps": JUMPS}, {"model": "credit_derivative"}])
def test_matches_one_price_at_a_time_in_the_shape_given(changes):
    share_prices = np.array([[0, 15, 20], [20.01, 40, 4000]])
    parsed = cocopricing.PriceRequest.parse(request(**changes))
    expected = [[price(**changes, share_price=s).dirty_price for s in row] for row in share_prices]
    prices = cocopricing.dirty_prices_by_share_price(parsed, share_prices)
    np.testing.assert_allclose(prices, expected, atol=1e-11)


@pytest.mark.parametrize("bad", [np.nan, -1, np.inf])
def test_refuses_what_is_not_a_share_price(bad):
    with pytest.raises(cocopricing.InvalidRequestError):
        cocopricing.dirty_prices_by_share_price(
            cocopricing.PriceRequest.parse(request()), [40, bad]
        )
