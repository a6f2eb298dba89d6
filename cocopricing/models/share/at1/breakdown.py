"""What the model says beyond the price."""

import math
from typing import Literal

from cocopricing.models.callable_bond.engine import CallFigures
from cocopricing.models.callable_bond.outcomes import (
    Decision,
    Moment,
    OutcomeProbabilities,
    Outcomes,
)
from cocopricing.models.valuation import Breakdown


class CallDecision(Moment):
    """What the issuer does on a call date, or on the first or last day of a window."""

    policy: str
    """`never`, `always`, or `by_share_price`."""
    call_above_share_price: float | None = None
    """It calls if the share is above this."""
    call_below_share_price: float | None = None
    """It also calls below this, where holders would gain by a conversion."""


class At1Breakdown(Breakdown):
    """Prices are dirty, per 100."""

    type: Literal["at1"]
    price_if_called: float | None = None
    """If the issuer is sure to call at its next chance. A written-down bond gives it none."""
    price_if_never_called: float
    """If it never calls."""
    call_value: float
    """That price less the bond's: what the calls are worth to the issuer."""
    extension_probability: float | None = None
    """That the bond is still outstanding once its next call date or window has passed."""
    expected_life_years: float
    """Until a call, a trigger, non-viability or maturity, counting at most 100 years."""
    calls: list[CallDecision]
    """The first 24 decisions."""
    outcomes: list[OutcomeProbabilities]
    """At those decisions, and at round numbers of years."""


def breakdown_of(
    price: float, calls: CallFigures, outcomes: Outcomes, trigger_price: float
) -> At1Breakdown:
    return At1Breakdown(
        type="at1",
        price_if_called=calls.called,
        price_if_never_called=calls.never_called,
        call_value=calls.never_called - price,
        extension_probability=outcomes.extension_probability,
        expected_life_years=outcomes.expected_life_years,
        calls=[_call_decision(each, trigger_price) for each in outcomes.decisions],
        outcomes=outcomes.shown,
    )


def _call_decision(decision: Decision, trigger_price: float) -> CallDecision:
    date, years, low, high = decision
    above, below = (
        trigger_price * math.exp(end) if math.isfinite(end) else None for end in (high, low)
    )
    return CallDecision(
        date=date,
        years=years,
        policy="always" if low > high else "by_share_price" if above or below else "never",
        call_above_share_price=above,
        call_below_share_price=below,
    )
