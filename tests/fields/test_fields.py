"""Runs the checks, and fails if a numeric field of any answer has none.

They are all in this one file so that, under xdist, they share one cache of answers.
"""

import pytest

from tests.fields.cases import DATED
from tests.fields.coverage import NEVER_GIVEN, ROUGH, all_checks, unchecked
from tests.fields.product import Product
from tests.fields.spec import is_numeric, numeric_answer_fields

CHECKS = all_checks()


@pytest.fixture
def get_client(request):
    """Starts the service only for a check that calls it."""
    return lambda: request.getfixturevalue("client")


@pytest.mark.parametrize("name", CHECKS)
def test_check(name, get_client):
    CHECKS[name](Product(get_client))


def test_every_numeric_field_of_every_answer_is_checked(get_client):
    left = unchecked(numeric_answer_fields() - NEVER_GIVEN, CHECKS.values(), get_client)
    assert not left, (
        f"No passing check notices when these are wrong: {', '.join(sorted(left))}."
        " tests/fields/__init__.py says how to add one."
    )


def test_the_exceptions_name_fields_that_exist():
    assert numeric_answer_fields() >= ROUGH | NEVER_GIVEN


def test_fields_are_found_in_lists_maps_unions_and_records():
    assert numeric_answer_fields() >= {
        "ImpliedResult.solutions",
        "BacktestDay.prices",
        "At1Breakdown.call_value",
        "JobSummary.attempts",
        "PnlExplainResult.reporting_total.pnl",
        "PortfolioResult.reporting_total.stress_pnl",
    }
    assert not is_numeric({"type": "array", "items": {"type": "string"}})


def accrued(product):
    return product.price(DATED.request()).accrued


@pytest.mark.parametrize(
    ("holds", "counts"),
    [
        (lambda product: accrued(product) == pytest.approx(DATED.accrued), True),
        (lambda product: accrued(product) is not None, False),
        (lambda product: accrued(product) > 0, False),
        (lambda product: accrued(product) == accrued(product), False),
        (lambda product: abs(accrued(product)) == pytest.approx(DATED.accrued), False),
        (lambda product: accrued(product) == pytest.approx(DATED.accrued, rel=0.05), False),
        (lambda product: accrued(product) == 0, False),
        (
            lambda product: product.greeks(DATED.request()).accrued == pytest.approx(DATED.accrued),
            False,
        ),
    ],
    ids=["real", "named", "sign", "itself", "size", "loose", "failing", "another schema"],
)
def test_only_a_check_that_notices_counts(holds, counts):
    def check(product):
        assert holds(product)

    assert (not unchecked({"PriceResult.accrued"}, [check], None)) == counts


@pytest.mark.parametrize("read", ["totals", "reporting_total"])
def test_a_currencys_total_and_the_reporting_total_do_not_cover_for_each_other(read):
    fields = {
        "totals": "CurrencyTotal.priced",
        "reporting_total": "PortfolioResult.reporting_total.priced",
    }

    def check(product):
        book = {"positions": [DATED.request() | {"nominal": 100}], "reporting_currency": "EUR"}
        answer = product.portfolio(book)
        assert (answer.totals[0] if read == "totals" else answer.reporting_total).priced == 1

    assert unchecked(fields.values(), [check], None) == {*fields.values()} - {fields[read]}
