"""JSON that holds a table."""

from collections.abc import Iterator
from typing import Any

from service.files.cells.sheet import Cell, Row, RowLimit, typed
from service.files.refusals import require_size, too_many, unreadable
from service.json_input import read_json


def read_records(text: str, limit: RowLimit | None) -> Iterator[Row]:
    """A list of objects or of lists, alone or as the one list in an object. Its header is row 0."""
    document = read_json(text.encode())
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
    require_size(rows=len(document), cells=sum(map(len, document)))
    if limit and len(document) > limit.most + isinstance(document[0] if document else {}, list):
        raise too_many(limit.what, limit.most)
    records = [dict(_flattened(item, "")) for item in document]
    names = list(dict.fromkeys(name for record in records for name in record))
    require_size(columns=len(names))
    if document and isinstance(document[0], dict):
        yield Row(0, [*names])
    for number, record in enumerate(records, 1):
        yield Row(number, [record.get(name, "") for name in names])


def _flattened(value: Any, path: str) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict | list):
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(child, f"{path}.{name}" if path else str(name))
    else:
        yield path, typed(value)
