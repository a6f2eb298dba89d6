"""The contract's own cash flows, averaged over simulated share prices."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.base import TAG
from cocopricing.contracts.fields import WHOLE
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.model import JOB_ONLY, Model, Simulated
from cocopricing.models.sampling import SamplingSettings, run_as_asked, sampling_error
from cocopricing.models.share import timeline
from cocopricing.models.share.delivery import ShareDelivery, delivery_notes, lost_yield
from cocopricing.models.share.factors import SHARE_FACTORS, VOLATILITY, usual_fit
from cocopricing.models.share.pricer import (
    ShareInputs,
    share_inputs,
    triggered_valuation,
    unknown_closes,
    with_share_notes,
)
from cocopricing.models.share.settings import SHARE_TERMS, ShareSettings, check_trigger_and_jumps
from cocopricing.models.solution_kinds import solver
from cocopricing.models.terms import HONOURED, Term
from cocopricing.models.valuation import Breakdown, Sampling, TriggeredBreakdown, Valuation
from cocopricing.numerics.monte_carlo.simulation import Simulation
from cocopricing.progress import Progress


class MonteCarlo(SamplingSettings, ShareSettings):
    """Simulates the share and pays what the contract says, with no time-step bias."""

    type: Literal["monte_carlo"] = TAG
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


def price(
    bond: ResolvedBond, market: Market, settings: MonteCarlo, progress: Progress
) -> Valuation:
    """Simulate the bond: what is absorbed buys shares at the trigger, and the rest always pays."""
    inputs = share_inputs(bond, market, settings)
    if inputs.triggered:
        return triggered_valuation(inputs)
    fraction = inputs.fraction
    run, (_, buys_shares) = _simulation(inputs, settings), timeline.barrier(inputs)
    (sums,) = run.sums

    repaid = bond.principal * float(inputs.discounts[-1])
    weights = fraction * np.array([1.0, 0.0, -repaid, PAR * buys_shares])
    at_stake = fraction * inputs.riskless_value if inputs.volatility > 0 else 0.0

    def state() -> tuple[Sampling, tuple[Note, ...]]:
        error = sums.standard_error(weights)
        return sampling_error(error, sums.means[2], at_stake, run.paths, settings.seed)

    run_as_asked(run, settings, state, _steps_per_path(bond, settings), progress)
    sampling, warnings = state()
    coupons, annuity, hits, payouts = sums.means.tolist()
    hits = min(max(hits, 0.0), 1.0)
    received = PAR * fraction * buys_shares * payouts
    in_cash = received if inputs.payoff.cash else 0.0
    parts = MonteCarloBreakdown(
        type="monte_carlo",
        coupons=fraction * coupons + (1 - fraction) * (inputs.riskless_value - repaid),
        principal=repaid * (1 - fraction * hits) + in_cash,
        shares=received - in_cash,
    )
    assumptions, of_delivery = delivery_notes(inputs, settings.share_delivery, hits)
    valuation = Valuation(
        dirty_price=max(parts.coupons + parts.principal + parts.shares, 0.0),
        accrued=bond.accrued,
        trigger_probability=hits,
        breakdown=parts,
        annuity=fraction * annuity + bond.annuity((1 - fraction) * inputs.discounts),
        sampling=sampling,
        assumptions=assumptions + unknown_closes(bond),
        warnings=warnings + of_delivery,
    )
    return with_share_notes(inputs, valuation)


def _simulation(inputs: ShareInputs, settings: MonteCarlo) -> Simulation:
    process, (barrier, _) = inputs.process(inputs.volatility), timeline.barrier(inputs)
    times = timeline.grid(inputs.bond, settings.steps_per_year)
    events = timeline.timeline(inputs, process, times, lost_yield(inputs, settings.share_delivery))
    return Simulation(process, events, barrier, settings.seed, planned_paths=settings.first_paths)


def _live_simulation(bond: ResolvedBond, market: Market, settings: MonteCarlo) -> Simulation | None:
    inputs = share_inputs(bond, market, settings)
    return None if inputs.triggered else _simulation(inputs, settings)


def _steps_per_path(bond: ResolvedBond, settings: MonteCarlo) -> float:
    jumps = settings.effective_jumps
    steps = len(timeline.grid(bond, settings.steps_per_year)) - 1
    return steps + (jumps.intensity * bond.maturity if jumps else 0)


def _path_steps(bond: ResolvedBond, settings: MonteCarlo) -> float:
    return settings.first_paths * _steps_per_path(bond, settings)


def _check(bond: ResolvedBond, market: Market, settings: MonteCarlo) -> Iterator[Fault]:
    yield from check_trigger_and_jumps(bond, market, settings)
    yield from settings.sampling_faults()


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
    solve=solver(price),
    cost=lambda terms, settings: JOB_ONLY,
    risk_factors=(*SHARE_FACTORS, VOLATILITY),
    usual_fit=usual_fit("volatility"),
    simulation=Simulated(path_steps=_path_steps, run=_live_simulation, by_default=True),
)
