"""The types that are assembled from the registry. Importing this closes it."""

from typing import TYPE_CHECKING, Literal

from cocopricing.contracts.base import tagged_union
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.registry import MODELS
from cocopricing.models.valuation import Breakdown

_FACTORS = [factor for model in MODELS.values() for factor in model.risk_factors]

if TYPE_CHECKING:
    InputName = str
    SolvableName = str
    AnyModelSettings = ModelSettings
    AnyBreakdown = Breakdown
else:
    InputName = Literal[*(factor.name for factor in _FACTORS)]
    SolvableName = Literal[*(factor.name for factor in _FACTORS if factor.search)]
    AnyModelSettings = tagged_union(model.settings for model in MODELS.values())
    AnyBreakdown = tagged_union(part for model in MODELS.values() for part in model.breakdowns)
