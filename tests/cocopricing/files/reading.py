"""Helpers for the tests of the file readers. All data in those tests is invented."""

import datetime
import io

import openpyxl
import pytest

from cocopricing.errors import CocoError
from cocopricing.files.options import FileOptions
from cocopricing.files.reader import read_fields


def read(data, file_type="volatility", request=None, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_fields(
        data, file_type, FileOptions(**options), request or {}, today=datetime.date.today()
    )


def refusal(data, file_type="volatility", **options):
    with pytest.raises(CocoError) as raised:
        read(data, file_type, **options)
    return " ".join(fault.detail for fault in raised.value.faults)


def said(found):
    """All that stays with the job."""
    return " ".join(note.detail for note in found.warnings)


def closes(data, **options):
    return {row["date"]: row["share_price"] for row in read(data, **options).fields["history"]}


def workbook(*rows, formats=None, **other_sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for title, own in other_sheets.items():
        sheet = book.create_sheet(title)
        for row in own:
            sheet.append(row)
    book.save(data)
    return data.getvalue()
