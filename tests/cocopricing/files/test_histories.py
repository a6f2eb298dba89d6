"""Histories of prices as vendors export them."""

import datetime

import pytest

from cocopricing.contracts.rates import ParCurve
from tests.cocopricing.files.reading import closes, read, refusal, said, workbook

BBB = {"2024-01-02": 20, "2024-01-03": 21}
SEVERAL = {
    "yfinance": "Price,Close,Close,High,High\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n"
    "2024-01-02,1,20,2,30\n2024-01-03,1,21,2,30",
    "yfinance by ticker": "Ticker,AAA,AAA,BBB,BBB\nPrice,Open,Close,Open,Close\nDate,,,,\n"
    "2024-01-02,1,2,30,20\n2024-01-03,1,2,30,21",
    "stacked": "Date,Ticker,Close\n2024-01-02,AAA,1\n2024-01-02,BBB,20\n2024-01-03,BBB,21",
    "merged tickers": ",AAA LN Equity,,BBB LN Equity\nDates,PX_VOLUME,PX_LAST,PX_VOLUME,PX_LAST\n"
    "2024-01-02,5,1,6,20\n2024-01-03,5,1,6,21",
    "each with its dates": "AAA LN Equity,,,BBB LN Equity\nDate,PX_LAST,,Date,PX_LAST\n"
    "2023-12-28,1,,2024-01-02,20\n2023-12-29,1,,2024-01-03,21\n2024-01-02,1",
    "dates named by ticker": "AAA date,AAA close,BBB date,BBB close\n"
    "2023-12-28,1,2024-01-02,20\n2023-12-29,1,2024-01-03,21",
    "R": "AAA.Close,BBB.Open,BBB.Close\n2024-01-02,1,30,20\n2024-01-03,1,30,21",
}


@pytest.mark.parametrize("form", SEVERAL)
def test_one_of_several_securities_must_be_chosen_and_can_be_by_ticker(form):
    assert "Set column to" in refusal(SEVERAL[form])
    assert closes(SEVERAL[form], column="BBB") == BBB


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("My prices\n2024-01-02,20\n2024-01-03,21", {}),
        (",Date,Close\n0,2024-01-02,20\n1,2024-01-03,21", {}),
        ("Date,Fund\n2024-06-30,XYZ\n\nDate,Close\n2024-01-02,20\n2024-01-03,21", {}),
        ("Date,Settles,Close\n2024-01-02,2024-01-04,20\n2024-01-03,2024-01-05,21", {}),
        (
            "Security,BBB\nPeriod,D\n\nDate,PX_LAST,N\n2024-01-02,20,1\n2024-01-03,21,1",
            {"column": "BBB"},
        ),
        ("Tag,Kurs,N\n45293,20,1\n45294,21,1", {"column_map": ["Tag=date", "B=share_price"]}),
        ("Date,A,B\n2024-01-02,1,20\n2024-01-03,1,21", {"columns": ["C"]}),
        ("Date,Close\n2024-01-02,20\n2024-01-03,21,revised", {"columns": ["A:B"]}),
        (
            "Date,Close\n2024-01-02,20\n2024-01-03,21\nDate,Dividend\n2024-01-04,1",
            {"header_row": 1},
        ),
        (
            "Date,Dividend\n2024-01-04,1\nDate,Close\n2024-01-02,20\n2024-01-03,21",
            {"header_row": 3},
        ),
    ],
)
def test_the_table_is_found_or_can_be_pointed_at(text, options):
    assert closes(text, **options) == BBB


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2024-13-02,1\n2024-01-03,2", "Row 1, column A: '2024-13-02' is not a date"),
        ("Date,Close\nsoon,1\n2024-01-03,2", "Row 2, column A (Date): 'soon' is not a date"),
        ("Date,Close\n,1\n2024-01-03,2", "Row 2, column A (Date): the date is blank"),
        ("Date,Close\nWeek one,1\nWeek two,2", "Row 2, column A (Date): 'Week one' is not a date"),
        (
            "Date,Close\nJun 28,1\nJun 27,1\nMay 31,1",
            "Row 3, column A (Date): 'Jun 27' seems to be a day",
        ),
        ("Date,Volume\n2024-01-02,1\n2024-01-03,2", "No column is clearly the share price"),
        ('Date,Close\n2024-01-02,"1\n2024-01-03,2\n2024-01-04,"3"', "Row 2 has a quote"),
        (
            "Date,Close\n" + "2024-01-02,1\n" * 3 + "Date,Dividend\n2024-01-04,1",
            "Row 5 is the header",
        ),
    ],
)
def test_a_refusal_names_the_cell_and_the_cause(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("cell", "date"),
    [
        *(
            (month, "2024-03-01")
            for month in ("Mar-24", "2024-03", "2024M03", "202403", "03/2024", "M\u00e4rz 2024")
        ),
        ("2024Q1", "2024-03-31"),
        ("H31.4.30", "2019-04-30"),
        ("15-Mar-62", "1962-03-15"),
        ("15. Okt 2024", "2024-10-15"),
    ],
)
def test_spellings_of_dates(cell, date):
    assert closes(f"Date,Close\n{cell},1") == {date: 1}


def test_the_first_days_of_months_settle_their_own_order():
    months = [(year, month) for year in (2022, 2023) for month in range(1, 13)]
    expected = [f"{year}-{month:02}-01" for year, month in months]
    for form in ("{1:02}/01/{0}", "01/{1:02}/{0}"):
        text = "\n".join(["Date,Price", *(f"{form.format(*each)},1" for each in months)])
        assert list(closes(text)) == expected
    swapped = "\n".join(["Date,Price", *(f"{year}-01-{month:02},1" for year, month in months)])
    assert "swap_dates" in refusal(swapped)
    assert list(closes(swapped, swap_dates=True)) == expected


def test_real_dates_among_text_are_swapped_only_on_evidence():
    early, late = datetime.date(2024, 1, 2), datetime.date(2024, 1, 3)
    ordered = workbook(["Date", "Close"], [early, 1], [late, 2], ["15/01/2024", 3])
    assert list(closes(ordered)) == ["2024-01-02", "2024-01-03", "2024-01-15"]
    shuffled = "Date,Close\n2024-01-03,1\n15/01/2024,2\n2024-01-02,3\n16/01/2024,4"
    assert "Row 2, column A (Date): '2024-01-03' may be 2024-03-01" in refusal(shuffled)
    assert next(iter(closes(shuffled, swap_dates=False))) == "2024-01-03"


def test_accounts_are_brought_to_one_scale():
    found = read("Year,Net income (mn),Total assets (bn)\n2023,1200,1.5", "return_on_assets")
    assert found.fields["history"] == [{"date": "2023-12-31", "net_income": 1200, "assets": 1500}]
    assert "a year was read as its last day" in said(found)


def test_a_back_test_takes_a_curve_and_needs_no_share_but_does_not_pass_one_over():
    (day,) = read(
        "date,clean_price,ust_1y,ust_5y,CDS 5Y\n2024-01-02,98.5%,4.8,3.9,120", "backtest"
    ).fields["history"]
    assert (day["clean_price"], "share_price" in day) == (98.5, False)
    points = ParCurve.parse(day["rates"]).points
    assert [(each.tenor, each.rate) for each in points] == [("1Y", 0.048), ("5Y", 0.039)]
    assert "column to: share_chf" in refusal(
        "date,clean_price,share_chf\n2024-01-02,98,3", "backtest"
    )


def test_securities_side_by_side_are_not_read_as_one_day():
    text = (
        "Date,Share price,Date,Clean price\n2024-01-02,1,2024-01-02,99\n2024-01-03,1,2024-01-04,98"
    )
    history = read(text, "backtest").fields["history"]
    assert [sorted(day) for day in history] == [
        ["clean_price", "date", "share_price"],
        ["date", "share_price"],
    ]
