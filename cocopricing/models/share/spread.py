"""The last step of the models that turn the trigger into a credit spread."""

import math

from cocopricing.cashflows.columns import ACCRUAL, ACCRUED_YEARS, COUPON, DISCOUNT, PRINCIPAL, TIME
from cocopricing.contracts.notes import Note
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel

_NEAR_TRIGGER = 1.1


@kernel
def value_at_spread(
    payments: Floats, first: int, end: int, bond: Floats, spread: float
) -> tuple[float, float]:
    """The price and annuity of one bond of `Flows`, at the riskless rate plus a credit spread."""
    price, annuity, value = 0.0, -bond[ACCRUED_YEARS], 0.0
    for payment in range(first, end):
        value = payments[DISCOUNT, payment] * math.exp(-spread * payments[TIME, payment])
        price += payments[COUPON, payment] * value
        annuity += payments[ACCRUAL, payment] * value
    return price + bond[PRINCIPAL] * value, annuity


def spread_warnings(inputs: ShareInputs, price: float, riskless: float) -> tuple[Note, ...]:
    """Warn near the trigger, where a spread does not take the price to its value on conversion."""
    on_trigger = sum(inputs.triggered_parts(inputs.trigger_price))
    warnings: tuple[Note, ...] = ()
    if inputs.share_price < _NEAR_TRIGGER * inputs.trigger_price:
        detail = (
            f"The share is within {_NEAR_TRIGGER - 1:.0%} of the trigger, where a spread model is"
            f" unreliable: it does not tend to the {on_trigger:.2f} that the bond is worth when"
            " triggered. Compare with equity_derivative."
        )
        warnings += (Note(code="near_trigger", detail=detail),)
    if price < on_trigger < riskless:
        detail = (
            f"The price is below the {on_trigger:.2f} that the bond would be worth if triggered"
            " now. A spread model can overstate the loss. Compare with equity_derivative."
        )
        warnings += (Note(code="below_triggered_value", detail=detail),)
    return warnings
