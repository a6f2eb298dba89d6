"""What the model says beyond the price."""

import math
from typing import Literal

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.models.at1_credit.settings import MAX_HAZARD
from cocopricing.models.callable_bond.engine import CallFigures
from cocopricing.models.callable_bond.outcomes import (
    Decision,
    Moment,
    OutcomeProbabilities,
    Outcomes,
)
from cocopricing.models.valuation import Breakdown


class CreditCallDecision(Moment):
    """What the issuer does on a call date, or on the first or last day of a window."""

    policy: str
    """`never`, `always`, or `by_intensity`. At the first call, goodwill may bring one about too."""
    call_below_intensity: float | None = None
    """It is sure to call if the intensity is then below this, a year."""
    call_below_spread: float | None = None
    """The same as a credit spread, which is the intensity times the loss, as a decimal."""
    call_above_intensity: float | None = None
    """It also calls above this, where a high recovery makes a loss a gain."""


class At1CreditBreakdown(Breakdown):
    """Prices are dirty, per 100."""

    type: Literal["at1_credit"]
    intensity: float
    """Today's, a year, at today's share price."""
    credit_spread: float
    """That intensity times the loss, as a decimal, to compare with `call_below_spread`."""
    option_adjusted_spread: float | None = None
    """The z-spread of the bond without its calls, at `price_if_never_called`, as a decimal."""
    price_if_called: float | None = None
    """If the issuer is sure to call at its next chance."""
    price_if_never_called: float
    """If it never calls."""
    call_value: float
    """That price less the bond's. Goodwill can make it negative."""
    extension_probability: float | None = None
    """That the bond is neither lost nor called once its next call date or window has passed."""
    optimal_extension_probability: float | None = None
    """The same with no goodwill, so that the issuer calls only when that pays."""
    expected_life_years: float
    """Until a call, a loss or maturity, counting about 100 years at most."""
    calls: list[CreditCallDecision]
    """The first decisions, up to 24."""
    outcomes: list[OutcomeProbabilities]
    """At those decisions, and at round numbers of years."""


def breakdown_of(
    bond: ResolvedBond,
    price: float,
    calls: CallFigures,
    outcomes: Outcomes,
    state: float,
    recovery: float,
    optimal_extension: float | None,
) -> At1CreditBreakdown:
    intensity = min(math.exp(state), MAX_HAZARD)
    return At1CreditBreakdown(
        type="at1_credit",
        intensity=intensity,
        credit_spread=intensity * (1 - recovery),
        option_adjusted_spread=yield_and_z_spread(bond.life.to_end(), calls.never_called)[1],
        price_if_called=calls.called,
        price_if_never_called=calls.never_called,
        call_value=calls.never_called - price,
        extension_probability=outcomes.extension_probability,
        optimal_extension_probability=optimal_extension,
        expected_life_years=outcomes.expected_life_years,
        calls=[_in_intensities(each, recovery) for each in outcomes.decisions],
        outcomes=outcomes.shown,
    )


def _in_intensities(decision: Decision, recovery: float) -> CreditCallDecision:
    date, years, low, high = decision
    below, above = (math.exp(end) if math.isfinite(end) else None for end in (low, high))
    return CreditCallDecision(
        date=date,
        years=years,
        policy="always" if low > high else "by_intensity" if below or above else "never",
        call_below_intensity=below,
        call_below_spread=below and below * (1 - recovery),
        call_above_intensity=above,
    )
