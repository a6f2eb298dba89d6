"""Generated files in the forms that people download. Expected values are their own cells'."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import cocopricing as cp
from cocopricing.errors import InvalidRequestError
from tests.cocopricing.files.reading import read, refusal, said

CASES = Path(__file__).parent / "cases"
THIRTY_DAYS = ("volatility", {}, 30, ("2024-01-02", 39.64), ("2024-02-12", 42.0))

# The type, the options, the number of rows, and the first and last of them.
HISTORIES = {
    "closes_half_converted_dates.xlsx": (
        "volatility",
        {},
        130,
        ("2024-01-02", 40.0),
        ("2024-07-01", 28.23),
    ),
    "closes_two_digit_years_before_1970.csv": (
        "volatility",
        {},
        36,
        ("1968-07-31", 39.62),
        ("1971-06-30", 39.94),
    ),
    "closes_bloomberg_title_block.xlsx": (
        "volatility",
        {},
        30,
        ("2024-02-12", 42.71),
        ("2024-01-02", 39.9),
    ),
    "closes_bloomberg_two_securities.xlsx": (
        "volatility",
        {"column": "BBB LN Equity"},
        30,
        ("2024-01-02", 11.93),
        ("2024-02-12", 11.14),
    ),
    "closes_month_and_year.csv": (
        "volatility",
        {},
        30,
        ("2024-06-01", 39.78),
        ("2022-01-01", 45.54),
    ),
    "closes_investing_german_daily.csv": (
        "volatility",
        {},
        30,
        ("2024-02-12", 1203.21),
        ("2024-01-02", 1287.87),
    ),
    "closes_legacy.xls": THIRTY_DAYS,
    "closes.csv.gz": THIRTY_DAYS,
    "closes_strict_open_xml.xlsx": THIRTY_DAYS,
    "yields_maturity_row_then_filler_row.xlsx": (
        "cir",
        {},
        40,
        ("2024-01-02", [0.03023, 0.03113, 0.03211, 0.03472, 0.03674]),
        ("2024-02-26", [0.02824, 0.02843, 0.02971, 0.0327, 0.03488]),
    ),
    "yields_zero_for_missing.csv": (
        "cir",
        {},
        60,
        ("2001-01-31", [0.0303, 0.03121, 0.03486, 0.03718, 0.03867]),
        ("2005-12-31", [0.0288, 0.02999, 0.0333, 0.03515, None]),
    ),
    "yields_bands_and_dotted_benchmarks.csv": (
        "cir",
        {},
        40,
        ("2024-01-02", [0.03168, 0.03447, 0.03671]),
        ("2024-02-26", [0.03263, 0.03523, 0.0376]),
    ),
    "yields_hundredths_of_a_year.csv": (
        "cir",
        {"unit": "decimal"},
        40,
        ("2024-01-02", [0.03042, 0.03123, 0.03131, 0.03118]),
        ("2024-02-26", [0.02532, 0.02585, 0.02621, 0.02632]),
    ),
    "yields_descriptions_above_codes_h15.csv": (
        "cir",
        {},
        30,
        ("2024-01-02", [0.03052, 0.031, 0.03178, 0.03774]),
        ("2024-02-12", [0.02993, 0.0302, 0.03132, 0.03741]),
    ),
    "yields_japanese_era_dates.csv": (
        "cir",
        {},
        30,
        ("2024-01-02", [0.03153, 0.03415, 0.03653]),
        ("2024-02-12", [0.02915, 0.0322, 0.03422]),
    ),
}
MATURITIES = {
    "yields_maturity_row_then_filler_row.xlsx": [0.5, 1, 2, 5, 10],
    "yields_zero_for_missing.csv": [0.25, 1, 5, 10, 30],
    "yields_bands_and_dotted_benchmarks.csv": [2, 5, 10],
    "yields_hundredths_of_a_year.csv": [0.25, 0.5, 0.75, 1],
    "yields_descriptions_above_codes_h15.csv": [1 / 12, 0.25, 1, 10],
    "yields_japanese_era_dates.csv": [2, 5, 10],
}
BOOKS = {
    "portfolio_ids_like_remarks.csv": {"Note A": 1e6, "Bond B": 2e6, "#3": 5e5},
    "portfolio_nominal_in_millions.csv": {"A": 2.5e6, "B": 1e6},
    "portfolio_quoted_disclaimer.csv": {"A": 1e6, "B": 2e6},
    "portfolio_par_value_header.csv": {"A": 1e6, "B": 2e6},
}


def case(name):
    return (CASES / name).read_bytes()


def resaved(name):
    """The file, and a text file again as other programs leave it."""
    yield (data := case(name))
    if name.endswith(".csv"):
        lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
        yield gzip.compress(
            b"\r\n".join([b"Downloaded for testing", b"", *lines, b"", b"Source: none"])
        )


@pytest.mark.parametrize("name", HISTORIES)
def test_a_history_reads_as_it_was_written(name):
    file_type, options, count, first, last = HISTORIES[name]
    for data in resaved(name):
        found = read(data, file_type, **options)
        rows = [tuple(row.values()) for row in found.fields["history"]]
        assert (len(rows), rows[0], rows[-1]) == (count, first, last)
        assert found.fields.get("maturities") == MATURITIES.get(name)
        assert list(found.report.maturities.values()) == MATURITIES.get(name, [])


@pytest.mark.parametrize("name", BOOKS)
def test_a_portfolio_keeps_every_position_at_its_size(name):
    for data in resaved(name):
        positions = read(data, "portfolio").fields["positions"]
        assert {each["id"]: each["nominal"] for each in positions} == BOOKS[name]


@pytest.mark.parametrize(
    ("name", "file_type", "words"),
    [
        ("closes_half_converted_dates.xlsx", "volatility", "Excel swapped day and month"),
        ("closes_two_digit_years_before_1970.csv", "volatility", "read as 1968 to 1971"),
        ("yields_zero_for_missing.csv", "cir", "(BC_30YEAR): the yield is exactly 0 on 30 dates"),
        ("yields_bands_and_dotted_benchmarks.csv", "cir", "maturities: B (XX.AVG.1YTO3Y.AVG), C"),
        ("yields_fifty_maturities.csv", "cir", "B (0.5) as 0.5"),
        ("portfolio_nominal_in_millions.csv", "portfolio", "was read as millions"),
        ("portfolio_quoted_disclaimer.csv", "portfolio", "Row 5 was skipped: a remark"),
        ("portfolio_reset_columns.csv", "portfolio", "repeat every 60 months"),
    ],
)
def test_what_was_inferred_is_a_warning(name, file_type, words):
    assert words in said(read(case(name), file_type))


def test_dates_that_excel_half_converted_are_all_put_back():
    history = read(case("closes_half_converted_dates.xlsx")).fields["history"]
    weekdays = np.busday_offset("2024-01-02", np.arange(130))
    assert [row["date"] for row in history] == list(weekdays.astype(str))


def test_a_field_that_two_securities_have_does_not_choose_one():
    message = refusal(case("closes_bloomberg_two_securities.xlsx"), column="PX_LAST")
    assert "AAA LN Equity PX_LAST, BBB LN Equity PX_LAST" in message


def test_one_coupon_in_another_unit_is_refused_unless_it_is_meant():
    data = case("portfolio_coupons_in_two_units.csv")
    assert "Row 3, column C (Coupon): '0.0625'" in refusal(data, "portfolio")
    assert "0.0625% among" in said(read(data, "portfolio", unit="percent"))


def test_fifty_maturities_are_read_and_some_can_be_chosen():
    data = case("yields_fifty_maturities.csv")
    assert read(data, "cir").fields["maturities"] == [n / 2 for n in range(1, 51)]
    assert read(data, "cir", columns=["B:C,10.0"]).fields["maturities"] == [0.5, 1, 10]


def test_a_collapse_is_refused_only_if_it_is_used_and_not_said_to_be_real():
    request = read(case("closes_real_collapse.csv")).fields
    returns = np.diff(np.log([row["share_price"] for row in request["history"]]))
    with pytest.raises(InvalidRequestError, match="add 2024-02-27 to the request's real_steps"):
        cp.estimate_volatility(request)
    for changes, used in (
        ({"end_date": "2024-02-26"}, returns[:39]),
        ({"start_date": "2024-02-27"}, returns[40:]),
        ({"real_steps": ["2024-02-27"]}, returns),
    ):
        expected = used.std(ddof=1) * 250**0.5
        assert cp.estimate_volatility(request | changes).volatility == pytest.approx(expected)


def test_reset_columns_give_a_bond_that_resets_and_is_callable_at_each_reset():
    (position,) = read(case("portfolio_reset_columns.csv"), "portfolio").fields["positions"]
    reset = {"rate": 0.05, "margin": 0.028, "first_reset_date": "2027-03-15"}
    assert position["term_sheet"]["coupon"] == {"type": "fixed_to_reset"} | reset
    assert position["term_sheet"]["calls"] == [
        {"type": "date", "date": "2027-03-15", "repeat_months": 60}
    ]
    assert position["quote"] == {"type": "clean_price", "value": 92}
