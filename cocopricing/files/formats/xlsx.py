"""Excel's workbooks since 2007, ordinary or strict.

python-calamine is faster than openpyxl, but gives a failed formula as a blank and does not say
which numbers are shown as percents. Either would change a bond's terms without a word.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from cocopricing.files.cells.sheet import Cell, Row, RowLimit, Sheet, cell_from_value, filled_rows
from cocopricing.files.formats.workbooks import (
    cell_as_shown,
    note_names,
    require_room,
    wanted_sheets,
)
from cocopricing.files.refusals import (
    MAX_COLUMNS,
    FileTooLargeError,
    UnreadableFileError,
    file_error,
)

_ORDINARY_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read_xlsx(data: bytes, name: str | None, limit: RowLimit | None) -> list[Sheet]:
    import openpyxl

    try:
        parts = _unzip_parts(data)
        # Opening a workbook parses all its text, which is slow, so one sheet is measured first.
        if len(alone := [xml for path, xml in parts.items() if _is_sheet(path)]) == 1:
            _require_room(alone[0], limit)
        with warnings.catch_warnings(action="ignore"):
            book: Any = openpyxl.load_workbook(_zip_parts(parts), read_only=True, data_only=True)
            visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
            # openpyxl has no public name for the part that holds a sheet.
            sources = {t: parts[book[t]._worksheet_path] for t in wanted_sheets(visible, name)}
            for xml in sources.values() if len(alone) != 1 else ():
                _require_room(xml, limit if len(sources) == 1 else None)
            sheets = [
                Sheet(filled_rows(_sheet_rows(book[title])), _formula_notes(xml), name=title)
                for title, xml in sources.items()
            ]
    except (FileTooLargeError, UnreadableFileError):
        raise
    except Exception:  # noqa: BLE001 - openpyxl has no one error for a damaged file
        raise file_error("The workbook is damaged, or is not xlsx.") from None
    return note_names(sheets, len(visible))


def _is_sheet(path: str) -> bool:
    return bool(re.fullmatch(r"xl/worksheets/[^/]+\.xml", path))


def _unzip_parts(data: bytes) -> dict[str, bytes]:
    """The archive's files, with a strict workbook's namespaces replaced by the ordinary ones."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as member:
                part = member.read(entry.file_size)
            if b"purl.oclc.org/ooxml" in part[:2000]:
                for strict, ordinary in _ORDINARY_NAMESPACES.items():
                    part = part.replace(strict, ordinary)
            parts[entry.filename] = part
    return parts


def _zip_parts(parts: dict[str, bytes]) -> io.BytesIO:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, part)
    return data


def _require_room(xml: bytes, limit: RowLimit | None) -> None:
    """Refuse too large a sheet, counting its values without parsing them."""
    rows = xml.split(b"</row>", 2**20)
    require_room([row.count(b"</v>") + row.count(b"</is>") for row in rows], limit)


def _formula_notes(xml: bytes) -> list[str]:
    count = len(_UNSAVED_FORMULA.findall(xml))
    return [f"Formulas with no saved value ({count:,}) were read as blank."] if count else []


def _cell_value(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    return cell_as_shown(cell_from_value(cell.value), cell.number_format)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # The size that a sheet declares can be wrong either way.
    sheet.reset_dimensions()
    for number, cells in enumerate(islice(sheet.iter_rows(), 2**20), 1):
        if cells:
            yield Row(number, [_cell_value(cell) for cell in cells[: MAX_COLUMNS + 1]])
