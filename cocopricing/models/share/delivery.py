"""When the holder of a converted bond receives the shares."""

import math
from typing import Literal

from cocopricing.contracts.notes import Note
from cocopricing.models.share.pricer import ShareInputs

ShareDelivery = Literal["maturity", "trigger"]

# Per 100, weighted by the probability of meeting it.
_MATERIAL_JUMP = 1.0

_AT_MATURITY = Note(
    code="shares_delivered_at_maturity",
    detail="The shares arrive at maturity, so the dividends between conversion and maturity are"
    ' lost. Set model.share_delivery to "trigger" to keep them.',
)


def lost_yield(inputs: ShareInputs, delivery: ShareDelivery) -> float:
    """The dividend yield that the holder goes without from the trigger to maturity."""
    return inputs.dividend_yield if delivery == "maturity" and not inputs.payoff.cash else 0.0


def delivery_notes(
    inputs: ShareInputs, delivery: ShareDelivery, trigger_probability: float
) -> tuple[tuple[Note, ...], tuple[Note, ...]]:
    """The assumptions and the warnings that come from when the shares are delivered."""
    dividends = lost_yield(inputs, delivery)
    if not dividends or inputs.bond.terms.loss_absorption.type == "write_down":
        return (), ()
    # Shares due at maturity are worth less than those that a triggered bond is valued at.
    shares = float(inputs.shares_at(inputs.trigger_price))
    jump = -shares * math.expm1(-dividends * inputs.bond.maturity)
    if abs(jump) * trigger_probability < _MATERIAL_JUMP:
        return (_AT_MATURITY,), ()
    detail = (
        f"As published, the model withholds the shares' dividends until maturity, so its price"
        f" jumps by {jump:.3g} at the trigger, and loss_on_trigger is off by as much. Set"
        ' /model/share_delivery to "trigger" for a price that tends to the triggered value.'
    )
    return (_AT_MATURITY,), (Note(code="jump_at_trigger", detail=detail),)
