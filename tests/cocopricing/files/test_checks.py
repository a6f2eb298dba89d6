"""Nothing that could change a value is lost without a word, and what the caller says binds."""

import re

import pandas as pd
import pytest

from tests.cocopricing.files.reading import read, refusal, said
from tests.cocopricing.files.test_curves import CASES

PERPETUAL = "Nominal,Coupon,Frequency,Day count,Issue date,Maturity,Call date"
BOND = "1000000,6,4,30/360,2021-01-20,Perpetual,2028-01-20"
DEFAULTS = ["cet1_trigger=5.125%", "loss_absorption=Write down", "settlement_days=2"]


def case(name):
    return (CASES / name).read_bytes()


def positions(data, **options):
    return read(data, "portfolio", **options).fields["positions"]


def test_one_refusal_names_every_column_that_may_be_a_term():
    data = case("portfolio_bloomberg_screen_headers.csv")
    message = refusal(data, "portfolio")
    assert "D (Curncy)" in message
    assert "K (Basic Spread (Percent))" in message
    mapped = positions(data, column_map=["Curncy=currency", "Basic Spread (Percent)=reset_spread"])
    sheets = [each["term_sheet"] for each in mapped]
    assert [(s["currency"], s["coupon"]["type"], s["coupon"]["margin"]) for s in sheets] == [
        ("EUR", "fixed_to_reset", 0.0621),
        ("USD", "fixed_to_reset", 0.0345),
    ]


@pytest.mark.parametrize(
    ("cell", "term"),
    [
        ("CHF", "currency"),
        ("US Dollar", "currency"),
        ("4.37", "reset_spread"),
        ("437", "reset_spread"),
        ("4.37%", "reset_spread"),
        ("MS + 437", "reset_spread"),
        ("CMT 5 + 436bp", "reset_spread"),
        ("5Y MS plus 436", "reset_spread"),
        ("5.125", "cet1_trigger"),
        ("0.05125", "cet1_trigger"),
        ("5%", "cet1_trigger"),
        ("7%", "cet1_trigger"),
        ("0.08", "cet1_trigger"),
        ("2088-07-20", "reset"),
    ],
)
def test_an_unused_column_is_judged_by_its_values_until_it_is_ignored(cell, term):
    text = f"{PERPETUAL},Xyz\n{BOND},{cell}"
    assert term in refusal(text, "portfolio").partition("H (Xyz)")[2]
    assert positions(text, column_map=["Xyz=ignore"]) == positions(text, columns=["A:G"])


def test_columns_that_are_about_the_holding_are_only_reported():
    text = f"{PERPETUAL},Weight (%),Mod. Duration,Trade date,Rating\n{BOND},2.5,3.1,2024-05-02,BB"
    assert len(read(text, "portfolio").report.ignored_columns) == 4


def test_stored_instruments_need_no_other_column():
    assert positions("ISIN,Nominal,Devise,Xyz\nXS0000000009,1000,EUR,4.5")[0]["nominal"] == 1000


@pytest.mark.parametrize("header", ["Maturity", "Maturity_years"])
def test_years_to_maturity_are_not_lost(header):
    text = f"Nominal,Coupon,{header}\n1000,5,7"
    assert "years" in refusal(text, "portfolio")
    assert positions(text, column_map=["C=years"])[0]["term_sheet"]["schedule"]["years"] == 7


def test_a_vendors_words_for_currencies_and_coupons():
    sheets = [each["term_sheet"] for each in positions(case("portfolio_refinitiv_words.csv"))]
    assert [(each["currency"], each["coupon"]["type"]) for each in sheets] == [
        ("EUR", "fixed_to_reset"),
        ("USD", "fixed_to_floating"),
        ("EUR", "fixed"),
    ]


def test_a_market_value_is_not_offered_as_the_nominal():
    message = refusal(case("portfolio_market_value_but_no_nominal.csv"), "portfolio")
    assert "No column is the nominal" in message
    assert "=nominal" not in message
    assert "frequency, issue_date, day_count, cet1_trigger, loss_absorption" in message


def test_a_file_of_instruments_is_refused_with_every_missing_column():
    message = refusal("ID,Coupon,Maturity\na,5,2030-01-15", "instruments")
    assert "frequency, issue_date, day_count, cet1_trigger, loss_absorption" in message
    assert "net_income or the assets" in refusal("Date,X,Y\n2024-01-15,1,2", "return_on_assets")


@pytest.mark.parametrize("more", [b"\n", b",,,,,note\n"])
def test_a_brokers_shares_and_options_are_skipped(more):
    data = re.sub(rb"(?<=s)\r?\n", more, case("portfolio_broker_sections.csv"))
    found = read(data, "portfolio")
    assert [each["nominal"] for each in found.fields["positions"]] == [200_000]
    assert "Row 3 was skipped: not a bond, but Stocks" in said(found)
    assert "Row 9 was skipped: not a bond, but Options" in said(found)


def test_a_row_is_no_bond_by_its_type_or_name_unless_it_has_terms():
    rows = ["A,ETF,1,", "ALPHA INC COM,,2,", "PUT (AAA) JAN 25 $65,,3,", "B,Equity,4,7.5", "C,,5,"]
    text = "\n".join(["Name,Type,Nominal,Coupon", *rows])
    assert [each["nominal"] for each in positions(text)] == [4, 5]
    assert len(positions(text, column_map=["Type=ignore", "Name=ignore"])) == 5


def test_coupons_formatted_as_dates_are_refused():
    data = case("portfolio_coupons_formatted_as_dates.xlsx")
    assert "formatted as dates" in refusal(data, "portfolio")


@pytest.mark.parametrize("header", ["", "My bonds\n", "Papier,Wer,Betrag\n"])
def test_letters_describe_a_table_and_no_bond_is_taken_for_its_header(header):
    text = f"{header}first,Bank A,1000\nsecond,Bank B,2000"
    read_as = positions(text, column_map=["A=id", "B=issuer", "C=nominal"])
    assert [each["id"] for each in read_as] == ["first", "second"]


@pytest.mark.parametrize("options", [{}, {"column_map": ["A=date"]}])
def test_no_dated_row_is_taken_for_the_header(options):
    data = case("closes_short_dates_under_unknown_header.csv")
    for each in (data, data.partition(b"\n")[2]):
        history = read(each, **options).fields["history"]
        assert (len(history), history[0]) == (20, {"date": "2015-03-31", "share_price": 5.15})


def test_a_volume_is_no_volatility():
    data = case("backtest_volume_called_vol.csv")
    for each in (data, data.replace(b"(M)", b"")):
        assert "Vol could be a volume" in refusal(each, "backtest")
    history = read(data, "backtest", column_map=["C=ignore"]).fields["history"]
    assert (len(history), history[0]) == (15, {"date": "2025-02-13", "clean_price": 97.667})


def test_a_summary_under_the_header_is_skipped():
    data = case("backtest_summary_row_under_header.xlsx")
    found = read(data, "backtest", column_map=["D=clean_price"])
    prices = [day["clean_price"] for day in found.fields["history"]]
    assert (len(prices), prices[0], prices[-1]) == (15, 99.156, 101.823)
    assert "Row 3 was skipped: a summary" in said(found)


def test_defaults_fill_only_what_a_row_leaves_out():
    text = f"ID,{PERPETUAL},CET1 trigger,Conversion price\na,{BOND},,\nb,{BOND},7,2.5"
    found = read(text, "portfolio", defaults=DEFAULTS)
    first, second = (each["term_sheet"] for each in found.fields["positions"])
    assert first["trigger"] == {"type": "cet1", "level": 0.05125}
    assert first["loss_absorption"] == {"type": "write_down"}
    assert (second["trigger"]["level"], second["loss_absorption"]["type"]) == (0.07, "conversion")
    assert first["schedule"]["settlement_days"] == second["schedule"]["settlement_days"] == 2
    assert found.report.defaults == dict(each.split("=") for each in DEFAULTS)
    assert "The default cet1_trigger=5.125% was used (row 2)." in said(found)


def test_defaults_complete_instruments_and_leave_stored_ones_alone():
    assert read(f"ID,{PERPETUAL}\na,{BOND}", "instruments", defaults=DEFAULTS).report.rows == 1
    (stored,) = positions("ISIN,Nominal\nXS0000000009,1000", defaults=DEFAULTS)
    assert "term_sheet" not in stored


@pytest.mark.parametrize(
    "entry", ["colour=red", "cet1_trigger", "nominal=5", "issue_date=1/2/2020"]
)
def test_a_bad_default_is_named(entry):
    assert repr(entry) in refusal(f"{PERPETUAL}\n{BOND}", "portfolio", defaults=[entry])


def sheet_of(header, cell, **options):
    return positions(f"{PERPETUAL},{header}\n{BOND},{cell}", **options)[0]["term_sheet"]


@pytest.mark.parametrize("price", ["2.125", "2,125"])
def test_a_decimal_comma_leaves_a_default_its_point(price):
    text = f"{PERPETUAL}\n{BOND}".replace(",", ";")
    defaults = [f"conversion_price={price}", "cet1_trigger=5.125%", "face=200.000"]
    sheet = positions(text, defaults=defaults, decimal="comma")[0]["term_sheet"]
    assert sheet["loss_absorption"]["conversion_price"] == 2.125
    assert (sheet["trigger"]["level"], sheet["face"]) == (0.05125, 200_000)


def test_a_default_does_not_override_what_a_row_implies():
    defaults = ["conversion_price=10"]
    sheet = sheet_of("Loss absorption,Floor price", "Conversion,2", defaults=defaults)
    assert sheet["loss_absorption"] == {"type": "market_conversion", "floor_price": 2}
    for index, years in (("EUSA10", 10), ("Mid-swap", 7)):
        sheet = sheet_of("Margin,Reset index", f"4%,{index}", defaults=["reset_years=7"])
        assert sheet["coupon"]["reset_interval_years"] == years


@pytest.mark.parametrize(
    ("default", "cell"),
    [
        ("currency=EUR", "USD"),
        ("reset_spread=450bp", "529"),
        ("loss_absorption=Write down", "Equity conversion"),
        ("day_count=30/360", "ACT/360"),
        ("frequency=1", "Quarterly"),
    ],
)
def test_a_default_hides_no_column_of_its_term(default, cell):
    text = f"Nominal,Coupon,Years,Xyz\n1000,6,5,{cell}"
    message = refusal(text, "portfolio", defaults=[default])
    assert default.partition("=")[0] in message.partition("D (Xyz)")[2]


def test_a_column_that_agrees_with_the_default_currency_passes():
    assert sheet_of("Xyz", "EUR", defaults=["currency=EUR"])["currency"] == "EUR"


@pytest.mark.parametrize(
    "header", ["Reset Margin Value", "Margin after 5 years", "Spread over 5 years swap"]
)
def test_a_margin_is_not_excused_by_another_word_of_its_header(header):
    assert "reset_spread" in refusal(f"{PERPETUAL},{header}\n{BOND},436", "portfolio")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Next Pay Date", "2087-04-20"),
        ("% of Total", "2.5"),
        ("Allocation %", "2.5"),
        ("CET1 Ratio", "14.2"),
        ("Haircut", "15"),
        ("Lot", "1"),
        ("WAL", "3.5"),
        ("Spread duration", "3.5"),
        ("Portfolio Currency", "CHF"),
        ("Settlement Currency", "USD"),
    ],
)
def test_a_column_that_cannot_be_a_missing_term_is_only_reported(header, cell):
    text = f"{PERPETUAL},Currency,Floor price,Loss absorption,{header}\n"
    text += f"{BOND.replace('2028', '2088')},EUR,2,Conversion,{cell}"
    assert read(text, "portfolio").report.ignored_columns == [f"K ({header})"]


def test_past_dates_may_be_the_calls_of_perpetuals_that_have_none():
    header, bond = (each.rpartition(",")[0] for each in (PERPETUAL, BOND))
    text = f"{header},Xyz\n{bond},2024-01-20\n{bond},2023-01-20"
    assert "G (Xyz), which holds dates" in refusal(text, "portfolio")
    assert len(positions(text.replace("2023", "2024"))) == 2


def test_a_mapped_quote_comes_before_one_that_was_found():
    text = f"{PERPETUAL},Price,Eval\n{BOND},101,90\n{BOND},102,"
    assert [each["quote"] for each in positions(text, column_map=["Eval=dirty_price"])] == [
        {"type": "dirty_price", "value": 90},
        {"type": "clean_price", "value": 102},
    ]


def test_thousands_of_a_currency_keep_their_scale():
    text = "Nominal TEUR,Coupon,Currency\n2000,6,EUR"
    for options in ({}, {"column_map": ["A=nominal"]}):
        assert positions(text, **options)[0]["nominal"] == 2_000_000
    assert "EUR" in refusal(text.replace(",EUR", ",USD"), "portfolio")
    assert "A=nominal (thousands)" in refusal(text.replace("Nominal TEUR", "Xyz"), "portfolio")


def test_a_bond_is_not_skipped_as_cash():
    rows = ["Cash Bond,1,6,", "Cash,2,6,7", "Cash,3,2,"]
    text = "\n".join(["Asset class,Nominal,Coupon,CET1 trigger", *rows])
    assert [each["nominal"] for each in positions(text)] == [1, 2]


def test_a_long_whole_number_keeps_its_digits():
    frame = pd.DataFrame({"ID": [12345678901234567], "Nominal": [1000], "Coupon": [6]})
    assert positions(frame)[0]["id"] == "12345678901234567"
