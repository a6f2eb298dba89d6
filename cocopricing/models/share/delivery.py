"""When the holder of a converted bond receives the shares."""

from typing import Literal

from cocopricing.contracts.loss_absorption import WriteDown
from cocopricing.contracts.notes import Note
from cocopricing.models.share.inputs import ShareInputs

ShareDelivery = Literal["maturity", "trigger"]

_AT_MATURITY = Note(
    code="shares_delivered_at_maturity",
    detail="The shares arrive at maturity, so the dividends between conversion and maturity are"
    ' lost. Set model.share_delivery to "trigger" to keep them.',
)


def lost_yield(inputs: ShareInputs, delivery: ShareDelivery) -> float:
    """The dividend yield that the holder goes without from the trigger to maturity."""
    return inputs.dividend_yield if delivery == "maturity" else 0.0


def delivery_assumptions(inputs: ShareInputs, delivery: ShareDelivery) -> tuple[Note, ...]:
    converts = not isinstance(inputs.bond.terms.loss_absorption, WriteDown)
    return (_AT_MATURITY,) if converts and lost_yield(inputs, delivery) else ()
