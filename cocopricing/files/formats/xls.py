"""Excel's binary workbooks, from before 2007."""

import io
from collections.abc import Iterator

import xlrd

from cocopricing.files.cells.sheet import Cell, Row, RowLimit, Sheet, cell_from_value, filled_rows
from cocopricing.files.formats.workbooks import (
    cell_as_shown,
    note_names,
    require_room,
    wanted_sheets,
)
from cocopricing.files.refusals import (
    FileTooLargeError,
    UnreadableFileError,
    file_error,
    require_size,
)

_BLANKS = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, name: str | None, limit: RowLimit | None) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        # xlrd has no public way to tell a hidden sheet without loading it.
        hidden = book._sheet_visibility  # type: ignore[attr-defined]
        visible = {title: not hidden[n] for n, title in enumerate(book.sheet_names())}
        sheets, cells = [], 0
        for title in (wanted := wanted_sheets(visible, name)):
            sheet = book.sheet_by_name(title)
            kinds = map(sheet.row_types, range(sheet.nrows))
            counts = [len(row) - sum(map(row.count, _BLANKS)) for row in kinds]
            require_room(counts, limit if len(wanted) == 1 else None)
            require_size(cells=(cells := cells + sum(counts)))
            sheets.append(Sheet(filled_rows(_sheet_rows(book, sheet)), [], name=title))
    except (FileTooLargeError, UnreadableFileError):
        raise
    except Exception as error:  # noqa: BLE001 - xlrd has no one error for a damaged file
        if _ENCRYPTED_XLSX in data or "encrypted" in str(error):
            raise file_error("The workbook has a password. Save it without one.") from None
        raise file_error("The workbook is damaged, or is not xls.") from None
    return note_names(sheets, len(visible))


def _sheet_rows(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Iterator[Row]:
    formats = [
        found.format_str if (found := book.format_map.get(style.format_key)) else ""
        for style in book.xf_list
    ]

    def read(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= float(cell.value) < 2_958_466:
            return xlrd.xldate_as_datetime(float(cell.value), book.datemode).date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[int(cell.value)]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell_as_shown(cell_from_value(cell.value), formats[cell.xf_index or 0])

    for index in range(sheet.nrows):
        yield Row(index + 1, [read(cell) for cell in sheet.row(index)])
