"""The published table of what each model needs and what it does with each term."""

from typing import Any

from cocopricing.contracts.base import Answer
from cocopricing.contracts.documentation import summary_of
from cocopricing.contracts.notes import Note
from cocopricing.models.model import Model
from cocopricing.models.registry import MODELS
from cocopricing.models.terms import Term


class TermSupport(Answer):
    """What a model does with one term of a bond."""

    term: str
    """A stable name for the term."""
    description: str
    """The term, for a person to read."""
    treatment: str
    """`honoured`, `approximated` or `refused`."""
    assumption: Note | None = None
    """What an answer lists when the term is approximated."""
    condition: str | None = None
    """The limit of that treatment. Outside it the term is refused."""


class ModelDescription(Answer):
    """One model."""

    type: str
    """The value of `model.type` that selects it."""
    description: str
    """The idea behind it."""
    source: str
    """The literature that it follows."""
    direct: bool
    """Whether `POST /v1/prices` answers it. Every model runs as a job."""
    settings: list[str]
    """The fields that `model` takes beside `type`."""
    required_market_fields: list[str]
    """The fields of `market` that it needs."""
    optional_market_fields: list[str]
    """The fields of `market` that it reads if they are given."""
    inputs: list[str]
    """What `/v1/scenarios` can move."""
    solvable_inputs: list[str]
    """What `/v1/implied` can solve for, and `fit` can name."""
    spread_shift: str | None = None
    """What a wider credit spread does to it, in `spread01` and in a stress. Left out if nothing."""
    terms: list[TermSupport]
    """What it does with each term."""


class ModelList(Answer):
    """Every model."""

    items: list[ModelDescription]
    """The models."""


def describe_models() -> ModelList:
    return ModelList(items=[_describe(model) for model in MODELS.values()])


def _describe(model: Model[Any]) -> ModelDescription:
    return ModelDescription(
        type=model.name,
        description=summary_of(model.settings),
        source=model.source,
        direct=not model.simulation.by_default,
        settings=[name for name in model.settings.model_fields if name != "type"],
        required_market_fields=list(model.required_market),
        optional_market_fields=list(model.optional_market),
        inputs=[each.name for each in model.risk_factors],
        solvable_inputs=[each.name for each in model.risk_factors if each.search],
        spread_shift=model.spread.meaning if model.spread else None,
        terms=[_support(model, term) for term in Term],
    )


def _support(model: Model[Any], term: Term) -> TermSupport:
    treatment = model.terms.get(term)
    if treatment is None:
        return TermSupport(term=term.name.lower(), description=term.phrase, treatment="refused")
    return TermSupport(
        term=term.name.lower(),
        description=term.phrase,
        treatment="approximated" if treatment.assumption else "honoured",
        assumption=treatment.assumption,
        condition=treatment.condition,
    )
