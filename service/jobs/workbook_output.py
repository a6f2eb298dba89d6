"""A result as an Excel workbook, with a sheet for each table.

The XML is written here because openpyxl needs a temporary folder, which a service may not have.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any
from xml.sax.saxutils import escape

from cocopricing.contracts.display import row_cells
from cocopricing.files.cells.table import letter

MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 1_048_576, 16_384
_MAX_TEXT = 32_767
_LABELS = ("index", "id", "name", "isin", "issuer", "currency")
_EXCEL_ZERO = datetime.date(1899, 12, 30)
_TEXT, _DATE, _HEADER = 1, 2, 3
"""Places among the `cellXfs` of `_STYLES`."""
# What XML cannot hold, and an underscore that Excel would take to begin such a character's code.
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_OOXML = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_OOXML}/spreadsheetml/2006/main"'
_RELATIONS = f"{_OOXML}/officeDocument/2006/relationships"
_PART = "application/vnd.openxmlformats-officedocument.spreadsheetml"
MEDIA_TYPE = f"{_PART}.sheet"
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="4"><xf/><xf numFmtId="49" applyNumberFormat="1"/>'
    '<xf numFmtId="164" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


class SheetTooLargeError(Exception):
    """A table has more rows or columns than a sheet can hold."""


def result_workbook(result: dict[str, Any], tables: Sequence[str]) -> bytes:
    """The tables that the result has, and its warnings. Text is never written as a formula."""
    names = [name for name in dict.fromkeys((*tables, "warnings")) if result.get(name)]
    names, data = names or [tables[0]], io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for path, xml in _package_parts(names).items():
            archive.writestr(path, xml)
        for number, name in enumerate(names, 1):
            table = result.get(name) or []
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w") as part:
                for xml in _sheet_xml(table if isinstance(table, list) else [table]):
                    part.write(xml.encode())
    return data.getvalue()


def _package_parts(names: list[str]) -> dict[str, str]:
    sheets = {n: f"worksheets/sheet{n}.xml" for n in range(1, len(names) + 1)}
    targets = [*(("worksheet", path) for path in sheets.values()), ("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_PART}.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *targets]
    )
    listed = "".join(f'<sheet name="{names[n - 1]}" sheetId="{n}" r:id="rId{n}"/>' for n in sheets)
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_OOXML}/package/2006/content-types"><Default Extension="rels"'
            f' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}'
            "</Types>"
        ),
        "_rels/.rels": _relations_xml([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
        ),
        "xl/_rels/workbook.xml.rels": _relations_xml(targets),
        "xl/styles.xml": _STYLES,
    }


def _relations_xml(targets: Iterable[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for n, (kind, path) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_OOXML}/package/2006/relationships">{listed}</Relationships>'


def _sheet_xml(items: list[Any]) -> Iterator[str]:
    seen = dict.fromkeys(name for item in items for name, _ in row_cells(item))
    names = dict.fromkeys([*(name for name in _LABELS if name in seen), *seen])
    if len(items) >= MAX_SHEET_ROWS or len(names) > MAX_SHEET_COLUMNS:
        raise SheetTooLargeError
    letters = {name: letter(n) for n, name in enumerate(names)}
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{30 if name == "name" else max(len(name[:40]) + 2, 15)}"'
        ' customWidth="1"/>'
        for n, name in enumerate(names, 1)
    )
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1"'
        ' topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{widths and f'<cols>{widths}</cols>'}<sheetData>"
    )
    header = "".join(_text_xml(f"{letters[name]}1", name, _HEADER) for name in names)
    yield f'<row r="1">{header}</row>'
    for number, item in enumerate(items, 2):
        row = {name: value for name, value in row_cells(item) if value not in (None, "")}
        cells = (_cell_xml(f"{letters[n]}{number}", n, row[n]) for n in names if n in row)
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _cell_xml(place: str, column: str, value: Any) -> str:
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if not isinstance(value, str):
        return f'<c r="{place}"><v>{value!r}</v></c>'
    if column.endswith("date"):
        with suppress(ValueError):
            days = (datetime.date.fromisoformat(value) - _EXCEL_ZERO).days
            return f'<c r="{place}" s="{_DATE}"><v>{days}</v></c>'
    return _text_xml(place, value, _TEXT)


def _text_xml(place: str, text: str, style: int) -> str:
    safe = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MAX_TEXT]))
    return (
        f'<c r="{place}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'
    )
