"""Numbers, dates and names as docs/files.md lists them. Expected values are their cells' own."""

import datetime
import io
import zipfile

import pytest

from tests.cocopricing.files.reading import closes, read, refusal, said


@pytest.mark.parametrize(
    "cell", ["-500", "500-", "(500)", "\u2212500", "$-500", "-$500", "500.00-"]
)
def test_a_number_is_negative_however_its_sign_is_written(cell):
    (position,) = read(f"ID;Nominal\nA;{cell}", "portfolio").fields["positions"]
    assert position["nominal"] == -500


@pytest.mark.parametrize("gap", ["#N/A", "ND", "."])
def test_a_gap_is_a_row_that_is_skipped(gap):
    assert closes(f"Date,Close\n2024-01-02,{gap}\n2024-01-03,21") == {"2024-01-03": 21}


@pytest.mark.parametrize("name", ["Adj Close", "ADJ_CLOSE", " adj   close ", "Adj close (GBp)"])
def test_case_spacing_and_a_unit_in_brackets_do_not_matter_to_a_name(name):
    assert closes(f"Date,Close,{name}\n2024-01-02,1,20") == {"2024-01-02": 20}


@pytest.mark.parametrize(
    ("cell", "date"),
    [
        ("15 f\u00e9vr. 2024", "2024-02-15"),
        ("15 juil. 2024", "2024-07-15"),
        ("45293", "2024-01-02"),
    ],
)
def test_a_date_may_be_french_or_excels_day_number(cell, date):
    assert closes(f"Date,Close\n{cell},1") == {date: 1}


def test_a_year_of_two_digits_is_at_most_next_year():
    year = datetime.date.today().year
    for written, meant in ((year + 1, year + 1), (year + 2, year - 98)):
        assert closes(f"Date,Close\n15-Mar-{written % 100},1") == {f"{meant}-03-15": 1}


@pytest.mark.parametrize(
    ("option", "day"), [("day_first", "2024-02-01"), ("month_first", "2024-01-02")]
)
def test_date_order_settles_a_date_that_could_be_either(option, day):
    assert closes("Date,Close\n01/02/2024,1", date_order=option) == {day: 1}


@pytest.mark.parametrize(("option", "number"), [("point", 1234), ("comma", 1.234)])
def test_decimal_settles_a_number_that_could_be_either(option, number):
    assert closes("Date;Close\n2024-01-02;1,234", decimal=option) == {"2024-01-02": number}


def test_text_that_is_not_unicode_is_read_as_windows_1252_with_a_note():
    found = read("Date,Cl\u00f4ture \u20ac\n2024-01-02,1".encode("cp1252"))
    assert "B (Cl\u00f4ture \u20ac)" in found.report.columns
    assert "read as Windows-1252" in said(found)


@pytest.mark.parametrize("member", ["xl/workbook.bin", "content.xml"], ids=["xlsb", "OpenDocument"])
def test_other_kinds_of_workbook_are_refused(member):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    assert "Save it as xlsx or CSV" in refusal(data.getvalue())


def test_dates_must_run_down_a_column():
    assert "down a column" in refusal("Name,2024-01-02,2024-01-03\nClose,20,21")


@pytest.mark.parametrize(
    ("file_type", "text", "missing"),
    [
        ("return_on_assets", "Date,Net income,Other\n2024-01-02,1,2", "the assets"),
        ("return_on_assets", "Date,Assets,Other\n2024-01-02,1,2", "the net_income"),
        ("backtest", "Date,Volatility\n2024-01-02,0.3", "the clean_price"),
        ("cir", "Date,5Y\n2024-01-02,3.1", "two are needed"),
        ("portfolio", "ID,Coupon\nA,7", "the nominal"),
    ],
)
def test_a_file_without_a_required_column_is_refused(file_type, text, missing):
    assert missing in refusal(text, file_type)


def test_what_was_inferred_ignored_and_skipped_each_have_their_warning():
    found = read("Date,Close,Volume\n15/01/2024,1,5\n16/01/2024,ND,5")
    codes = ["file_inferred", "file_columns_ignored", "file_rows_skipped"]
    assert [each.code for each in found.warnings] == codes
