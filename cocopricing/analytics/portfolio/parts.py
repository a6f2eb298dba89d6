"""A book in parts, for several workers."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from cocopricing.analytics.portfolio.holdings import PositionLabel
from cocopricing.contracts.base import Answer, Contract
from cocopricing.cost import Workload
from cocopricing.progress import Progress
from cocopricing.split_merge import Parts

Book = TypeVar("Book", bound=Contract)
Row = TypeVar("Row", bound=PositionLabel)
Result = TypeVar("Result", bound=Answer)

_PART_DURATION = 100_000
_MAX_PARTS = 200


def book_parts(
    work: Callable[[Book], Workload],
    rows_of: Callable[[Book, range, Progress], list[Row]],
    row_type: type[Row],
    total: Callable[[Book, list[Row]], Result],
) -> Parts[Book, Result]:
    """A book's parts of a few seconds each, from how to value its rows and to total them."""

    def count(book: Book) -> int:
        most = min(len(vars(book)["positions"]), _MAX_PARTS)
        return math.ceil(min(work(book).duration() / _PART_DURATION, most))

    def run(book: Book, index: int, progress: Progress) -> list[dict[str, Any]]:
        """The rows of every nth position, so that a run of slow ones is shared out."""
        rows = rows_of(book, range(index, len(vars(book)["positions"]), count(book)), progress)
        return [row.model_dump(mode="json", exclude_none=True) for row in rows]

    def merge(book: Book, parts: list[list[dict[str, Any]]]) -> Result:
        rows = (row_type(**fields) for part in parts for fields in part)
        return total(book, sorted(rows, key=lambda row: row.index))

    return Parts(count, run, merge)
