"""The second engine: Monte Carlo simulation in daily Euler-Maruyama steps."""

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.notes import Note
from cocopricing.models.bank.pennacchi.asset_process import Legs
from cocopricing.models.bank.pennacchi.monte_carlo import (
    STEPS_A_YEAR,
    PennacchiSimulation,
    tables_for,
)
from cocopricing.models.bank.pennacchi.problem import MAX_COUPON, BankProblem, Pennacchi
from cocopricing.models.sampling import run_as_asked, sampling_error
from cocopricing.models.valuation import FairCoupon, Sampling, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

_PILOT_PATHS = 1024
_PILOT_ROUNDS = 12
# The slope in the coupon is known to a few percent, so a step this small adds under a basis point.
_SMALL_STEP = 0.002

_DAILY = Note(
    code="daily_time_steps",
    detail="The bank moves in daily steps. The standard error leaves out their bias, which is a few"
    " hundredths per 100 for a typical bank.",
)


def value_from_starts(
    problem: BankProblem, starts: Floats, settings: Pennacchi, progress: Progress
) -> list[Valuation]:
    return _run(problem, starts, np.full(len(starts), problem.coupon), settings, progress)[0]


def fair_coupons(
    problem: BankProblem, starts: Floats, settings: Pennacchi, progress: Progress
) -> list[FairCoupon]:
    """Find the par coupon from each start: a small pilot run guesses, and the main run corrects."""
    count, given = len(starts), np.full(len(starts), problem.coupon)
    bank, stop, trial = problem.bank, problem.stop, given
    tables = tables_for(bank, stop, problem.bond.maturity, 10**6)
    for _ in range(_PILOT_ROUNDS):
        pilot = PennacchiSimulation(bank, stop, tables, starts, trial, settings.seed + 1)
        pilot.run_to(min(_PILOT_PATHS, settings.first_paths // 8), lambda done: progress(0.0))
        step = (1 - pilot.legs.value(trial, problem.repaid)) / pilot.legs.annuity
        trial, last = np.clip(trial + step, -0.2, MAX_COUPON), trial
        if np.abs(trial - last).max() < 2 * _SMALL_STEP:
            break

    for _ in range(_PILOT_ROUNDS):
        coupons = np.append(given, trial)
        valuations, legs, errors = _run(problem, np.tile(starts, 2), coupons, settings, progress)
        values, annuities = legs.value(coupons, problem.repaid), legs.annuity
        # The part of the slope that comes from the coupon draining the assets.
        apart = np.abs(trial - given) > 2 * _SMALL_STEP
        secant = (values[count:] - values[:count]) / np.where(apart, trial - given, 1)
        slopes = annuities[count:] + np.where(apart, secant - annuities[:count], 0.0)
        slopes = np.maximum(slopes, annuities[count:] / 4)
        step, rate_errors = (1 - values[count:]) / slopes, errors[count:] / slopes
        settled = np.abs(step) <= np.maximum(_SMALL_STEP, 2 * rate_errors)
        rates = trial + step
        trial, last = np.clip(rates, -0.2, MAX_COUPON), trial
        if (settled | (trial == last)).all():
            break
    return [
        FairCoupon(valuations[n], float(rates[n]), float(rate_errors[n]))
        if settled[n] and trial[n] == rates[n]
        else FairCoupon(valuations[n], None)
        for n in range(count)
    ]


def steps_per_path(bond: ResolvedBond) -> float:
    """Return a path's cost. A step in a vector lane costs about a tenth of an ordinary one."""
    return STEPS_A_YEAR * bond.maturity / 10


def simulation(
    problem: BankProblem, starts: Floats, coupons: Floats, settings: Pennacchi
) -> PennacchiSimulation:
    tables = tables_for(problem.bank, problem.stop, problem.bond.maturity, settings.first_paths)
    return PennacchiSimulation(problem.bank, problem.stop, tables, starts, coupons, settings.seed)


def _run(
    problem: BankProblem, starts: Floats, coupons: Floats, settings: Pennacchi, progress: Progress
) -> tuple[list[Valuation], Legs, Floats]:
    """Simulate each scenario. Only valuations at the bond's own coupon mean anything."""
    run = simulation(problem, starts, coupons, settings)

    def states() -> list[tuple[Sampling, tuple[Note, ...]]]:
        pairs = zip(PAR * run.standard_errors(problem.repaid), run.probabilities, strict=True)
        return [
            sampling_error(float(error), stops, PAR, run.paths, settings.seed)
            for error, stops in pairs
        ]

    def noisiest() -> tuple[Sampling, tuple[Note, ...]]:
        return max(states(), key=lambda state: state[0].standard_error)

    run_as_asked(run, settings, noisiest, steps_per_path(problem.bond) * len(starts), progress)
    plain = problem.valuations(starts, run.legs, run.probabilities)
    valuations = [
        each._replace(sampling=sampling, warnings=warnings).with_assumptions(_DAILY)
        for each, (sampling, warnings) in zip(plain, states(), strict=True)
    ]
    return valuations, run.legs, run.standard_errors(problem.repaid)
