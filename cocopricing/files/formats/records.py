"""JSON that holds a table."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from cocopricing.contracts.json_input import read_json
from cocopricing.files.cells.sheet import Cell, Row, RowLimit, cell_from_value
from cocopricing.files.refusals import file_error, require_size, too_many_error


def read_records(text: str, limit: RowLimit | None) -> Iterator[Row]:
    """The rows of a list of objects or lists, alone or in an object. Its header is row 0."""
    document = read_json(text.encode())
    if isinstance(document, dict):
        members = (value for value in document.values() if isinstance(value, list) and value)
        lists = [each for each in members if isinstance(each[0], dict | list)]
        document = lists[0] if len(lists) == 1 else None
    if not isinstance(document, list) or not all(isinstance(x, dict | list) for x in document):
        raise file_error("JSON must hold one list, with an object for each row.")
    require_size(rows=len(document), cells=sum(map(len, document)))
    if limit and len(document) > limit.most + isinstance(document[0] if document else {}, list):
        raise too_many_error(limit.what, limit.most)
    records = [dict(cells_by_path(item, "")) for item in document]
    names = list(dict.fromkeys(name for record in records for name in record))
    require_size(columns=len(names))
    if document and isinstance(document[0], dict):
        yield Row(0, [*names])
    for number, record in enumerate(records, 1):
        yield Row(number, [record.get(name, "") for name in names])


def cells_by_path(value: Any, path: str) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, dict | list):
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from cells_by_path(child, f"{path}.{name}" if path else str(name))
    else:
        yield path, cell_from_value(value)
