"""Every model, and the unions of their settings and breakdowns."""

from typing import TYPE_CHECKING, Any, Literal

from cocopricing.contracts.base import tagged_union
from cocopricing.models.bank import hilscher_raviv, li, pennacchi
from cocopricing.models.model import Breakdown, Model, ModelSettings
from cocopricing.models.share import (
    at1,
    credit_derivative,
    equity_derivative,
    jp_morgan,
    monte_carlo,
)

_MODELS: tuple[Model[Any], ...] = (
    credit_derivative.MODEL,
    equity_derivative.MODEL,
    jp_morgan.MODEL,
    monte_carlo.MODEL,
    at1.MODEL,
    pennacchi.MODEL,
    hilscher_raviv.MODEL,
    li.MODEL,
)

MODELS = {model.name: model for model in _MODELS}

_INPUTS = [each for model in _MODELS for each in model.inputs]

if TYPE_CHECKING:
    InputName = str
    SolvableName = str
    AnyModelSettings = ModelSettings
    AnyBreakdown = Breakdown
else:
    InputName = Literal[*(each.name for each in _INPUTS)]
    SolvableName = Literal[*(each.name for each in _INPUTS if each.search)]
    AnyModelSettings = tagged_union(model.settings for model in _MODELS)
    AnyBreakdown = tagged_union(part for model in _MODELS for part in model.breakdowns)
