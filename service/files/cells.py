"""From a file's bytes to rows of cells."""

import codecs
import csv
import datetime
import io
import json
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from service.files.options import FileOptions, FileTooLargeError, unreadable
from service.json_input import read_json

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 200
_MAX_CELLS = 2_000_000
_CODE_PAGES = re.compile("ascii|big5|cp|euc|gb|iso|koi|latin|mac|shift|tis|utf-[138]")

Cell = str | float | bool | datetime.date
"""Blank is the empty text."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]


class Sheet(NamedTuple):
    rows: list[Row]
    notes: list[str]
    comma_separated: bool = False


def read_sheet(data: bytes, options: FileOptions) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, options.sheet)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise unreadable(
            "This is an old or encrypted workbook, or not a table. Save it as xlsx or CSV."
        )
    text, notes = _decoded(data, options.encoding)
    if not text.strip():
        raise unreadable("The file is empty.")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{\]])', text):
        return Sheet(_limited(_records(read_json(text.encode()))), notes)
    return _delimited(text, notes)


def _tidy(text: str) -> str:
    """Without the invisible marks and padding that copying leaves."""
    if text.isascii():
        return text.strip()
    # Joiners have a meaning between letters, and none at the ends.
    return (
        re.sub("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]", "", text)
        .strip()
        .strip("\u200c\u200d")
    )


def plain(cell: Cell) -> str:
    """Wide digits and unusual spaces as their ordinary forms."""
    return unicodedata.normalize("NFKC", str(cell))


def _limited(rows: Iterator[Row]) -> list[Row]:
    kept, cells = [], 0
    for row in rows:
        while row.cells and row.cells[-1] == "":
            row.cells.pop()
        cells += len(row.cells)
        if row.cells:
            kept.append(row)
        if len(kept) > MAX_ROWS or len(row.cells) > MAX_COLUMNS or cells > _MAX_CELLS:
            raise FileTooLargeError(
                f"A table may have {MAX_ROWS:,} rows, {MAX_COLUMNS} columns and"
                f" {_MAX_CELLS:,} cells."
            )
    return kept


def _is_code_page(name: str) -> bool:
    """Python's codecs also include escapes and compressions."""
    try:
        return bool(_CODE_PAGES.match(codecs.lookup(name).name))
    except (LookupError, ValueError):
        return False


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    if encoding and not _is_code_page(encoding):
        raise unreadable(f"The encoding {encoding!r} is not known. An example: cp1250.")
    marked = json.detect_encoding(data)
    try:
        return data.decode(marked if marked != "utf-8" else encoding or marked), []
    except UnicodeError:
        if encoding or marked != "utf-8" or data.startswith(codecs.BOM_UTF8):
            raise unreadable(f"The text is not valid {encoding or marked}.") from None
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) > 2 * damaged:
        return text, [f"The text was read as UTF-8, apart from {damaged} bytes that are not."]
    note = "The text is not UTF-8, and was read as Windows-1252. If names look wrong, set encoding."
    return data.decode("cp1252", errors="replace"), [note]


def _delimited(text: str, notes: list[str]) -> Sheet:
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise unreadable("This is not a text file. Save it as CSV or xlsx.")

    def reader(delimiter: str, *, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text, newline=None),
            delimiter=delimiter,
            skipinitialspace=True,
            strict=strict,
        )

    def agreement(delimiter: str) -> int:
        widths = Counter(
            len(row) for row in islice(reader(delimiter, strict=False), 200) if len(row) > 1
        )
        return max(widths.values(), default=0)

    def rows(source: Any) -> Iterator[Row]:
        for number, cells in enumerate(source, 1):
            if any(
                "\n" in cell and cell.count(delimiter) > 2 and cell.count("\n") > 1
                for cell in cells
            ):
                raise unreadable(f"Row {number} has a quote that is never closed.")
            yield Row(number, [_tidy(cell) for cell in cells])

    try:
        # A comma is also a decimal mark, so it loses a tie.
        declared = re.match(r'"?sep=(.)', text)
        delimiter = declared[1] if declared else max("\t;|,", key=agreement)
        return Sheet(_limited(rows(reader(delimiter, strict=False))), notes, delimiter == ",")
    except (csv.Error, ValueError) as error:
        raise unreadable(f"The text is not valid CSV: {error}.") from None


def _records(document: Any) -> Iterator[Row]:
    """A list of objects or of lists, alone or as the one list in an object. Its header is row 0."""
    if isinstance(document, dict):
        lists = [
            v
            for v in document.values()
            if isinstance(v, list) and v and isinstance(v[0], dict | list)
        ]
        document = lists[0] if len(lists) == 1 else None
    if not isinstance(document, list) or not all(
        isinstance(item, dict | list) for item in document
    ):
        raise unreadable("JSON must hold one list, with an object for each row.")
    records = [dict(_flattened(item, "")) for item in document[: MAX_ROWS + 1]]
    names = list(dict.fromkeys(name for record in records for name in record))[: MAX_COLUMNS + 1]
    if document and isinstance(document[0], dict):
        yield Row(0, [*names])
    for number, record in enumerate(records, 1):
        yield Row(number, [record.get(name, "") for name in names])


def _flattened(value: Any, path: str) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict | list):
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(child, f"{path}.{name}" if path else str(name))
    else:
        yield path, _typed(value)


def _typed(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, bool | datetime.date):
        return value
    if isinstance(value, int | float) and abs(value) < 1e300:
        return float(value)
    return "" if value is None else _tidy(str(value).encode(errors="replace").decode())


class Percent(float):
    """A workbook's number that is shown as a percent, and so is known to be a decimal."""


def _workbook(data: bytes, name: str | None) -> Sheet:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        # The size that a sheet declares can be wrong either way.
        sheet.reset_dimensions()
        for number, cells in enumerate(islice(sheet.iter_rows(), 2**20), 1):
            values = [_typed(cell.value) for cell in cells[: MAX_COLUMNS + 1]]
            yield Row(
                number,
                [
                    Percent(value) if type(value) is float and "%" in cell.number_format else value
                    for value, cell in zip(values, cells, strict=False)
                ],
            )

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise FileTooLargeError(f"A workbook may unpack to {MAX_UNPACKED_BYTES:,} bytes.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            wanted = [
                s
                for s in book.worksheets
                if (s.title == name if name else s.sheet_state == "visible")
            ]
            sheets = {sheet.title: _limited(rows(sheet)) for sheet in wanted}
    except FileTooLargeError:
        raise
    except Exception:  # noqa: BLE001 - openpyxl has no one error for a damaged file
        raise unreadable("The workbook is damaged, or is not xlsx.") from None
    tables = [
        title for title, found in sheets.items() if sum(len(row.cells) > 1 for row in found) > 1
    ]
    if len(tables) != 1:
        raise unreadable(
            f"{len(tables)} sheets hold a table. Set sheet to one of: {', '.join(names)}."
        )
    return Sheet(sheets[tables[0]], [f"The sheet {tables[0]} was read."] * (len(names) > 1))
