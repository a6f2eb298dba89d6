"""A bond's contract, laid out on a time grid for Monte Carlo simulation."""

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.timetable import times_back_from
from cocopricing.contracts.trigger import DiscreteMonitoring
from cocopricing.models.share.pricer import ShareInputs, has_averaged_price
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.monte_carlo.paths import Barrier, Timeline
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

TRADING_DAYS = 252


def grid(bond: ResolvedBond, steps_per_year: int | None) -> Floats:
    """Return 0 and every time at which the contract pays, tests its trigger or records a close."""
    steps = times_back_from(bond.maturity, steps_per_year) if steps_per_year else np.empty(0)
    knots = bond.curve.knots[bond.curve.knots < bond.maturity]
    events = (np.zeros(1), bond.payment_times, _test_times(bond), _close_times(bond), steps, knots)
    return np.unique(np.concatenate(events))


def timeline(
    inputs: ShareInputs, process: JumpDiffusion, times: Floats, lost_yield: float
) -> Timeline:
    """Lay out two streams: the coupons and a coupon rate of 1, each as a present value per 100."""
    bond = inputs.bond
    streams = np.zeros((len(times), 2))
    paid = np.searchsorted(times, bond.payment_times)
    # A holiday can move two payments to one day.
    np.add.at(streams[:, 0], paid, bond.coupons * inputs.discounts)
    np.add.at(streams[:, 1], paid, PAR * bond.accruals * inputs.discounts)
    log_discounts = bond.curve.log_discounts(times)
    return Timeline(
        times=times,
        drifts=(process.drift - inputs.rate) * times - log_discounts,
        payout_log_discounts=log_discounts - lost_yield * (bond.maturity - times),
        streams=streams,
        observed=np.isin(times, _test_times(bond)),
        closes=np.isin(times, _close_times(bond)),
    )


def barrier(inputs: ShareInputs) -> tuple[Barrier, float]:
    """Return the trigger, and the part of the absorbed principal that buys shares when it fires."""
    principal, price, days, cash = inputs.payoff
    if cash:
        # Cash is worth what shares bought at the market price are.
        principal, days = cash, 1
    floor = price / inputs.trigger_price if principal else 1.0
    continuous = not isinstance(inputs.bond.terms.trigger.monitoring, DiscreteMonitoring)
    return Barrier(inputs.distance, continuous, floor, days), principal


def _test_times(bond: ResolvedBond) -> Floats:
    monitoring = bond.terms.trigger.monitoring
    if isinstance(monitoring, DiscreteMonitoring):
        return times_back_from(bond.maturity, monitoring.frequency)
    return np.empty(0)


def _close_times(bond: ResolvedBond) -> Floats:
    return times_back_from(bond.maturity, TRADING_DAYS) if has_averaged_price(bond) else np.empty(0)
