"""From bytes to text."""

import codecs
import json
import re
from contextlib import suppress

from cocopricing.files.refusals import file_error

_CODE_PAGES = re.compile("ascii|big5|cp|euc|gb|iso|koi|latin|mac|shift|tis|utf-[138]")
# The Japanese words for "base date" and "date", which no European text spells by chance.
_JAPANESE_DATE_NAMES = [word.encode("cp932") for word in ("\u57fa\u6e96\u65e5", "\u65e5\u4ed8")]


def _is_code_page(name: str) -> bool:
    """Whether the codec is one of text. Python's also include escapes and compressions."""
    try:
        return bool(_CODE_PAGES.match(codecs.lookup(name).name))
    except (LookupError, ValueError):
        return False


def decode_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its code page was guessed."""
    if encoding and not _is_code_page(encoding):
        raise file_error(f"The encoding {encoding!r} is not known. An example: cp1250.")
    marked = json.detect_encoding(data)
    try:
        return data.decode(marked if marked != "utf-8" else encoding or marked), []
    except UnicodeError:
        if encoding or marked != "utf-8" or data.startswith(codecs.BOM_UTF8):
            raise file_error(f"The text is not valid {encoding or marked}.") from None
    if any(name in data[:2000] for name in _JAPANESE_DATE_NAMES):
        with suppress(UnicodeError):
            return data.decode("cp932"), ["The text was read as Shift JIS (cp932)."]
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 3 * damaged:
        return text, [f"The text was read as UTF-8, apart from {damaged} bytes that are not."]
    note = "The text is not UTF-8, and was read as Windows-1252. If names look wrong, set encoding."
    return data.decode("cp1252", errors="replace"), [note]
