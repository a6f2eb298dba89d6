"""A book in parts, for several workers."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from cocopricing.analytics.portfolio.holdings import PositionLabel
from cocopricing.analytics.request import PriceRequest, cost_of
from cocopricing.contracts.base import Answer, Contract
from cocopricing.progress import Progress
from cocopricing.split_merge import Parts

Book = TypeVar("Book", bound=Contract)
Row = TypeVar("Row", bound=PositionLabel)
Result = TypeVar("Result", bound=Answer)

_PART_COST = 40_000
_DATED_ALLOWANCE = 4
_MAX_PARTS = 200


def book_parts(
    work: Callable[[Book], tuple[list[PriceRequest], int]],
    rows_of: Callable[[Book, range, Progress], list[Row]],
    row_type: type[Row],
    total: Callable[[Book, list[Row]], Result],
) -> Parts[Book, Result]:
    """`work` gives each position as a price request, and how many times it is priced."""

    def count(book: Book) -> int:
        requests, prices = work(book)
        costs = (
            min(cost_of(each, prices), prices * _PART_COST)
            * (1 if each.term_sheet.schedule.type == "tenor" else _DATED_ALLOWANCE)
            for each in requests
        )
        return min(math.ceil(sum(costs) / _PART_COST), len(vars(book)["positions"]), _MAX_PARTS)

    def run(book: Book, index: int, progress: Progress) -> list[dict[str, Any]]:
        """Every nth position, so that a run of slow ones is shared out."""
        rows = rows_of(book, range(index, len(vars(book)["positions"]), count(book)), progress)
        return [row.model_dump(mode="json", exclude_none=True) for row in rows]

    def merge(book: Book, parts: list[list[dict[str, Any]]]) -> Result:
        rows = (row_type(**fields) for part in parts for fields in part)
        return total(book, sorted(rows, key=lambda row: row.index))

    return Parts(count, run, merge)
