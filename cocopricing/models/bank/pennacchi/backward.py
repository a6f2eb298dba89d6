"""The default engine: the backward PIDE, on a grid that is refined until two levels agree."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.notes import Note
from cocopricing.models.bank.pennacchi.asset_process import Legs
from cocopricing.models.bank.pennacchi.pde import PennacchiPde, Resolution
from cocopricing.models.bank.pennacchi.problem import MAX_COUPON, BankProblem, Pennacchi
from cocopricing.models.refinement import Refined, refine
from cocopricing.models.valuation import FairCoupon, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.solvers.roots import all_roots
from cocopricing.progress import Progress

ACCURACY = 0.02
"""Per 100: under one basis point of coupon on a five-year bond."""

_RESOLUTIONS = (
    Resolution(distances=20, claims=3, rates=3, steps=3, deviations=3.5),
    Resolution(distances=26, claims=3, rates=4, steps=4, deviations=4.5),
    Resolution(distances=34, claims=4, rates=5, steps=6, deviations=5.5),
    Resolution(distances=48, claims=4, rates=6, steps=9, deviations=6.5),
    Resolution(distances=68, claims=5, rates=7, steps=14, deviations=7.5),
)
_COUPON_TOLERANCE = 2e-5
_SCANNED_COUPONS = (-0.2, 0.0, 0.04, 0.08, 0.15, 0.3, 0.6, MAX_COUPON)

_SHIFTED = Note(
    code="tests_as_shifted_barrier",
    detail="Daily tests are priced as a continuous trigger at a slightly lower level.",
)


def value_from_starts(
    problem: BankProblem, starts: Floats, settings: Pennacchi, progress: Progress
) -> tuple[list[Valuation], PennacchiPde, Legs, Refined]:
    """Value the bond from each start, and return the finest equation and its legs as well."""

    def solve(level: int) -> tuple[tuple[PennacchiPde, Legs, Floats], Floats]:
        progress(0.0)
        horizon = problem.bond.maturity
        equation = PennacchiPde(problem.bank, problem.stop, starts, horizon, _RESOLUTIONS[level])
        legs, probabilities = equation.legs(problem.coupon), equation.probabilities(problem.coupon)
        # A probability is held to a tenth of the price's accuracy.
        figures = PAR * np.append(legs.value(problem.coupon, problem.repaid), probabilities / 10)
        return (equation, legs, probabilities), figures

    advice = "Set /model/engine to monte_carlo."
    (equation, legs, probabilities), grid = refine(
        solve, ACCURACY, settings.grid_level, advice, margin=2
    )
    assumptions = (_SHIFTED,) if problem.stop.tests_a_year else ()
    valuations = [
        each._replace(
            error_estimate=grid.error, grid_level=grid.level, warnings=grid.warnings
        ).with_assumptions(*assumptions)
        for each in problem.valuations(starts, legs, probabilities)
    ]
    return valuations, equation, legs, grid


def fair_coupons(
    problem: BankProblem, starts: Floats, settings: Pennacchi, progress: Progress
) -> list[FairCoupon]:
    """Find the par coupon from each start, by polynomial interpolation in the coupon.

    The coupon is paid out of the assets, so value is slightly nonlinear in it. A few solves serve
    all the starts, and a bracketing search takes over where two polynomials disagree.
    """
    valuations, equation, legs, grid = value_from_starts(problem, starts, settings, progress)
    known = {problem.coupon: legs.value(problem.coupon, problem.repaid)}

    def values_at(coupon: float) -> Floats:
        if coupon not in known:
            progress(0.5)
            known[coupon] = equation.legs(coupon).value(coupon, problem.repaid)
        return known[coupon]

    annuities = np.maximum(legs.annuity, 1e-9)
    guesses = np.clip(problem.coupon + (1 - known[problem.coupon]) / annuities, -0.2, MAX_COUPON)
    low, high = guesses.min() - 0.005, guesses.max() + 0.01
    nodes = [float(node) for node in np.linspace(low, high, 3)]
    distinct = min(abs(problem.coupon - node) for node in nodes) > 1e-3
    nodes.append(problem.coupon if distinct else high + 0.01)
    table = np.array([values_at(node) for node in nodes])

    results = []
    for index, valuation in enumerate(valuations):
        rate, cruder = (_par_root(nodes[:count], table[:count, index]) for count in (4, 3))
        if not abs(rate - cruder) <= _COUPON_TOLERANCE:
            found = all_roots(
                lambda coupon, index=index: float(values_at(coupon)[index]),  # type: ignore[misc]
                1.0,
                _SCANNED_COUPONS,
                1e-9,
                step_tolerance=1e-7,
            )
            rises_to_par = found.roots and found.values[_SCANNED_COUPONS[0]] < 1
            rate = found.roots[0] if rises_to_par else math.nan
        error = grid.error / PAR / float(annuities[index]) + _COUPON_TOLERANCE
        results.append(
            FairCoupon(valuation, None) if math.isnan(rate) else FairCoupon(valuation, rate, error)
        )
    return results


def _par_root(coupons: list[float], values: Floats) -> float:
    """Return where the polynomial through the values rises through par, or NaN if outside."""
    curve = Polynomial.fit(coupons, values - 1, len(coupons) - 1)
    found = np.asarray(curve.roots(), dtype=np.complex128)
    roots = [root.real for root in found if not root.imag and curve.deriv()(root.real) > 0]
    inside = (root for root in roots if min(coupons) <= root <= max(coupons))
    return float(min(inside, default=math.nan))
