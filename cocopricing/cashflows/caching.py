"""Caches of resolved bonds, which keep only a few of those that take much memory."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from cocopricing.cashflows.timetable import HORIZON_YEARS
from cocopricing.contracts.call import Call
from cocopricing.contracts.term_sheet import TermSheet

_Function = TypeVar("_Function", bound=Callable[..., Any])

_LARGE = 600
"""Calls, fixings and events. A perpetual that is callable each quarter has 400."""
_LARGE_KEPT = 16


def call_count(calls: tuple[Call, ...]) -> int:
    """The most dates and windows that the calls come to, with their repeats."""
    return sum(
        12 * HORIZON_YEARS // each.repeat_months if each.repeat_months else 1 for each in calls
    )


def size_of(terms: TermSheet) -> int:
    calls = call_count(terms.calls) if terms.calls else 0
    return calls + len(terms.events) + len(vars(terms.coupon).get("fixings", ()))


def cache_by_size(kept: int, size: Callable[[Any], int]) -> Callable[[_Function], _Function]:
    """`lru_cache` for so many results, and a few more whose first argument has a large `size`."""

    def decorate(function: _Function) -> _Function:
        small, large = lru_cache(kept)(function), lru_cache(_LARGE_KEPT)(function)

        @wraps(function)
        def cached(first: Any, *rest: Any) -> Any:
            return (large if size(first) > _LARGE else small)(first, *rest)

        def clear() -> None:
            small.cache_clear()
            large.cache_clear()

        vars(cached)["cache_clear"] = clear
        return cast(_Function, cached)

    return decorate
