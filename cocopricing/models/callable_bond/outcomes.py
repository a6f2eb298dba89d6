"""How a callable bond ends, and when: what the forward equation adds to an answer."""

import datetime
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import HORIZON_YEARS
from cocopricing.contracts.base import Answer
from cocopricing.models.callable_bond.engine import CallableBond
from cocopricing.models.callable_bond.events import Life
from cocopricing.models.refinement import richardson
from cocopricing.numerics.analytic.continuity_correction import continuity_correction
from cocopricing.numerics.arrays import Floats

_CALLS_SHOWN = 24
_YEARS_SHOWN = np.array([1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50])


class Moment(Answer):
    """A time in the bond's life."""

    date: datetime.date | None = None
    """For a dated schedule."""
    years: float
    """From settlement, in years."""


class OutcomeProbabilities(Moment):
    """Risk-neutral probabilities of what has happened first, by this time. They sum to 1."""

    called: float
    """Redeemed early."""
    triggered: float
    """The share met the trigger."""
    non_viable: float
    """Declared non-viable, or under `at1_credit` lost in either way."""
    matured: float
    """Repaid at maturity."""
    outstanding: float
    """None of these. After the first call, this is the probability of extension."""


class Decision(NamedTuple):
    """The issuer does not call between two states. It always calls if `low` is above `high`."""

    date: datetime.date | None
    years: float
    low: float
    high: float


class Outcomes(NamedTuple):
    shown: list[OutcomeProbabilities]
    extension_probability: float | None
    expected_life_years: float
    decisions: list[Decision]


def outcomes_of(bond: CallableBond, level: int) -> Outcomes:
    life, solutions = bond.life, [bond.solution(level + n) for n in (0, 1)]
    count, longer = len(life.events.steps), solutions
    if life.cycle and (repeats := cycles_left(life)):
        longer = [solution.with_repeats(life.cycle.start, repeats) for solution in solutions]
    (coarse, coarse_life), (fine, fine_life) = (
        solution.outcomes(len(solution.events.steps)) for solution in longer
    )
    table = richardson(coarse, fine)[:count]
    regions = solutions[1].continuation_regions(np.arange(count))
    return outcome_summary(bond.bond.life, life, table, regions, richardson(coarse_life, fine_life))


def losses_by_redemption(bond: CallableBond, level: int) -> tuple[float, float]:
    """The probabilities of the barrier and of a sudden loss by the next call, or else by the end.

    They are on the price's `level`, so that they are the same in an answer with no breakdown.
    """
    life = bond.life
    end = int(life.call_events[0, 0]) + 1 if life.is_callable else len(life.events.steps)
    rows = richardson(*(bond.outcomes(level + n, end)[-1:] for n in (0, 1)))
    _, triggered, lost, *_ = _exclusive_outcomes(rows, matures=False)[0].tolist()
    return triggered, lost


def extension_probability(bond: CallableBond, level: int) -> float | None:
    """That of `outcomes_of`, with no step past the next call."""
    if (last := _extension_event(bond.bond.life, bond.life)) is None:
        return None
    row = richardson(*(bond.outcomes(level + n, last + 1)[-1:] for n in (0, 1)))
    return _share_extended(_exclusive_outcomes(row, matures=False)[0])


def _extension_event(bond: BondLife, life: Life) -> int | None:
    """The event by which the next call has been skipped. An open, endless window has none."""
    decided = life.is_callable and not all(call.open and call.endless for call in bond.calls[:1])
    return life.call_events.item(0, 1) if decided else None


def _share_extended(row: Floats) -> float:
    return min(float(row[3:].sum()), 1)


def cycles_left(life: Life) -> int:
    """How many more of a perpetual's cycles fit into the years that an expected life counts."""
    times = life.events.times
    if life.cycle is None or times[-1] > HORIZON_YEARS - 2:
        return 0
    return round((HORIZON_YEARS - times.item(-1)) / float(times[-1] - times[life.cycle.start]))


def outcome_summary(
    bond: BondLife, life: Life, probabilities: Floats, regions: Floats, expected_life: float
) -> Outcomes:
    """What an answer shows, from `step_forward`'s rows and each event's continuation region."""
    timetable, ends = bond.timetable, life.events.times[1:]
    table = _exclusive_outcomes(probabilities, matures=life.cycle is None)

    def by(interval: int) -> OutcomeProbabilities:
        time = ends.item(interval)
        row = (timetable.date_of(time), time, *table[interval].tolist())
        return OutcomeProbabilities(
            **dict(zip(OutcomeProbabilities.model_fields, row, strict=True))
        )

    days = np.unique(life.call_events)[:_CALLS_SHOWN]
    days = days[np.isfinite(life.events.call_prices[days])]
    decisions = zip(ends[days].tolist(), regions[days].tolist(), strict=True)
    round_years = np.minimum(np.searchsorted(_own_dates(life), _YEARS_SHOWN - 0.01), len(ends) - 1)
    last = _extension_event(bond, life)
    return Outcomes(
        shown=[by(n) for n in sorted({*days.tolist(), *round_years.tolist(), len(ends) - 1})],
        extension_probability=None if last is None else _share_extended(table[last]),
        expected_life_years=max(expected_life, 0),
        decisions=[Decision(timetable.date_of(time), time, *ends) for time, ends in decisions],
    )


def window_error(bond: CallableBond) -> float:
    """The most that taking later windows as American, and not as daily, takes off the price.

    A daily call overshoots the exercise boundary, which costs a quarter of a day's carry.
    The quarter is the variance of a Gaussian random walk's overshoot: Siegmund (1985), chapter 10.
    Where the accrued interest has a step, the cost is of the order of the continuity correction.
    The coarsest grid is enough for an error.
    """
    events = bond.life.events
    american = np.isfinite(events.window_prices)
    if not american.any():
        return 0.0
    called = np.diff(bond.outcomes(0, len(american))[:, 0], prepend=0)
    yearly = events.coupons.sum() / events.times[-1]
    years = (
        continuity_correction(1, DAYS_A_YEAR) / 2
        if bond.process.cancels_coupons
        else 0.25 / DAYS_A_YEAR
    )
    return float(np.abs(called[american].sum()) * yearly * years)


def _own_dates(life: Life) -> Floats:
    """The time of the latest payment or call by each event: rows fall on the bond's own dates."""
    own = np.isin(life.events.times[1:], life.payment_times)
    own[life.call_events.ravel()] = True
    return np.maximum.accumulate(own * life.events.times[1:])


def _exclusive_outcomes(outcomes: Floats, *, matures: bool) -> Floats:
    """The five outcomes in the answer's order, sudden loss and maturity too, without rounding."""
    called, triggered, outstanding = outcomes.T
    table = np.column_stack((called, triggered, 1 - outcomes.sum(axis=1), 0 * called, outstanding))
    if matures:
        table[-1, 3:] = table[-1, 4], 0
    table[table < 1e-10] = 0
    return np.asarray(table / table.sum(axis=1, keepdims=True))
