"""A pandas DataFrame as a sheet. Pandas is never imported: whoever has a frame has loaded it."""

import sys
from typing import Any

from pydantic import BaseModel

from cocopricing.files.cells.sheet import Row, RowLimit, Sheet, cell_from_value, filled_rows
from cocopricing.files.formats.records import cells_by_path
from cocopricing.files.refusals import require_size


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def read_frame(frame: Any, limit: RowLimit | None) -> Sheet:
    """The frame as it would be saved, with its index unless that only counts the rows."""
    require_size(rows=len(frame), columns=frame.shape[1], cells=frame.size)
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        names = [
            "" if name is None or name in frame.columns else name for name in frame.index.names
        ]
        if any(names) or frame.index.names == [None] * len(names):
            frame = frame.reset_index(names=names, allow_duplicates=True)
    levels, columns = frame.columns.nlevels, list[list[Any]]()
    for n, label in enumerate(frame.columns):
        series = frame.iloc[:, n]
        if series.dtype == "float32":
            series = series.astype(str).astype(float)
        values = series.astype(object).where(series.notna(), None).tolist()
        if levels == 1 and any(isinstance(each, dict | list | BaseModel) for each in values):
            nested = [dict(cells_by_path(each, str(label))) if each else {} for each in values]
            paths = dict.fromkeys(path for each in nested for path in each)
            columns += [[path, *(each.get(path) for each in nested)] for path in paths]
        else:
            columns.append([*(label if levels > 1 else [label]), *values])
    lines = enumerate(zip(*columns, strict=True), 1)
    rows = (Row(number, [*map(cell_from_value, cells)]) for number, cells in lines)
    return Sheet(filled_rows(rows, limit), [])
