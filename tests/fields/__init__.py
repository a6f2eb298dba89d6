"""Every numeric field of every answer is checked against a value obtained independently.

To check a new field, assert on it in a function of `checks/` whose name starts with `check_`.
Functions and files there are found without being listed:

    def check_accrued_interest(product):
        answer = product.price(DATED.request())
        assert answer.accrued == pytest.approx(3.25 * 78 / 182)  # 78 days into a period of 182

`product` has a method for each calculation (a new one needs a line in `product.REQUESTS`), and
`product.http` for the service. Say where the expected value comes from: `formulas/` has closed
forms that share no code with the product.

Naming a field is not enough. `test_fields.py` reruns each check against a product that gets one
field wrong in all its answers: the wrong sign, then 1% too high, then 1% too low. The field counts
only if one check fails all three times, so pick inputs on which it is not zero. An estimate of
error that can only be checked roughly is listed in `coverage.ROUGH`.

Checks are rerun often. Answers are cached, and a slow expected value should be too.
"""

import pytest

pytest.register_assert_rewrite("tests.fields.checks")
