"""Tells a file's format from its first bytes, and unpacks it."""

import gzip
import io
import re
import zipfile
import zlib

from cocopricing.files.cells.sheet import RowLimit, Sheet, filled_rows
from cocopricing.files.formats.delimited import read_delimited
from cocopricing.files.formats.encodings import decode_text
from cocopricing.files.formats.records import read_records
from cocopricing.files.formats.xls import read_xls
from cocopricing.files.formats.xlsx import read_xlsx
from cocopricing.files.formats.xml_spreadsheet import read_xml_spreadsheet
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import MAX_UNPACKED_BYTES, comma_list, file_error, require_size

_GZIP, _ZIP, _XLS = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
    _GZIP: "compressed twice",
}
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def read_sheets(data: bytes, options: FileOptions, limit: RowLimit | None) -> list[Sheet]:
    """A workbook's visible sheets or the one that was named, or the one sheet of any other file."""
    if data.startswith(_GZIP):
        data = _gunzip(data)
    if data.startswith(_ZIP) and not _is_xlsx(data):
        data = _only_member(data)
    if data.startswith(_ZIP):
        if not _is_xlsx(data):
            raise file_error("This is an archive inside an archive. Unpack it.")
        return read_xlsx(data, options.sheet, limit)
    if data.startswith(_XLS):
        return read_xls(data, options.sheet, limit)
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise file_error(f"This is {kind}. Send the table as CSV or xlsx.")
    text, notes = decode_text(data, options.encoding)
    if not text.strip():
        raise file_error("The file is empty.")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{\]])', text):
        return [Sheet(filled_rows(read_records(text, limit)), notes)]
    if re.match(r"\s*<(\?xml|!doctype|html|table|(ss:)?workbook)", text, re.IGNORECASE):
        if "urn:schemas-microsoft-com:office:spreadsheet" not in text[:5000]:
            raise file_error("This is a web page or XML, not a table. Save it as CSV or xlsx.")
        return read_xml_spreadsheet(text, options.sheet)
    return [read_delimited(text, notes, limit)]


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            unpacked = packed.read(MAX_UNPACKED_BYTES + 1)
    except _DAMAGED:
        raise file_error("The gzip file is damaged or cut short.") from None
    require_size(unpacked=len(unpacked))
    return unpacked


def _is_xlsx(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
    except _DAMAGED:
        raise file_error("The workbook or zip archive is damaged or cut short.") from None
    require_size(unpacked=sum(entry.file_size for entry in entries))
    if {entry.compress_type for entry in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise file_error("The archive is not compressed in the usual way. Unpack it.")
    names = {entry.filename for entry in entries}
    if names & {"xl/workbook.bin", "content.xml"}:
        raise file_error("This is an xlsb or OpenDocument workbook. Save it as xlsx or CSV.")
    return "[Content_Types].xml" in names


def _only_member(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = (entry for entry in archive.infolist() if not entry.is_dir())
        entries = [entry for entry in files if not re.search("^__MACOSX|README", entry.filename)]
        if len(entries) != 1:
            names = comma_list(entry.filename for entry in entries) or "no file"
            raise file_error(f"The zip archive holds {names}. Send one table.")
        try:
            with archive.open(entries[0]) as member:
                return member.read(entries[0].file_size)
        except _DAMAGED:
            raise file_error("The zip archive is damaged or has a password.") from None
