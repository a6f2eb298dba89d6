"""The last step of the models that turn the trigger into a credit spread."""

import numpy as np

from cocopricing.contracts.notes import Note
from cocopricing.models.model import Breakdown, Valuation
from cocopricing.models.share.pricer import ShareInputs

_NEAR_TRIGGER = 1.1


def value_at_spread(
    inputs: ShareInputs, spread: float, trigger_probability: float, breakdown: Breakdown
) -> Valuation:
    """Discount the promised payments at the riskless rate plus the credit spread `spread`."""
    bond = inputs.bond
    values = inputs.discounts * np.exp(-spread * bond.payment_times)
    price = float(bond.payments @ values)
    return Valuation(
        dirty_price=price,
        accrued=bond.accrued,
        trigger_probability=trigger_probability,
        breakdown=breakdown,
        annuity=bond.annuity(values),
        warnings=_warnings(inputs, price),
    )


def _warnings(inputs: ShareInputs, price: float) -> tuple[Note, ...]:
    """Warn near the trigger, where a spread does not take the price to its value on conversion."""
    parts = inputs.triggered_value(inputs.trigger_price)
    on_trigger = parts.shares + parts.remaining_bond
    warnings: tuple[Note, ...] = ()
    if inputs.share_price < _NEAR_TRIGGER * inputs.trigger_price:
        detail = (
            f"The share is within {_NEAR_TRIGGER - 1:.0%} of the trigger, where a spread model is"
            f" unreliable: it does not tend to the {on_trigger:.2f} that the bond is worth when"
            " triggered. Compare with equity_derivative."
        )
        warnings += (Note(code="near_trigger", detail=detail),)
    if price < on_trigger < inputs.riskless_value:
        detail = (
            f"The price is below the {on_trigger:.2f} that the bond would be worth if triggered"
            " now. A spread model can overstate the loss. Compare with equity_derivative."
        )
        warnings += (Note(code="below_triggered_value", detail=detail),)
    return warnings
