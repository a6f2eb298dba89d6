"""Workbooks, archives and the limits of size."""

import gzip
import io
import zipfile
from pathlib import Path

import pytest

from cocopricing.files import reader, refusals
from cocopricing.files.bonds import positions
from cocopricing.files.cells.sheet import RowLimit
from cocopricing.files.refusals import FileTooLargeError
from tests.cocopricing.files.reading import closes, read, refusal, said, workbook

CASES = Path(__file__).parent / "cases"
CLOSES = [["Date", "Close"], ["2024-01-02", 20], ["2024-01-03", 21]]
BOOK = [["ID", "Nominal", "Coupon (%)", "Fraction"], ["A & B", 100, 0.07, "#REF!"]]
XML = """<?xml version="1.0"?>
<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<ss:Styles><ss:Style ss:ID="p"><ss:NumberFormat ss:Format="Percent"/></ss:Style></ss:Styles>
<ss:Worksheet ss:Name="Holdings"><ss:Table>
<ss:Row>{}</ss:Row>
<ss:Row><ss:Cell><ss:Data ss:Type="String">A & B</ss:Data></ss:Cell>
<ss:Cell><ss:Data ss:Type="Number">100</ss:Data></ss:Cell>
<ss:Cell ss:StyleID="p"><ss:Data ss:Type="Number">0.07</ss:Data></ss:Cell>
<ss:Cell ss:Index="4"><ss:Data ss:Type="Error">#REF!</ss:Data></ss:Cell></ss:Row>
</ss:Table></ss:Worksheet></ss:Workbook>""".format(
    "".join(f'<ss:Cell><ss:Data ss:Type="String">{name}</ss:Data></ss:Cell>' for name in BOOK[0])
)


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return data.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        workbook(*BOOK, formats={"C2": "0.0%"}),
        workbook(BOOK[0], ["A & B", 100, 7, "#REF!"], formats={"C2": '0.0"%"'}),
        (CASES / "portfolio_percent_and_error.xls").read_bytes(),
        XML,
    ],
    ids=["xlsx", "xlsx with % as a suffix", "xls", "XML"],
)
def test_a_workbook_keeps_its_percents_and_its_failed_formulas(data):
    (position,) = read(data, "portfolio").fields["positions"]
    terms = position["term_sheet"]
    assert (position["id"], terms["coupon"]["rate"]) == ("A & B", 0.07)
    assert isinstance(terms["loss_absorption"]["fraction"], str)


def test_a_sheet_of_notes_is_passed_over_but_a_second_table_is_not():
    found = read(workbook(["Series", "Updated"], ["XYZ", "2024-01-05"], Daily=CLOSES))
    assert (found.report.rows, "The sheet Daily was read" in said(found)) == (2, True)
    two = workbook(*CLOSES, Other=[["Date", "Close"], ["01/02/2024", 1]])
    assert "Set sheet to one of: Sheet, Other" in refusal(two)
    assert closes(two, sheet="Sheet") == dict(CLOSES[1:])


def test_a_formula_that_was_never_calculated_is_reported():
    assert "no saved value (1)" in said(read(workbook(*CLOSES, ["2024-01-04", "=B3"])))


def test_an_archive_may_hold_one_table():
    assert closes(zipped(a="Date,Close\n2024-01-02,20", README="Notes")) == {"2024-01-02": 20}
    assert "holds a, b. Send one table" in refusal(zipped(a="", b=""))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (gzip.compress(b"Date,Close\n2024-01-02,20")[:-9], "gzip file is damaged"),
        ((CASES / "closes_legacy.xls").read_bytes()[:2000], "workbook is damaged"),
        (b"%PDF-1.7", "a PDF"),
        (b"<!DOCTYPE html><p>Sign in", "a web page"),
    ],
    ids=range(4),
)
def test_what_is_no_table_is_called_what_it_is(data, words):
    assert words in refusal(data)


def test_gzip_stops_at_the_limit_of_unpacked_size():
    megabyte = gzip.compress(b" " * 1_000_000)
    with pytest.raises(FileTooLargeError, match="50,000,000 bytes once unpacked"):
        read(megabyte * 51)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1,2\n" * (refusals.MAX_ROWS + 1), "200,000 rows"),
        ("1," * refusals.MAX_COLUMNS + "1", "500 columns"),
        (("1," * 499 + "1\n") * 5001, "2,500,000 cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_a_table_past_a_limit_is_told_which(text, limit):
    with pytest.raises(FileTooLargeError, match=limit):
        read(text)


@pytest.mark.parametrize("save", [workbook, lambda *rows: "\n".join(map(",".join, rows))])
def test_the_limit_of_positions_does_not_count_titles_and_totals(save, monkeypatch):
    monkeypatch.setattr(positions, "POSITIONS", limit := RowLimit(5, "positions"))
    monkeypatch.setitem(reader._LIMITS, "portfolio", limit)
    rows = [["Book"], ["ID", "Nominal", "Coupon"], *[["A", "1", "7"]] * 5]
    assert read(save(*rows, ["Total", "5"]), "portfolio").report.rows == 5
    with pytest.raises(FileTooLargeError, match="5 positions"):
        read(save(*rows, rows[-1]), "portfolio")
