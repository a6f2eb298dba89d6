"""Answers as text to read, and as rows of a table."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

_MAX_ITEMS_SHOWN = 6
_MAX_LINE = 100
_NOTES = ("assumptions", "warnings")


def answer_text(answer: BaseModel) -> str:
    """The answer with one field a line, if it is given. A list of rows shows only its length."""
    return "\n".join((type(answer).__name__, *_lines(answer, "  ")))


def _lines(answer: BaseModel, indent: str) -> Iterator[str]:
    given = {name: value for name, value in answer if value is not None and value != []}
    width = max(map(len, given), default=0)
    for name, value in given.items():
        if isinstance(value, BaseModel):
            yield f"{indent}{name}"
            yield from _lines(value, indent + "  ")
        elif name in _NOTES and not isinstance(value[0], str):
            yield f"{indent}{name}"
            yield from (_shorten(f"{indent}  {note.code}: {note.detail}") for note in value)
        else:
            yield f"{indent}{name:<{width}}  {_value_text(value)}"


def _shorten(line: str) -> str:
    return line if len(line) <= _MAX_LINE else line[: _MAX_LINE - 3] + "..."


def _value_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1e5 else f"{value:.7g}"
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_value_text(each)}" for name, each in value.items())
    if not isinstance(value, list):
        return str(value)
    if isinstance(value[0], BaseModel):
        return f"[{len(value):,} of {type(value[0]).__name__}]"
    more = [f"... {len(value):,} in all"] if len(value) > _MAX_ITEMS_SHOWN else []
    return f"[{', '.join([*map(_value_text, value[:_MAX_ITEMS_SHOWN]), *more])}]"


def row_cells(value: Any, column: str = "") -> Iterator[tuple[str, Any]]:
    """The cells of one dumped row. Nested names are joined by dots, and notes become codes."""
    if column.endswith("error") and isinstance(value, dict):
        yield column, f"{value['code']}: {value['detail']}"
    elif isinstance(value, dict):
        for name, child in value.items():
            yield from row_cells(child, f"{column}.{name}" if column else name)
    elif column.endswith(_NOTES) and isinstance(value, list):
        codes = (note if isinstance(note, str) else note["code"] for note in value)
        yield column, " ".join(dict.fromkeys(codes))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from row_cells(child, f"{column}.{index}")
    else:
        yield column, value
