"""Many requests: each is checked once, and those under a closed form are then priced as columns."""

from collections import defaultdict
from collections.abc import Callable, Sequence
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
from cocopricing.progress import Progress, part_of, unwatched

Result = TypeVar("Result")

# Enough to share the fixed costs, and few enough for the processor's cache and for progress.
_RUN = 64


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
    requests: Sequence[PriceRequest], progress: Progress
) -> list[Valuation | CocoError]:
    """`valuation_of` each."""

    def together(run: list[PriceRequest]) -> list[Valuation | CocoError]:
        valued = valued_together(run, model_of(run[0]).price_only, unwatched)
        return in_order(valued.valuations, valued.refused)

    return in_columns(requests, progress, together, valuation_of)


def in_columns(
    requests: Sequence[PriceRequest],
    progress: Progress,
    together: Callable[[list[PriceRequest]], list[Result | CocoError]],
    alone: Callable[[PriceRequest, Progress], Result],
) -> list[Result | CocoError]:
    """`together` gets runs under one closed form with nothing to fit, and `alone` each other."""
    found: dict[int, Result | CocoError] = {}
    columns: dict[str, list[int]] = defaultdict(list)
    for place, request in enumerate(requests):
        model = MODELS[(settings := request.model).type]
        closed = model.shortcuts.together and model.cost(request.term_sheet, settings) == 1
        if closed and not (request.quote or request.fit):
            columns[model.name].append(place)
        else:
            found[place] = attempt(alone, request, part_of(progress, len(found), len(requests)))
            progress(len(found) / len(requests))
    for places in columns.values():
        for start in range(0, len(places), _RUN):
            run = places[start : start + _RUN]
            found.update(zip(run, together([requests[place] for place in run]), strict=True))
            progress(len(found) / len(requests))
    return [*map(found.__getitem__, range(len(requests)))]
