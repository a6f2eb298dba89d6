"""Excel 2003's XML, which fund providers serve under the name .xls."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from cocopricing.files.cells.sheet import Cell, Row, Sheet, cell_from_value, filled_rows
from cocopricing.files.formats.workbooks import cell_as_shown, note_names, wanted_sheets
from cocopricing.files.refusals import file_error, require_size

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)")


def read_xml_spreadsheet(text: str, name: str | None) -> list[Sheet]:
    require_size(rows=text.count("Row>") // 2, cells=text.count("Data>"))
    try:
        book = fromstring(_BARE_AMPERSAND.sub("&amp;", text.strip()))
        formats = {
            style.get(f"{_SS}ID"): found.get(f"{_SS}Format", "").replace("Percent", "0%")
            for style in book.iter(f"{_SS}Style")
            for found in style.iter(f"{_SS}NumberFormat")
        }
        sheets = {sheet.get(f"{_SS}Name", ""): sheet for sheet in book.iter(f"{_SS}Worksheet")}
        wanted = wanted_sheets(dict.fromkeys(sheets, True), name)
        read = [
            Sheet(filled_rows(_sheet_rows(sheets[title], formats)), [], name=title)
            for title in wanted
        ]
    except (ParseError, ValueError):
        raise file_error("The XML workbook is damaged. Open it and save it as xlsx.") from None
    return note_names(read, len(sheets))


def _sheet_rows(sheet: Element, formats: dict[str | None, str]) -> Iterator[Row]:
    number = 0
    for row in sheet.iter(f"{_SS}Row"):
        number, cells = int(row.get(f"{_SS}Index", number + 1)), list[Cell]()
        for cell in row.iter(f"{_SS}Cell"):
            column = int(cell.get(f"{_SS}Index", len(cells) + 1))
            merged = int(cell.get(f"{_SS}MergeAcross", 0))
            require_size(columns=max(column, column + merged))
            value = cell_as_shown(_cell_value(cell), formats.get(cell.get(f"{_SS}StyleID"), ""))
            cells += [*[""] * (column - len(cells) - 1), value, *[""] * merged]
        yield Row(number, cells)


def _cell_value(cell: Element) -> Cell:
    if (data := cell.find(f"{_SS}Data")) is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_SS}Type")
    if kind == "Number" and re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", text):
        return cell_from_value(float(text))
    return text == "1" if kind == "Boolean" else cell_from_value(text)
