"""Many requests: each is checked once, and those under a closed form are then priced as columns."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    model_of,
    valuation_of,
)
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.columns import Flows, flows_of
from cocopricing.contracts.market import Market
from cocopricing.errors import CocoError
from cocopricing.models.model import Valuation
from cocopricing.models.registry import MODELS
from cocopricing.outcomes import attempt, in_order
from cocopricing.progress import Progress, each_part, part_of, unwatched

Item = TypeVar("Item")
Result = TypeVar("Result")

# Enough to share the fixed costs, and few enough for the processor's cache and for progress.
_RUN = 64
IN_A_COLUMN = 0.5
"""A closed form's work there, as a part of a single price."""


class Valued(NamedTuple):
    """The requests that pass their checks, each with its bond and what its model makes of it."""

    requests: list[PriceRequest]
    bonds: list[ResolvedBond]
    flows: Flows | None
    """None if there are none."""
    valuations: list[Valuation | CocoError]
    refused: dict[int, CocoError]
    """The others, by their place."""


def valued_together(
    requests: Sequence[PriceRequest],
    alone: Callable[[ResolvedBond, Market, Any, Progress], Valuation],
    progress: Progress,
) -> Valued:
    """Under one model. `alone` prices each, if that has no columns."""
    valid, bonds, cases, refused = [], [], [], {}
    for place, request in enumerate(requests):
        try:
            bond = checked_bond(request)
        except CocoError as error:
            refused[place] = error
        else:
            valid.append(request)
            bonds.append(bond)
            cases.append((bond, request.market, request.model))
    if not valid:
        return Valued([], [], None, [], refused)
    flows, together = flows_of(bonds), model_of(valid[0]).shortcuts.together
    found = together(cases, flows) if together else [attempt(alone, *c, progress) for c in cases]
    return Valued(valid, bonds, flows, found, refused)


def valuations_of(
    requests: Sequence[PriceRequest | CocoError], progress: Progress
) -> list[Valuation | CocoError]:
    """`valuation_of` each."""

    def together(run: list[PriceRequest]) -> list[Valuation | CocoError]:
        valued = valued_together(run, model_of(run[0]).price_only, unwatched)
        return in_order(valued.valuations, valued.refused)

    return in_columns(requests, progress, together, valuation_of)


def is_closed_form(request: PriceRequest) -> bool:
    model = MODELS[(settings := request.model).type]
    return model.shortcuts.together is not None and model.cost(request.term_sheet, settings) == 1


def each_run(
    items: Sequence[Item], progress: Progress
) -> Iterator[tuple[Sequence[Item], Progress]]:
    """For a caller that makes its requests as it goes, so that few are alive at once."""
    return each_part(
        [items[start : start + _RUN] for start in range(0, len(items), _RUN)], progress
    )


def in_columns(
    requests: Sequence[PriceRequest | CocoError],
    progress: Progress,
    together: Callable[[list[PriceRequest]], list[Result | CocoError]],
    alone: Callable[[PriceRequest, Progress], Result],
) -> list[Result | CocoError]:
    """`together` gets runs under one closed form with nothing to fit, and `alone` each other.

    An error in place of a request that could not be made stays there.
    """
    found: dict[int, Result | CocoError] = {}
    columns: dict[str, dict[int, PriceRequest]] = defaultdict(dict)
    for place, request in enumerate(requests):
        if not isinstance(request, PriceRequest):
            found[place] = request
            continue
        if not (request.quote or request.fit) and is_closed_form(request):
            columns[request.model.type][place] = request
        else:
            found[place] = attempt(alone, request, part_of(progress, len(found), len(requests)))
            progress(len(found) / len(requests))
    for column in columns.values():
        places, own = [*column], [*column.values()]
        for start in range(0, len(places), _RUN):
            run = slice(start, start + _RUN)
            found.update(zip(places[run], together(own[run]), strict=True))
            progress(len(found) / len(requests))
    return [*map(found.__getitem__, range(len(requests)))]
