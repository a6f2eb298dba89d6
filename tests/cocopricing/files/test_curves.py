"""Lists of tenors, and the checks of a curve that was read."""

import datetime
from pathlib import Path

import pytest

import cocopricing as cp
from tests.cocopricing.files.reading import read, refusal, said

CASES = Path(__file__).parent / "cases"
TENORS = ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
RATES = [0.02089, 0.022, 0.02302, 0.02408, 0.02433, 0.02536, 0.02621, 0.02724]
TWO = {"2Y": 0.021, "5Y": 0.025}


def points(data, **options):
    curve = cp.ParCurve.parse(read(data, "par_curve", **options).fields["rates"])
    return {point.tenor: point.rate for point in curve.points}


@pytest.mark.parametrize(
    "name", ["swaps_with_end_dates", "tenors_with_a_third_column", "bid_and_ask"]
)
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text,
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda text: "EUR swaps\n\n" + text.upper().replace("\n", "\r\n\r\n") + "Source: a broker",
    ],
)
def test_a_list_of_tenors_is_a_curve_however_it_is_saved(name, resave):
    data = resave((CASES / f"curve_{name}.csv").read_text())
    assert points(data) == dict(zip(TENORS, RATES, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "2Y,2.1\n5Y,2.5",
        "2Y,5Y,10Y\n2.1,2.5,",
        "Ticker,Laufzeit,Satz\nAB,2 Jahre,2.1\nCD,5 Jahre,2.5",
        "Index,Tenor,Bid,Ask,Mid\nEURIBOR 6M,2Y,1,2,2.1\nEURIBOR 6M,5Y,1,2,2.5",
        "Tenor,Coupon,Price,Yield\n2Y,4,103.7,2.1\n5Y,3,102.3,2.5",
        "Date,Tenor,End,Rate\n2024-01-15,2Y,2026-01-17,2.1\n2024-01-15,5Y,2029-01-17,2.5",
        "Date,Tenor,Rate\n2026-01-17,2Y,2.1\n2029-01-17,5Y,2.5",
        "Date,Tenor,Bid,Ask\n2024-01-12,2Y,1,2\n2024-01-15,2Y,2,2.2\n2024-01-15,5Y,2.4,2.6",
        "Type,Tenor,Quote\nFuture,3M,97.9\nFRA,9M,2.0\nSwap,2Y,2.1\nSwap,5Y,2.5",
        "Tenor,Bid,Ask\n2Y,2.0%,2.2%\n5Y,2.4%,2.6%",
        "Tenor,Rate\n,bp\n2Y,210bp\n5Y,250bp",
        "Curve,EUR,x\nLag,2,days\nTenor,Type,Rate\nSW,s,2\n2Y,s,2.1\n5Y,s,2.5",
        "Tenor,Bid,Ask,Bid size,Forward rate\n2Y,2,2.2,50,3\n5Y,2.4,2.6,50,3",
        "Tenor,Par rate,Zero rate,DF\n2Y,2.1,2.2,0.96\n5Y,2.5,2.6,0.88",
        "Date,Maturity,Rate,1M,1Y\n2024-01-15,2Y,2.1,2,3\n2024-01-15,5Y,2.5,2,3",
        "Tenor,2024-01-15\n2Y,2.1\n5Y,2.5",
        "Bonds,Yield,Day,1M,1Y,Date\nUS 2Y,2.1,0,1,3,2024-01-15\nUS 5Y,2.5,0,1,3,2024-01-15",
        "Name,Yield,1 Month,1 Year\nUS 2 Year,2.1,-5,-10\nUS 5 Year,2.5,3,4",
        "Date,Tenor,Rate\n2024-01-15,2Y,2.1\n2019-01-15,3Y,0.4\n2024-01-15,5Y,2.5",
        "Tenor,Start,Rate\n2Y,2094-01-15,2.1\n5Y,2094-01-15,2.5",
        "Tenor,Type,Yield\n2Y,Nominal,2.1\n5Y,Nominal,2.5\n5Y,TIPS,0.5",
        "Tenor,Rate\n2Y,2.1\n5Y,2.5\nForwards\n7Y,2.6",
        "Tenor,Bid,Ask\n2Y,2,2.2\n3Y,0,2.3\n5Y,2.4,2.6",
        "Kind,Years,Rate\nswap,2,2.1\nswap,5,2.5",
    ],
)
def test_other_lists(text):
    assert points(text) == TWO


def test_bare_tenors_take_the_unit_of_their_header():
    assert points("Tenor (months),Rate\n6,2.1\n60,2.5") == {"6M": 0.021, "60M": 0.025}
    assert points("Days,Rate\n91,2.1\n730,2.5") == {"91D": 0.021, "730D": 0.025}


@pytest.mark.parametrize("header", ["Term (M)", "Tenor (mths)", "Term in Monaten", "MonthsLeft"])
def test_a_header_may_name_months_as_a_tenor_does(header):
    text = f"{header},Rate\n3,2.1\n6,2.5"
    assert points(text, column_map=["A=tenor"]) == {"3M": 0.021, "6M": 0.025}


def test_bare_tenors_in_doubt_are_refused_with_advice_that_works():
    text = "Term,Rate\n6,2.1\n12,2.5"
    assert "A=tenor (months)" in refusal(text, "par_curve")
    assert points(text, column_map=["A=tenor (months)"]) == {"6M": 0.021, "12M": 0.025}
    text = "Term,Unit,Rate\n3,MO,2\n5,YR,2.5"
    assert "seems to be the unit" in refusal(text, "par_curve", column_map=["Term=tenor"])


def test_a_lists_own_day_binds():
    text = "Curve Date,Tenor,Rate\n2024-01-15,2Y,2.1\n2024-01-15,5Y,2.5"
    assert points(text, date=datetime.date(2024, 1, 15)) == TWO
    assert "No row has yields for" in refusal(text, "par_curve", date=datetime.date(2024, 1, 12))


def test_a_list_quoted_on_several_days_is_one_curve_only_if_its_dates_are_ignored():
    text = "Bonds,Yield,1M,1Y,Date\nUS 2Y,2.1,1,3,2024-01-15\nUS 5Y,2.5,1,3,2024-01-16"
    assert "set the dates to ignore" in refusal(text, "par_curve")
    assert points(text, column_map=["Date=ignore"]) == TWO


def test_rows_of_one_curve_may_differ_in_their_labels():
    rows = ["3M,Deposit,9:00 CET,0.5", "2Y,Swap,9:01 CET,2.1", "5Y,Swap,9:00 CET,2.5"]
    assert points("\n".join(["Tenor,Kind,At,Rate", *rows])) == {"3M": 0.005} | TWO


def test_a_bid_of_zero_beside_a_close_ask_is_a_quote():
    text = "Tenor,Bid (%),Ask (%)\n2Y,0,0.02\n5Y,0.1,0.12"
    assert points(text) == {"2Y": 0.0001, "5Y": 0.0011}


def test_the_report_has_the_columns_that_a_list_left_out_and_says_that_it_took_mids():
    found = read("Tenor,Source,Bid,Ask\n2Y,X,2,2.2\n5Y,X,2.4,2.6", "par_curve")
    assert found.report.ignored_columns == ["B (Source)"]
    assert "the mid of columns C (Bid) and D (Ask)" in said(found)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tenor,EUR,USD\n2Y,2.1,4\n5Y,2.5,4.2", "Name one of B (EUR), C (USD)"),
        ("Tenor,Swap,Treasury yield\n2Y,2.1,4\n5Y,2.5,4.2", "Name one of B (Swap), C"),
        ("Tenor,Type,Rate\n1,M,2.1\n3,M,2.2", "seems to be the unit"),
        ("Tenor,Rate\n2Y,2,1\n5Y,2,5", "Row 2 has 3 cells"),
        ("Tenor,Rate\n1Y,2\n2Y,\n3Y,\n5Y,#N/A\n7Y,2", "Only 2 of 5 tenors have a yield"),
        ("Tenor,Discount factor\n2Y,0.96\n5Y,0.88", "is called Discount"),
        ("Tenor,Value\n1Y,0.98\n2Y,0.96\n5Y,0.88", "as discount factors do"),
        ("Tenor,Zero rate\n2Y,2.1\n5Y,2.5", "holds zero rates"),
        ("Tenor,Price,Spread\n2Y,99,21\n5Y,98,25", "no column of yields"),
        ("Term,Unit,Rate\n3,MO,2\n2,YR,2.1\n5,YR,2.5", "seems to be the unit"),
        ("Ccy,Tenor,Rate\nEUR,2Y,2.1\nEUR,5Y,2.5\nUSD,2Y,4", "of several curves"),
        ("Tenor,Rate\n2Y,2.1\n5Y,2.5\n2Y,4", "is also in row 2"),
        ("Ccy,Tenor,Rate\nEUR,2Y,2.1\nEUR,5Y,2.5\nUSD,7Y,2.6", "By column A (Ccy)"),
        ("Tenor,Kind,Mid\n2Y,IRS,2.1\n3Y,Basis,0.1\n5Y,IRS,2.5", "By column B (Kind)"),
        ("Tenor,Mid\nItaly\n2Y,3.1\n5Y,3.5\nSpain\n3Y,2.2", "By the headings"),
        ("Tenor,Type,Rate\n2Y,Zero,2.1\n5Y,Zero,2.5", "holds zero rates"),
        ("Tenor,Type,Rate\n2Y,TIPS,2.1\n5Y,TIPS,2.5", "Every row is called TIPS"),
        ("Tenor,Value\n1Y,1.004\n2Y,1.007\n5Y,0.97", "as discount factors do"),
        ("Tenor,Today,Last Year\n2Y,2.1,4\n5Y,2.5,4", "Name one of B (Today), C"),
        ("Tenor,Bid,Ask,Previous Rate\n2Y,2,2.2,4\n5Y,2.4,2.6,4", "Name one of B (Bid)"),
        ("Tenor,Today,Old bid,Old ask\n2Y,2.1,4,4\n5Y,2.5,4,4", "Name one of B (Today)"),
        ("Term,Unit,Rate\n3,Mth,2\n5,Yr,2.5", "seems to be the unit"),
        ("Term,Unit,Rate\n3,Mesi,2\n6,Mesi,2\n2,Anni,2.5", "in months or years"),
        ("Term (mesi),Rate\n3,2\n6,2.5", "in months or years"),
        ("Curve Date,Tenor,Rate\n2094-01-15,2Y,2\n2094-01-15,5Y,2", "is in the future"),
        ("Date,3M,6M,2 anni,5 anni\n2024-01-15,2,2,2,2", "Only 2 of 4 maturities"),
        ("Tenor,Rate\n7,2\n30,2.1\n90,2.2\n180,2.3", "Only 3 of 4 maturities"),
        ("Date,3M,6M,2 anni,5 anni,10 anni\n2024-01-15,2,2,2,2,2", "Only 2 of 5 maturities"),
        ("Date,2Y,5Y\n2024-01-15,2,2\n2094-01-15,2,2", "2094-01-15 is in the future"),
    ],
)
def test_a_doubtful_curve_is_refused(text, words):
    assert words in refusal(text, "par_curve")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Tenor,EUR,USD\n2Y,2.1,4\n5Y,2.5,4.2", {"column_map": ["EUR=rate"]}),
        ("Tenor,EUR,USD\n2Y,2.1,4\n5Y,2.5,4.2", {"column": "EUR"}),
        ("Tenor,EUR,USD\n2Y,2.1,4\n5Y,2.5,4.2", {"columns": ["Tenor,EUR"]}),
        ("Tenor,Bid,Ask\n2Y,2.1,4\n5Y,2.5,4.2", {"column_map": ["Ask=ignore"]}),
        ("Tenor,Zero rate\n2Y,2.1\n5Y,2.5", {"column_map": ["B=rate"]}),
        ("Tenor,Type,Rate\n2Y,Zero,2.1\n5Y,Zero,2.5", {"column_map": ["Rate=rate"]}),
        ("Ccy,Tenor,Rate\nEUR,2Y,2.1\nUSD,5Y,2.5", {"column_map": ["Ccy=ignore"]}),
        ("Tenor,Bid,Ask,Old rate\n2Y,2,2.2,4\n5Y,2.4,2.6,4", {"column_map": ["D=ignore"]}),
        ("Term (anni),Rate\n2,2.1\n5,2.5", {"column_map": ["A=tenor (years)"]}),
        (
            "Date,Index,2Y,5Y\n2024-01-12,3M,2,2\n2024-01-15,6M,2.1,2.5",
            {"column_map": ["B=ignore"]},
        ),
        ("x,y,z\n2,9,2.1\n5,9,2.5", {"column_map": ["x=tenor", "z=rate"]}),
        ("Date,2Y,5Y\n2094-01-15,2.1,2.5", {"date": datetime.date(2094, 1, 15)}),
    ],
)
def test_options_bind(text, options):
    assert points(text, **options) == TWO


def test_a_holiday_is_not_the_latest_curve():
    data = (CASES / "curve_latest_day_is_a_holiday.csv").read_bytes()
    cause = "2024-01-15 has only 1 of 8 maturities, and date=2024-01-12 has all"
    assert cause in refusal(data, "par_curve")
    rates = [0.02044, 0.02245, 0.02336, 0.02472, 0.02348, 0.02665, 0.02553, 0.02781]
    assert [*points(data, date=datetime.date(2024, 1, 12)).values()] == rates


def test_a_holiday_in_a_backtest_has_no_curve():
    rows = ["2024-01-12,99,2,2,2", "2024-01-15,99,,2,", "2024-01-16,99,2,2,2"]
    found = read("\n".join(["Date,Clean price,1Y,2Y,5Y", *rows]), "backtest")
    assert ["rates" in day for day in found.fields["history"]] == [True, False, True]


def test_end_dates_are_no_history():
    data = (CASES / "curve_swaps_with_end_dates.csv").read_bytes()
    assert "the dates on which they end" in refusal(data, "cir")


def test_only_columns_of_rates_are_offered_as_maturities():
    message = refusal("Date,Source,Volume,Long,2Y\n2024-01-15,X,250000,2.5,2", "cir")
    assert "Name the maturities of D (Long) with" in message


@pytest.mark.parametrize(
    ("name", "maturities", "rows", "first", "last"),
    [
        (
            "ecb_portal_benchmarks.csv",
            [10, 2, 5],
            18,
            [0.029664, 0.020952, 0.026191],
            [0.033226, 0.018778, 0.025455],
        ),
        ("each_series_with_own_dates.xlsx", [2, 10], 20, [0.04106, 0.04194], [0.0395, 0.04163]),
    ],
)
def test_histories_of_yields(name, maturities, rows, first, last):
    fields = cp.read_file(CASES / f"yields_{name}", "cir").request
    assert (fields["maturities"], len(fields["history"])) == (maturities, rows)
    assert (fields["history"][0]["yields"], fields["history"][-1]["yields"]) == (first, last)


def test_series_are_joined_by_date():
    text = "Date,2Y,Date,5Y\n2024-01-16,2,2024-01-15,3\n2024-01-15,1,2024-01-17,4\n,,2024-01-18,5"
    assert [(day["date"][-2:], *day["yields"]) for day in read(text, "cir").fields["history"]] == [
        ("15", 0.01, 0.03),
        ("16", 0.02, None),
        ("17", None, 0.04),
        ("18", None, 0.05),
    ]
    assert "Row 2, column C (Date)" in refusal(text.replace("01-17", "01-15"), "cir")
    assert "Row 3, column D (5Y)" in refusal(text.replace(",4", ",x"), "cir")


def test_a_long_list_is_read_whatever_its_length():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(n) for n in range(1000)]
    rows = [f"{day},2Y,2.1\n{day},5Y,2.5" for day in days]
    assert points("\n".join(["Date,Tenor,Rate", *rows])) == TWO
