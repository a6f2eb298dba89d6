"""The contract's own cash flows, averaged over simulated share prices."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.fields import WHOLE
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError, Fault
from cocopricing.models.model import (
    JOB_ONLY,
    MOST_PATH_STEPS,
    Breakdown,
    Model,
    Sampling,
    Valuation,
)
from cocopricing.models.share import timeline
from cocopricing.models.share.delivery import ShareDelivery, delivery_assumptions, lost_yield
from cocopricing.models.share.factors import SHARE_INPUTS, VOLATILITY
from cocopricing.models.share.inputs import (
    ShareInputs,
    TriggeredBreakdown,
    share_pricer,
    unknown_closes,
)
from cocopricing.models.share.settings import (
    SHARE_TERMS,
    ShareSettings,
    check_trigger_and_jumps,
    trigger_share_price,
)
from cocopricing.models.terms import HONOURED, Term
from cocopricing.numerics.simulation import BLOCK_PATHS, Simulation
from cocopricing.progress import Progress

DEFAULT_PATHS = 100_000
MOST_PATHS = 2_000_000_000
_PILOT_PATHS = 64 * BLOCK_PATHS
_FEW_PATHS = 30

_RARE_OUTCOME = Note(
    code="rare_outcome",
    detail=f"Fewer than {_FEW_PATHS} paths triggered, or fewer survived, so the standard error is"
    " itself uncertain and has been widened. Use more paths.",
)


class MonteCarlo(ShareSettings):
    """Simulates the share and pays what the contract says, with no time-step bias."""

    type: Literal["monte_carlo"]
    paths: Annotated[int, Field(ge=100, le=MOST_PATHS), WHOLE] | None = None
    """Paths to simulate. 100,000 if neither this nor `target_error` is given."""
    target_error: Annotated[float, Field(ge=1e-6, le=100)] | None = None
    """Simulate until the price's standard error, per 100, is this or less. In place of `paths`."""
    seed: Annotated[int, Field(ge=0, le=2**53 - 1), WHOLE] = 0
    """The same seed gives the same answer."""
    share_delivery: ShareDelivery = "trigger"
    """When the holder gets the shares. At `maturity`, dividends until then are lost."""
    steps_per_year: Annotated[int, Field(ge=1, le=1000), WHOLE] | None = None
    """Time steps on top of the contract's own dates. Only to check that the price does not move."""


class MonteCarloBreakdown(Breakdown):
    """The expected present value of what the holder receives. The parts sum to the dirty price."""

    type: Literal["monte_carlo"]
    coupons: float
    """Coupons paid, per 100."""
    principal: float
    """Principal repaid, per 100."""
    shares: float
    """Shares received, per 100."""


def price(inputs: ShareInputs, settings: MonteCarlo, progress: Progress) -> Valuation:
    """What is absorbed stops paying at the trigger and buys shares; the rest always pays."""
    bond, fraction = inputs.bond, inputs.fraction
    process = inputs.process(inputs.volatility)
    times = timeline.grid(bond, settings.steps_per_year)
    barrier, buys_shares = timeline.barrier(inputs)
    events = timeline.timeline(inputs, process, times, lost_yield(inputs, settings.share_delivery))
    run = Simulation(process, events, barrier, settings.seed, planned_paths=_first_paths(settings))

    repaid = bond.principal * float(inputs.discounts[-1])
    weights = fraction * np.array([1.0, 0.0, -repaid, PAR * buys_shares])
    at_stake = fraction * inputs.riskless_value if inputs.volatility > 0 else 0.0

    def is_rare() -> bool:
        hits = run.means[2]
        return bool(at_stake > 0 and min(hits, 1 - hits) * run.paths < _FEW_PATHS)

    def standard_error() -> float:
        # Scatter says nothing of outcomes that no path met, so allow for one path's worth of them.
        return max(run.standard_error(weights), at_stake / run.paths if is_rare() else 0.0)

    if settings.target_error is None:
        total = _first_paths(settings)
        run.run_to(total, lambda done: progress(done / total))
    else:
        most_paths = min(MOST_PATHS, MOST_PATH_STEPS / _steps_per_path(bond, settings))
        _run_to_target(run, standard_error, is_rare, settings.target_error, most_paths, progress)

    coupons, annuity, hits, payouts = run.means.tolist()
    hits = min(max(hits, 0.0), 1.0)
    parts = MonteCarloBreakdown(
        type="monte_carlo",
        coupons=fraction * coupons + (1 - fraction) * (inputs.riskless_value - repaid),
        principal=repaid * (1 - fraction * hits),
        shares=PAR * fraction * buys_shares * payouts,
    )
    return Valuation(
        dirty_price=max(parts.coupons + parts.principal + parts.shares, 0.0),
        accrued=bond.accrued,
        trigger_probability=hits,
        breakdown=parts,
        annuity=fraction * annuity + bond.annuity((1 - fraction) * inputs.discounts),
        sampling=Sampling(standard_error(), run.paths, settings.seed),
        assumptions=delivery_assumptions(inputs, settings.share_delivery) + unknown_closes(bond),
        warnings=(_RARE_OUTCOME,) if is_rare() else (),
    )


def _run_to_target(
    run: Simulation,
    standard_error: Callable[[], float],
    is_rare: Callable[[], bool],
    target: float,
    most_paths: float,
    progress: Progress,
) -> None:
    """Grow the run in stages whose sizes depend on the results alone, never on the batches."""
    run.run_to(_PILOT_PATHS, lambda done: progress(0.0))
    reported = 0.0
    while (error := standard_error()) > target:
        needed = run.paths * (error / target) ** (1 if is_rare() else 2)
        if needed > most_paths:
            raise AccuracyError.at(
                "/model/target_error",
                f"This needs about {needed:.2g} paths, over the limit of {most_paths:.2g} for this"
                f" bond. Ask for {1.2 * error * math.sqrt(run.paths / most_paths):.2g} or more.",
            )
        expected = 1.05 * needed

        def report(done: int, expected: float = expected) -> None:
            nonlocal reported
            reported = max(reported, min(done / expected, 0.99))
            progress(reported)

        # An early estimate of the error is rough, so a stage grows the run sixteenfold at most.
        stage = min(expected, 16 * run.paths)
        run.run_to(BLOCK_PATHS * math.ceil(stage / BLOCK_PATHS), report)


def _first_paths(settings: MonteCarlo) -> int:
    return _PILOT_PATHS if settings.target_error else settings.paths or DEFAULT_PATHS


def _steps_per_path(bond: ResolvedBond, settings: MonteCarlo) -> float:
    jumps = settings.effective_jumps
    steps = len(timeline.grid(bond, settings.steps_per_year)) - 1
    return steps + (jumps.intensity * bond.maturity if jumps else 0)


def _check(bond: ResolvedBond, market: Market, settings: MonteCarlo) -> Iterator[Fault]:
    yield from check_trigger_and_jumps(bond, market, settings)
    if settings.paths and settings.target_error:
        yield Fault("/model/target_error", "Give this or /model/paths, not both.")


MODEL = Model(
    settings=MonteCarlo,
    breakdowns=(MonteCarloBreakdown, TriggeredBreakdown),
    source="Merton's (1976) jump diffusion, with a Brownian bridge between events",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=SHARE_TERMS
    | {
        Term.DISCRETE_MONITORING: HONOURED,
        Term.MARKET_CONVERSION: HONOURED,
        Term.AVERAGED_CONVERSION_PRICE: HONOURED,
    },
    check=_check,
    price=share_pricer(price),
    cost=lambda settings: JOB_ONLY,
    inputs=(*SHARE_INPUTS, VOLATILITY),
    volatility=VOLATILITY,
    trigger_level=trigger_share_price,
    path_steps=lambda bond, settings: _first_paths(settings) * _steps_per_path(bond, settings),
)
