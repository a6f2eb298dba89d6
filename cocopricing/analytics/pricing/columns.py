"""Many requests, of which those under a closed form are solved together, as columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from cocopricing.errors import CocoError
from cocopricing.models.case import Case
from cocopricing.models.solution import Solution
from cocopricing.outcomes import attempt
from cocopricing.request import PriceRequest, case_of, model_of

Result = TypeVar("Result")

# Enough to share the fixed costs, and few enough for the processor's cache and for progress.
_RUN = 64


def is_closed_form(request: PriceRequest) -> bool:
    model = model_of(request)
    return model.price_many is not None and model.cost(request.term_sheet, request.model) == 1


def in_columns(
    requests: Iterable[PriceRequest | CocoError],
    results_of: Callable[[list[Solution]], Sequence[Result]],
    check: Callable[[PriceRequest], Case] = case_of,
) -> Iterator[Result | PriceRequest | CocoError]:
    """In order, the result or error of each closed form with no fit, and any other as it came."""
    pending = iter(requests)
    while run := [*islice(pending, _RUN)]:
        outcomes: list[Result | PriceRequest | CocoError] = [*run]
        columns: dict[str, dict[int, Case]] = defaultdict(dict)
        for place, each in enumerate(run):
            if isinstance(each, CocoError) or each.quote or each.fit or not is_closed_form(each):
                continue
            if isinstance(case := attempt(check, each), CocoError):
                outcomes[place] = case
            else:
                columns[case.model.name][place] = case
        solutions: dict[int, Solution] = {}
        for column in columns.values():
            cases = [*column.values()]
            assert cases[0].model.price_many
            for place, found in zip(column, cases[0].model.price_many(cases), strict=True):
                if isinstance(found, CocoError):
                    outcomes[place] = found
                else:
                    solutions[place] = found
        if solutions:
            for place, result in zip(solutions, results_of([*solutions.values()]), strict=True):
                outcomes[place] = result
        yield from outcomes
