"""When the share reaches the trigger: in closed form, or with jumps on a grid that is refined."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError, NoSolutionError
from cocopricing.models.model import Valuation
from cocopricing.models.refinement import refined_until, shortfall
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.numerics.analytic.first_passage import paid_at_hit
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.jump_passage import NEGLIGIBLE, jump_passage
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

ACCURACY = 0.005
"""The error per 100 that a price with jumps is promised to stay within."""

# The gap between two grids estimates the error and does not bound it, hence the margin.
_MARGIN = 5
_DEGREES = (48, 72, 108, 162, 243)

_FLAT_DRIFT = Note(
    code="share_drifts_at_zero_rate",
    detail="Payments are discounted on the curve, but the share grows at the one zero rate to"
    " redemption. monte_carlo follows the forward rates.",
)


class Passage(NamedTuple):
    """The last axis of each array runs over starting share prices."""

    probabilities: Floats
    """Of a trigger by each payment time."""
    share_value: Floats
    """E[exp(-rate τ) S_τ; τ <= maturity], in units of the trigger share price."""


def diffusion_passage(
    process: JumpDiffusion, distances: Floats, times: Floats, rate: float
) -> Passage:
    """Without jumps the share is exactly at the trigger when it fires."""
    probabilities = paid_at_hit(process, distances, times, 0.0)
    return Passage(probabilities, paid_at_hit(process, distances, times[-1:], rate)[0])


def value_by_passage(
    inputs: ShareInputs, rate: float, value: Callable[[Passage], Valuation]
) -> Valuation:
    """Apply a formula to the passage, discounting the share at the trigger at `rate`."""
    valuation = _refined(inputs, rate, value)
    return valuation if inputs.bond.curve.flat else valuation.assuming(_FLAT_DRIFT)


def _refined(inputs: ShareInputs, rate: float, value: Callable[[Passage], Valuation]) -> Valuation:
    process = inputs.process(inputs.volatility)
    distances, times = np.array([inputs.distance]), inputs.bond.payment_times
    if not process.has_jumps:
        return value(diffusion_passage(process, distances, times, rate))

    def solve(degree: int) -> tuple[Valuation | None, Floats]:
        passage = Passage(*jump_passage(process, distances, times, rate, degree))
        unresolved = np.full(1, np.nan)
        if not _plausible(passage):
            return None, unresolved
        try:
            valuation = value(passage)
        except NoSolutionError:
            if degree == _DEGREES[-1]:
                raise
            return None, unresolved
        # The probabilities must agree too, or errors that cancel could pass for accuracy.
        return valuation, np.append(valuation.dirty_price, PAR * passage.probabilities)

    cut_off = PAR * NEGLIGIBLE
    valuation, _, error = refined_until(solve, _DEGREES, ACCURACY - cut_off, margin=_MARGIN)
    if valuation and error + cut_off <= ACCURACY:
        return valuation._replace(error_estimate=error + cut_off)
    raise AccuracyError.at(
        "/model/jumps",
        f"The price with jumps cannot be computed to {ACCURACY} per 100: {shortfall(error)}."
        f" The volatility left between jumps is {process.volatility:.2g}. Use smaller or rarer"
        " jumps, or the monte_carlo model.",
    )


def _plausible(passage: Passage) -> bool:
    """Whether a grid is fine enough for its result to be worth comparing at all."""
    in_range = np.abs(passage.probabilities - 0.5) < 0.51
    return bool(in_range.all() and (np.abs(passage.share_value) < 1e100).all())
