"""When the share reaches the trigger: in closed form, or with jumps on a grid that is refined."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.columns import TIME
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError, NoSolutionError
from cocopricing.models.model import Comparison, Model
from cocopricing.models.refinement import refined_until, shortfall
from cocopricing.models.share.factors import SHARE_FACTORS, VOLATILITY, usual_fit
from cocopricing.models.share.formula import Columns, Formula, Row, Settings
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.settings import FORMULA_TERMS, check_trigger_and_jumps
from cocopricing.models.valuation import Breakdown, TriggeredBreakdown, Valuation
from cocopricing.numerics.analytic.first_passage import hits_by_column
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import inlined
from cocopricing.numerics.pde.jump_passage import NEGLIGIBLE, jump_passage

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


FRACTION, RECOVERY, OWN = range(3, 6)
"""The columns of a formula's row that follow its `passage_row`. From the last they are its own."""

Kernel = Callable[[Integers, Floats, Floats, Floats, Floats, Floats, Floats], None]
"""Takes the three arrays of `Flows`, the rows, `hits`, `shares`, and zeros for its figures.

`hits` is the probability of a trigger by each payment time. `shares` is each bond's
E[exp(-rate τ) S_τ; τ <= maturity], over the trigger share price. Each has a column a share price.
"""


def passage_row(inputs: ShareInputs, rate: float) -> Row:
    """The log share price's drift and volatility with no jumps, and the rate that discounts τ."""
    return inputs.drift(inputs.volatility), inputs.volatility, rate


def barrier_formula(
    row: Callable[[ShareInputs, Settings], Row],
    formula: Kernel,
    count: int,
    valuation: Callable[[ShareInputs, Settings, Row, list[float]], Valuation],
    breakdown: Callable[[Row, list[float]], Breakdown],
) -> Formula[Settings]:
    """A formula in the passage, which gives `count` figures."""

    def figures(columns: Columns, hits: Floats, shares: Floats) -> Floats:
        found = np.zeros((len(shares), count, shares.shape[1]))
        formula(*columns.flows, columns.numbers, hits, shares, found)
        return found

    def diffusion_figures(columns: Columns) -> Floats:
        """The figures without jumps, when the share is exactly at the trigger as it fires."""
        flows, numbers = columns.flows, columns.numbers
        passage = hits_by_column(numbers, columns.distances, flows.bounds, flows.payments[TIME])
        return figures(columns, *passage)

    with_jumps = partial(_price_with_jumps, figures)
    return Formula(row, diffusion_figures, valuation, breakdown, with_jumps)


def barrier_model(
    settings: type[Settings],
    breakdown: type[Breakdown],
    formula: Formula[Settings],
    source: str,
    comparison: Comparison | None = None,
) -> Model[Settings]:
    """The registry's row for a model that is a `barrier_formula`."""
    return Model(
        settings=settings,
        breakdowns=(breakdown, TriggeredBreakdown),
        source=source,
        required_market=("share_price", "volatility", "rates"),
        optional_market=("dividend_yield",),
        terms=FORMULA_TERMS,
        check=check_trigger_and_jumps,
        solve=formula.solve,
        price_many=formula.price_many,
        cost=lambda terms, settings: 50 if settings.effective_jumps else 1,
        risk_factors=(*SHARE_FACTORS, VOLATILITY),
        usual_fit=usual_fit("volatility"),
        comparison=comparison or Comparison(),
    )


@inlined
def clip_to_unit(value: float) -> float:
    """Clip to [0, 1], since a grid, or rounding, can leave a probability just outside."""
    return min(max(value, 0.0), 1.0)


def drift_assumptions(inputs: ShareInputs) -> tuple[Note, ...]:
    return () if inputs.bond.curve.flat else (_FLAT_DRIFT,)


def _price_with_jumps(
    figures: Callable[[Columns, Floats, Floats], Floats],
    columns: Columns,
    value: Callable[[Floats], Valuation],
) -> Valuation:
    (inputs,), _, numbers, (distances,) = columns
    process, times = inputs.process(inputs.volatility), inputs.bond.payment_times

    def solve(degree: int) -> tuple[Valuation | None, Floats]:
        hits, shares = jump_passage(process, distances, times, numbers.item(0, 2), degree)
        hits, shares = np.ascontiguousarray(hits), np.array([shares])
        unresolved = np.full(1, np.nan)
        # A grid this far out is too coarse for its result to be worth comparing at all.
        if not ((np.abs(hits - 0.5) < 0.51).all() and (np.abs(shares) < 1e100).all()):
            return None, unresolved
        try:
            valuation = value(figures(columns, hits, shares))
        except NoSolutionError:
            if degree == _DEGREES[-1]:
                raise
            return None, unresolved
        # The probabilities must agree too, or errors that cancel could pass for accuracy.
        return valuation, np.append(valuation.dirty_price, PAR * hits)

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
