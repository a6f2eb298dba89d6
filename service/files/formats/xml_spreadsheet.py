"""Excel 2003's XML, which fund providers serve under the name .xls."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from service.files.cells.sheet import Cell, Row, Sheet, limited, typed
from service.files.formats.workbooks import as_shown, noted, wanted_sheets
from service.files.refusals import require_size, unreadable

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
        read = [Sheet(limited(_rows(sheets[title], formats)), [], name=title) for title in wanted]
    except (ParseError, ValueError):
        raise unreadable("The XML workbook is damaged. Open it and save it as xlsx.") from None
    return noted(read, len(sheets))


def _rows(sheet: Element, formats: dict[str | None, str]) -> Iterator[Row]:
    number = 0
    for row in sheet.iter(f"{_SS}Row"):
        number, cells = int(row.get(f"{_SS}Index", number + 1)), list[Cell]()
        for cell in row.iter(f"{_SS}Cell"):
            column = int(cell.get(f"{_SS}Index", len(cells) + 1))
            merged = int(cell.get(f"{_SS}MergeAcross", 0))
            require_size(columns=max(column, column + merged))
            value = as_shown(_value(cell), formats.get(cell.get(f"{_SS}StyleID"), ""))
            cells += [*[""] * (column - len(cells) - 1), value, *[""] * merged]
        yield Row(number, cells)


def _value(cell: Element) -> Cell:
    if (data := cell.find(f"{_SS}Data")) is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_SS}Type")
    if kind == "Number" and re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", text):
        return typed(float(text))
    return text == "1" if kind == "Boolean" else typed(text)
