"""The one estimate of work, counted in closed-form prices of some 40 microseconds each.

A calculation says which bonds it prices and how often. From that follow whether it is answered
directly, whether it is too large for a job, which queue it joins and how it is split.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from cocopricing.cashflows.key_rates import key_count
from cocopricing.cashflows.resolve import curves_of, recent_bond
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.case import MAX_PATH_STEPS, limit_simulation
from cocopricing.models.model import JOB_ONLY
from cocopricing.request import PriceRequest, model_of

MAX_DIRECT_COST = 2500
"""The most that is answered without a job. It never shrinks, so no count below may grow."""
MAX_JOB_COST = 1e8
"""The most in one book or back-test, simulation apart: about two hours."""
MAX_SHORT_DURATION = 25_000
"""The most for the short queue: about a second."""

PRICES_FOR_FIT, PRICES_FOR_GREEKS, PRICES_FOR_IMPLIED = 10, 12, 25
"""What each counts as. A search can take three times as many."""
IN_A_COLUMN = 0.5
"""A closed form among many, as a part of a single price."""
_PERPETUAL_COST = 3
_KEY_RATE_BY_BUMPS, _KEY_RATE_BY_ADJOINT = 2, 0.1

_ALLOWANCE = 10
"""A stated cost is that of a plain bond's formula alone. Checks, yields and grids add this much."""
_DATED_ALLOWANCE = 4
"""For the calendar and the curve of a formula's bond with dates."""
_GRID_COST, _HALVING_COST = 25, 4
_PATH_STEPS_A_PRICE = 1000
_SIMULATION_SETUP = 250
"""What a simulation takes however few its paths. Its Greeks run it in 16 sets."""


class Workload(NamedTuple):
    """Requests, each with how many times it is priced, and the cost of anything else."""

    prices: tuple[tuple[PriceRequest, float], ...] = ()
    other: float = 0.0

    def cost(self, *, simulate: bool = True) -> float:
        """What the limits count. A simulation is infinite, or without `simulate` nothing."""
        costs = (count * price_cost(request) for request, count in self.prices)
        return self.other + sum(cost for cost in costs if simulate or cost < JOB_ONLY)

    def cost_at_grid_levels(self) -> float:
        """The cost, simulation apart, with each grid as fine as asked. No limit is held to it."""
        costs = (count * _cost_at_level(request) for request, count in self.prices)
        return self.other + sum(cost for cost in costs if cost < JOB_ONLY)

    def duration(self) -> float:
        """How long it will really take, on the long side."""
        own = (count * _price_duration(request) for request, count in self.prices)
        return _ALLOWANCE * self.other + sum(own)

    def limit_paths(self, pointer: str) -> None:
        """Raise if it simulates too much for one job."""
        limit_simulation(sum(n * _path_steps(request) for request, n in self.prices), pointer)

    def limit(self, pointer: str) -> None:
        """Raise if it is too much for one book or back-test."""
        self.limit_paths(pointer)
        if (cost := self.cost(simulate=False)) > MAX_JOB_COST:
            detail = f"This is {cost:,.0f} units of work, and the limit is {MAX_JOB_COST:,.0f}."
            raise InvalidRequestError.at(pointer, f"{detail} Split it into several jobs.")


def work_of(prices: Iterable[tuple[PriceRequest, float]], other: float = 0.0) -> Workload:
    """The work of fitting each request to any quote, and then of pricing it so many times."""
    return Workload(
        tuple((request, _fit_prices(request) + count) for request, count in prices), other
    )


def greeks_prices(request: PriceRequest) -> float:
    """How many prices a request's Greeks count as."""
    keys = key_count(request.market.rates) if request.key_rate_dv01 else 0
    each = _KEY_RATE_BY_ADJOINT if model_of(request).states else _KEY_RATE_BY_BUMPS
    return PRICES_FOR_GREEKS + each * keys


def price_cost(request: PriceRequest) -> float:
    """The cost of one price."""
    cost = model_of(request).cost(request.term_sheet, request.model)
    return max(cost, _PERPETUAL_COST) if request.term_sheet.schedule.perpetual else cost


def _fit_prices(request: PriceRequest) -> float:
    """The prices that a fit counts as: one if the value is read off a solution."""
    if request.quote is None:
        return 0
    model = model_of(request)
    if "bank" in model.required_market and not request.market.bank:
        return 0
    usual = model.usual_input(request.term_sheet, request.model)
    return 1 if usual in model.states and not request.fit else PRICES_FOR_FIT


def _cost_at_level(request: PriceRequest) -> float:
    cost, level = price_cost(request), getattr(request.model, "grid_level", None)
    return cost * float(_HALVING_COST**level) if level and cost >= _GRID_COST else cost


def _price_duration(request: PriceRequest) -> float:
    if (cost := _cost_at_level(request)) == JOB_ONLY:
        if getattr(request.model, "target_error", None):
            return math.inf
        return _SIMULATION_SETUP + _path_steps(request) / _PATH_STEPS_A_PRICE
    if cost < _GRID_COST and request.term_sheet.schedule.type != "tenor":
        cost *= _DATED_ALLOWANCE
    return _ALLOWANCE * cost


def _path_steps(request: PriceRequest) -> float:
    """The simulation in one price. It is none for a request that will be refused on its own."""
    if price_cost(request) == JOB_ONLY:
        with suppress(CocoError):
            bond = recent_bond(request.term_sheet, curves_of(request.market))
            steps = model_of(request).simulation.path_steps(bond, request.model)
            return steps if steps <= MAX_PATH_STEPS else 0.0
    return 0.0
