"""A result as a workbook, opened by another reader than its writer."""

import datetime
import io

import openpyxl
import pytest

from cocopricing.examples import example
from service.jobs.workbook_output import SheetTooLargeError, result_workbook

NAME = '=HYPERLINK("x") <&> \u00e9'


def rows_of(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def book_job():
    pnl = example("jobs/pnl-explain")["request"]
    held = pnl["positions"][0]
    sheet = held["term_sheet"] | {"name": NAME, "isin": "XS0000000009", "issuer": "Bank"}
    position = {"id": "007", "nominal": 1e6, "term_sheet": sheet} | held["start"]
    request = {"positions": [position], "model": held.get("model") or pnl["model"], "greeks": False}
    return {"type": "portfolio", "request": request | pnl["start"] | {"calendar_days": 365}}


def test_each_table_is_a_sheet_and_each_row_is_named(service):
    job = service.client.post("/v1/jobs", json=book_job()).json()
    result = service.client.get(job["status_url"], params={"wait": 100}).json()["result"]
    response = service.client.get(f"/v1/jobs/{job['id']}/result.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert book.sheetnames[:4] == ["positions", "totals", "issuers", "calendar"]
    (position,), due = rows_of(book["positions"]), rows_of(book["calendar"])[0]
    for row in (position, due):
        assert (row["id"], row["name"], row["isin"]) == ("007", NAME, "XS0000000009")
    assert position["market_value"] == result["positions"][0]["market_value"]
    assert due["date"] == datetime.datetime.fromisoformat(result["calendar"][0]["date"])
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_any_text_can_be_written():
    result = {"items": [{"id": "a\x00\x1b_x0041_", "ok": False, "n": 0}]}
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(result, ["items"])))
    (row,) = rows_of(book["items"])
    assert openpyxl.utils.escape.unescape(row["id"]) == "a\x00\x1b_x0041_"
    assert (row["ok"], row["n"]) == (False, 0)


def test_a_table_wider_than_a_sheet_is_refused():
    with pytest.raises(SheetTooLargeError):
        result_workbook({"items": [{"yields": [0] * 16_385}]}, ["items"])
