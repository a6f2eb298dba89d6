"""Files as Excel, Bloomberg and Yahoo write them. All data here is invented."""

import datetime
import io
import json
import zipfile

import pytest

from cocopricing.files.refusals import UnreadableFileError
from tests.bonds import price
from tests.cluster import coco
from tests.cocopricing.files.reading import read, workbook

CLOSES = {"2024-01-02": 1234.5, "2024-01-03": 1240.25, "2024-01-15": 999.0}


@pytest.mark.parametrize(
    "data",
    [
        "Date,Close\n2024-01-02,1234.5\n2024-01-03,1240.25\n2024-01-15,999\n",
        (
            "sep=;\r\nKurse Soci\u00e9t\u00e9\r\n\r\nDATUM;Kurs\r\n"
            "15.01.2024;999,00\r\n03.01.2024;1.240,25\r\n02.01.2024;1.234,50\r\n"
        ).encode("cp1252"),
        "Date\tClose\n1/2/2024\t1,234.50\n1/3/2024\t1,240.25\n1/15/2024\t$999\n".encode("utf-16"),
        '\ufeffDate,Open,Close*,Adj Close**\n"Jan 2, 2024",1,2,"1,234.50"\n'
        '"Jan 3, 2024",1,2,1240.25\n"Jan 4, 2024",null,null,null\n"Jan 15, 2024",1,2,999\n',
        "Security,XYZ LN Equity\nStart Date,02/01/2024\n\nDates,PX_LAST\n02-Jan-24,1234.5\n"
        "03-Jan-24,1240.25\n04-Jan-24,#N/A N/A\n15-Jan-24,999\nSource: invented\n",
        "Price,Close,High\nTicker,XYZ,XYZ\nDate,,\n"
        "2024-01-02 00:00:00+00:00,1234.5,1\n2024-01-03,1240.25,1\n2024-01-15,999,1\n",
        "20240102|1 234,5\n20240103|1'240,25\n20240115|999\n",
        json.dumps(
            {"history": [{"date": day, "share_price": value} for day, value in CLOSES.items()]}
        ),
        workbook(
            ["Closes"],
            [],
            ["date", "close"],
            [datetime.datetime(2024, 1, 2), 1234.5],
            [45294, "1240.25"],
            ["2024-01-15", 999],
            ["Total", 3473.75],
        ),
    ],
    ids=range(9),
)
def test_every_form_reads_like_the_clean_one(data):
    assert {row["date"]: row["share_price"] for row in read(data).fields["history"]} == CLOSES


def test_what_was_left_out_is_reported():
    report = read(
        "Closes\nDate,Close,Volume\n2024-01-02,1,5\n2024-01-03,#N/A,5\nTotal,1,10\n"
    ).report
    assert [(each.row, each.reason) for each in report.skipped] == [
        (1, "above the table"),
        (4, "no share_price"),
        (5, "a remark or a total"),
    ]
    assert report.ignored_columns == ["C (Volume)"]


@pytest.mark.parametrize(
    ("data", "job_type", "message", "option"),
    [
        (
            "Date,Close\n01/02/2024,1\n",
            "volatility",
            "Row 2, column A .*date_order",
            {"date_order": "day_first"},
        ),
        (
            "Date;Close\n2024-01-02;1,234\n",
            "volatility",
            "Row 2, column B .*decimal",
            {"decimal": "comma"},
        ),
        ("Date,AAA,BBB\n2024-01-02,1,2\n", "volatility", "column to: AAA, BBB", {"column": "bbb"}),
        (
            "Date,3M,5Y\n2024-01-31,0.03,0.04\n",
            "cir",
            "Row 2, column C .*unit",
            {"unit": "decimal"},
        ),
        ("Date,Close\n13/01/2024,1\n01/14/2024,1\n", "volatility", "Row 3, column A .*row 2", None),
        (
            "Date,Close\n2024-01-02,1\n2024-02-30,1\n",
            "volatility",
            "Row 3, column A .*not a date",
            None,
        ),
        (
            "Date,Close\n2024-01-02,1\n2024-01-03,one\n",
            "volatility",
            "Row 3, column B .*not a number",
            None,
        ),
        ("Date,Close\n2024-01-02,1,5\n", "volatility", "Row 2 has 3 cells", None),
        (b"PK\x03\x04 broken", "volatility", "damaged", None),
        ("", "volatility", "empty", None),
        ("Date,Close\n2024-01-02,#N/A\n", "volatility", "Every row has no share_price", None),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place_and_the_cure(data, job_type, message, option):
    with pytest.raises(UnreadableFileError, match=message):
        read(data, job_type)
    if option:
        assert read(data, job_type, **option).report.rows == 1


@pytest.mark.parametrize(
    "text",
    [
        "Date,3 Mo,5 Yr\n2024-01-31,0.03,4.1\n",
        "Date,3M,5\n,bp,bp\n2024-01-31,3,410\n",
        "Date,DGS3MO,DGS5\n2024-01-31,0.03%,4.1%\n",
    ],
)
def test_yields_share_one_unit_and_take_their_maturities_from_the_header(text):
    assert read(text, "cir").fields == {
        "maturities": [0.25, 5],
        "history": [{"date": "2024-01-31", "yields": [0.0003, 0.041]}],
    }


def test_a_portfolios_total_is_no_position_and_a_failed_formula_is_no_default():
    found = read(
        "ID,Nominal,Coupon,Years,Fraction,Ccy\n,-,%,years,%\n"
        "Soci\u00e9t\u00e9 \u00c4,100,7,5,#REF!,EUR\nTotal SE,100,7,5,#N/A,EUR\n"
        "Total,200,14,10,1\n".encode()
        + b"# \xff",
        "portfolio",
    )
    broken, blank = found.fields["positions"]
    assert (broken["id"], blank["id"]) == ("Soci\u00e9t\u00e9 \u00c4", "Total SE")
    assert "fraction" in broken["term_sheet"]["loss_absorption"]
    assert "loss_absorption" not in blank["term_sheet"]
    assert any("Row 4, column E" in note for note in found.report.notes)


@pytest.mark.parametrize("encoding", ["\0", "unicode_escape", "zlib", "klingon"])
def test_an_encoding_must_be_a_code_page(encoding):
    data = "Date,Z\u00e1v\u011br\n2024-01-02,1\n".encode("cp1250")
    assert "B (Z\u00e1v\u011br)" in read(data, encoding="Windows-1250").report.columns
    with pytest.raises(UnreadableFileError, match="not known"):
        read(data, encoding=encoding)


def upload(client, job, data):
    return client.post("/v1/uploads", files={"job": json.dumps(job).encode(), "file": data})


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("2024-01-04,5.854", ("Row 5, column B", "pence")),
        ("2024-01-03,610", ("Row 5, column A", "row 4")),
    ],
)
def test_a_suspect_series_is_refused_by_row_and_column(client, last, words):
    text = f"Title\nDate,Close\n2024-01-02,612.2\n2024-01-03,609.6\n{last}\n"
    problem = upload(client, {"type": "volatility"}, text.encode()).json()
    assert all(word in problem["detail"] for word in words), problem


def test_a_workbook_that_unpacks_too_large_gets_a_413(client):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 60_000_000)
    assert client.post("/v1/files/volatility", content=data.getvalue()).status_code == 413


def test_a_portfolio_goes_through_coco_and_a_bad_cell_fails_its_position_alone(service, tmp_path):
    header = (
        "ID;Nominal;Ccy;Coupon (%);Years;Frequency;Trigger share price;Conversion"
        " price;Share price;Vol;market.rates.rate"
    )
    rows = [
        "007;1.000.000;eur;7;5;Annual;20;25;40;30%;0,03",
        "=bad;1.000.000;EUR;seven;5;1;20;25;40;30%;0,03",
    ]
    (tmp_path / "book.csv").write_text("\n".join([header, *rows]))
    job = json.dumps({"type": "portfolio", "request": {"model": {"type": "equity_derivative"}}})
    run = coco("submit", "-", "--data", tmp_path / "book.csv", "--url", service.url, stdin=job)
    good, bad = json.loads(run.stdout)["positions"]
    assert (good["id"], good["market_value"]) == ("007", pytest.approx(1e4 * price().dirty_price))
    assert bad["error"]["errors"][0]["pointer"] == "/positions/1/term_sheet/coupon/rate"
    assert "Read 2 rows" in run.stderr
    kept = {"code": "file_inferred", "detail": "Column D (Coupon (%)) was read as percent."}
    assert kept in json.loads(run.stdout)["warnings"]


def test_uploads_take_no_file_that_is_not_a_jobs(client):
    for kind in ("par_curve", "instruments", "price"):
        problem = upload(client, {"type": kind}, b"Tenor,Rate\n1M,4.38\n6M,4.31").json()
        assert [error["pointer"] for error in problem["errors"]] == ["/type"]
