"""What a price depends on: a term sheet, a market and a model's settings."""

from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet


class ModelSettings(Contract):
    """The `model` of a request."""

    type: str


class Inputs(Contract):
    """The part of a request that a model reads, and that a risk factor moves."""

    term_sheet: TermSheet
    market: Market
    model: ModelSettings
