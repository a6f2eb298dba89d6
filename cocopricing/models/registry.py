"""Every model."""

import sys
from typing import Any

from cocopricing.models import at1_credit
from cocopricing.models.bank import hilscher_raviv, li, pennacchi
from cocopricing.models.model import REGISTERED, Model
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
    at1_credit.MODEL,
)

MODELS = REGISTERED
MODELS.update((model.name, model) for model in _MODELS)


def register(model: Model[Any]) -> None:
    """Add a model that lives outside this package. Do it before any request type is imported."""
    if "cocopricing.models.unions" in sys.modules:
        raise RuntimeError(f"Register {model.name} before the request types are imported.")
    if MODELS.setdefault(model.name, model) is not model:
        raise ValueError(f"There is already a model named {model.name}.")
