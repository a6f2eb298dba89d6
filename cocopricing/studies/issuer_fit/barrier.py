"""Under `at1`: one intensity of non-viability and one trigger share price."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, NoSolutionError
from cocopricing.models.bond_factors import NEAR_TRIGGER, near_trigger_note
from cocopricing.models.share.at1.settings import At1
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, counting
from cocopricing.request import PriceRequest, case_of, solve
from cocopricing.studies.issuer_fit.least_squares import BestFit, local_fit, standard_errors
from cocopricing.studies.issuer_fit.schemas import PRICE_NOISE, IssuerFit

_TRIGGER_STARTS = (0.03, 0.15, 0.35, 0.6, 0.85)
_AT_THE_SHARE = 0.05
_NEAR_HANDICAP = 0.5
"""Per 100: how much closer a fit must be to win with a trigger near the share price."""

TYPICAL_POINT = np.array([0.02, 0.3])


def inputs_at(request: PriceRequest, point: Floats) -> dict[str, float]:
    """The inputs at a point: the intensity, and the trigger as a part of the highest it can be."""
    assert isinstance(request.model, At1)
    highest = 0.998 * min(request.market.share_price or 1.0, request.settings.highest_trigger)
    return {
        "non_viability_intensity": point.item(0),
        "trigger_share_price": point.item(1) * highest,
    }


def fit_barrier(requests: list[PriceRequest], quotes: Floats, progress: Progress) -> BestFit:
    first, steps = requests[0], counting(progress, 40 * len(_TRIGGER_STARTS) * len(quotes))

    def requests_at(point: Floats) -> list[PriceRequest]:
        return [each.with_inputs(**inputs_at(first, point)) for each in requests]

    def gaps(level: int, point: Floats) -> Floats:
        try:
            held = [each.replace_at(("model", "grid_level"), level) for each in requests_at(point)]
            valuations = [solve(each, next(steps)).price() for each in held]
        except CocoError:
            return np.full(len(quotes), 1e3)
        return np.asarray(quotes - [each.clean_price for each in valuations])

    fits = _local_fits(partial(gaps, 1), [np.array([0.02, start]) for start in _TRIGGER_STARTS])
    # A grid that is held keeps the gaps smooth. This one is accurate at the best point.
    if (level := max(solve(each).price().grid_level or 1 for each in requests_at(fits[0][0]))) > 1:
        fits = _local_fits(partial(gaps, level), [point for point, _, _ in fits])
    (point, jacobian, rmse), *others = sorted(fits, key=lambda fit: _rank(requests, fit[0], fit[2]))
    errors = standard_errors(jacobian, rmse)
    rival = any(other < max(1.5 * rmse, PRICE_NOISE) for _, _, other in others)
    levels = {getattr(each.term_sheet.trigger, "level", 0) for each in requests}
    exact, vague = len(quotes) == 2, errors is None or errors[1] > 0.5
    at_bound, differ = point.min() < 2e-4 or point.max() > 0.998, len(levels) > 1
    doubts = (
        ("exact_fit", exact, "Two bonds fit two parameters, so neither can be rich or cheap."),
        ("not_identified", vague, "These prices cannot tell the intensity from the trigger."),
        ("at_bound", at_bound, "A parameter is at the end of its range."),
        ("several_solutions", rival, "Another fit is as close, or nearly: see other_fits."),
        ("triggers_differ", differ, "The CET1 triggers differ, yet all are given one share price."),
    )
    warnings = [Note(code=code, detail=detail) for code, so, detail in doubts if so]
    if near := near_trigger_note("the share", _fall_to_trigger(first, point)):
        warnings.append(near)
    return BestFit(
        values=inputs_at(first, point),
        errors=None if errors is None else inputs_at(first, errors),
        others=[IssuerFit(**inputs_at(first, x), rmse=error) for x, _, error in others],
        warnings=warnings,
    )


def _fall_to_trigger(request: PriceRequest, point: Floats) -> float:
    return 1 - inputs_at(request, point)["trigger_share_price"] / (request.market.share_price or 1)


def _rank(requests: list[PriceRequest], point: Floats, rmse: float) -> tuple[bool, float]:
    """A fit's sort key. A trigger that fires at once, or repays par, fits any bond near 100."""
    fall = _fall_to_trigger(requests[0], point)
    trigger = inputs_at(requests[0], point)["trigger_share_price"]
    payoffs = (conversion_payoff(case_of(each).bond.terms, each.market) for each in requests)
    lossless = all(payoff.recovery(trigger, trigger) >= 1 for payoff in payoffs)
    return lossless or fall < _AT_THE_SHARE, rmse + (_NEAR_HANDICAP if fall < NEAR_TRIGGER else 0)


def _local_fits(
    gaps: Callable[[Floats], Floats], starts: list[Floats]
) -> list[tuple[Floats, Floats, float]]:
    """Each distinct point, with its Jacobian and its error, best first."""
    bounds = ([1e-6, 1e-4], [0.999, 1.0])
    options = {"x_scale": [0.01, 0.1], "xtol": 1e-5, "ftol": 1e-6}
    runs = [local_fit(gaps, start, bounds, **options) for start in starts]
    fits: list[tuple[Floats, Floats, float]] = []
    for run in sorted(runs, key=lambda run: run.cost):
        rmse = math.sqrt(2 * run.cost / len(run.fun))
        distinct = all(abs(run.x[1] - point[1]) > 0.02 for point, _, _ in fits)
        if run.success and rmse < 999 and distinct:
            fits.append((run.x, np.asarray(run.jac), rmse))
    if not fits:
        detail = "The fit did not converge from any start. Check the prices."
        raise NoSolutionError.at("/bonds", detail)
    return fits
