"""The terms that a model must honour, approximate or refuse, so that none is dropped silently."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from cocopricing.contracts.loss_absorption import Conversion, MarketConversion, WriteDown
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.contracts.trigger import Cet1Trigger, DiscreteMonitoring


class Term(Enum):
    """A feature of a bond, with where it is stated and how a message names it."""

    SHARE_PRICE_TRIGGER = "/trigger/type", "a share price trigger"
    CET1_TRIGGER = "/trigger/type", "a CET1 trigger"
    DISCRETE_MONITORING = "/trigger/monitoring", "a trigger tested at intervals"
    CONVERSION = "/loss_absorption/type", "conversion at a fixed price"
    MARKET_CONVERSION = "/loss_absorption/type", "conversion at the market price"
    AVERAGED_CONVERSION_PRICE = "/loss_absorption/averaging_days", "an averaged conversion price"
    WRITE_DOWN = "/loss_absorption/type", "a write-down"
    TEMPORARY_WRITE_DOWN = "/loss_absorption/temporary", "a temporary write-down"
    PARTIAL_LOSS_ABSORPTION = "/loss_absorption/fraction", "partial conversion or write-down"

    def __init__(self, pointer: str, phrase: str) -> None:
        self.pointer = "/term_sheet" + pointer
        self.phrase = phrase


@dataclass(frozen=True, slots=True)
class Treatment:
    """How a model prices a term. A term that a model has no treatment for is refused."""

    assumption: Note | None = None
    """What the answer lists, if the term is approximated."""
    condition: str | None = None
    """When the model refuses the term after all."""


HONOURED = Treatment()


def approximated(code: str, detail: str, condition: str | None = None) -> Treatment:
    return Treatment(Note(code=code, detail=detail), condition)


def terms_of(sheet: TermSheet) -> Iterator[Term]:
    trigger, absorption = sheet.trigger, sheet.loss_absorption
    yield Term.CET1_TRIGGER if isinstance(trigger, Cet1Trigger) else Term.SHARE_PRICE_TRIGGER
    if isinstance(trigger.monitoring, DiscreteMonitoring):
        yield Term.DISCRETE_MONITORING
    match absorption:
        case Conversion():
            yield Term.CONVERSION
        case MarketConversion():
            yield Term.MARKET_CONVERSION
            if absorption.averaging_days > 1:
                yield Term.AVERAGED_CONVERSION_PRICE
        case WriteDown():
            yield Term.WRITE_DOWN
            if absorption.temporary:
                yield Term.TEMPORARY_WRITE_DOWN
    if absorption.fraction < 1:
        yield Term.PARTIAL_LOSS_ABSORPTION
