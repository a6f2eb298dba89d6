"""One bond under several models, side by side."""

import math
from functools import cache
from typing import Annotated, Any

from pydantic import Field

from cocopricing.analytics.fitting.quotes import check_request
from cocopricing.analytics.pricing.price import PriceSummary, pricing_of
from cocopricing.analytics.risk.greeks import Greeks, greeks
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.fields import Amount
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Problem
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.cost import Workload, price_cost, work_of
from cocopricing.errors import CocoError, InvalidRequestError, JobRequiredError
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.registry import MODELS
from cocopricing.models.unions import AnyModelSettings, SolvableName
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest
from cocopricing.version import __version__

_OFF_THE_SHARE = ("cet1", "solvency", "non_viability")


class ComparisonRequest(Contract):
    """A bond and a market to price under several models."""

    term_sheet: TermSheet
    """The bond's terms."""
    market: Market
    """Market data. A model that lacks a field says so in its row."""
    models: Annotated[Items[AnyModelSettings], Field(min_length=1, max_length=50)] | None = None
    """The models to compare. If left out, all of them with their default settings."""
    jumps: Jumps | None = None
    """Jumps in the share price. Each model that takes them is shown without and with them."""
    trigger_share_price: Amount | None = None
    """For a trigger that is not on the share, under each share-based model that does not give its
    own.
    """
    quote: Quote | None = None
    """The bond's market price, yield or spread. Each model is fitted to it, and gives its hedge."""
    fit: SolvableName | None = None
    """The input that every model is to fit. If left out, each one's usual input."""


class Hedge(Greeks):
    """The Greeks of one fitted model, per 100."""

    underlying: str
    """The input that delta and gamma refer to."""
    shares_per_bond: float | None = None
    """The shares to sell against one bond held."""
    effective_duration: float | None = None
    """`dv01` as a part of the dirty price, in years."""
    spread_duration: float | None = None
    """`cs01` as a part of the dirty price, in years."""


class ComparisonRow(Answer):
    """One model's price, or why it has none."""

    model: str
    """The model's type."""
    label: str
    """The model and its variant, for a person to read."""
    settings: dict[str, Any]
    """The `model` of a price request that gives this row in full."""
    result: PriceSummary | None = None
    """The price. Given a quote, its `fitted` is what this model must believe."""
    hedge: Hedge | None = None
    """Given a quote: the risk that follows from that belief."""
    error: Problem | None = None
    """Why there is none. Its pointers are into a price request."""


class ComparisonResult(Tabular):
    """The models side by side."""

    tables = ("rows",)

    rows: list[ComparisonRow]
    """In the order asked, or in the order of `GET /v1/models`."""
    engine_version: str
    """The version of the library."""


def comparison_work(request: ComparisonRequest) -> Workload:
    return work_of((each, 1) for each in price_requests(request))


def check_comparison(request: ComparisonRequest) -> None:
    life = resolve(request.term_sheet, request.market)
    if request.quote and life.curve:
        dirty_price_of(request.quote, life)
    elif request.fit and not request.quote:
        raise InvalidRequestError.at("/quote", "Required with /fit.")
    comparison_work(request).limit_paths("/models")


def compare(
    request: ComparisonRequest | Document, progress: Progress = unwatched, *, simulate: bool = True
) -> ComparisonResult:
    """Price one bond under every model that can, with the reason for each that cannot.

    Args:
        request: The bond and the market, and optionally the models. All of them, if it names none.
            A dict, or a `ComparisonRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.
        simulate: If false, a model that simulates gets an error in place of a price.

    Returns:
        One row a model, with its price per 100 or its error.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("comparisons/every-model")
        >>> request["models"] = [cp.EquityDerivative(), cp.CreditDerivative()]
        >>> [row.label for row in cp.compare(request).rows][:2]
        ['equity derivative', 'equity derivative, with jumps']
    """
    request = ComparisonRequest.parse(request)
    check_comparison(request)
    rows = []
    for each, part in each_part(price_requests(request), progress):
        settings = each.model.model_dump(mode="json", exclude_defaults=True)
        row = {"model": each.model.type, "label": label_of(each.model), "settings": settings}
        try:
            if not simulate and math.isinf(price_cost(each)):
                check_request(each)
                raise JobRequiredError.at("/model/type", "Run the comparison as a job to see it.")
            found = greeks(each, part) if request.quote else pricing_of(each, part).summary
            hedge = Hedge.from_parts(found) if request.quote else None
            rows.append(ComparisonRow(**row, result=PriceSummary.from_parts(found), hedge=hedge))
        except CocoError as error:
            rows.append(ComparisonRow(**row, error=Problem.from_error(error)))
    if not request.models:
        rows += _default_models()[1]
    return ComparisonResult(rows=rows, engine_version=__version__)


def price_requests(request: ComparisonRequest) -> list[PriceRequest]:
    if request.trigger_share_price and request.term_sheet.trigger.type not in _OFF_THE_SHARE:
        detail = "Only for a cet1, solvency or non_viability trigger: see /term_sheet/trigger/type."
        raise InvalidRequestError.at("/trigger_share_price", detail)
    lineup: list[ModelSettings] = []
    for settings in request.models or _default_models()[0]:
        plain = _with_default(settings, "trigger_share_price", request.trigger_share_price)
        field = MODELS[settings.type].comparison.share_jumps_setting
        lineup += dict.fromkeys((plain, _with_default(plain, field, request.jumps)))
    return [
        PriceRequest(
            term_sheet=request.term_sheet,
            market=request.market,
            model=settings,
            quote=request.quote,
            fit=request.fit,
            sensitivities=False,
        )
        for settings in lineup
    ]


@cache
def _default_models() -> tuple[list[ModelSettings], list[ComparisonRow]]:
    """The settings of each variant, and a row for each that has required settings."""
    lineup, unset = [], []
    for name, model in MODELS.items():
        for variant in model.comparison.variants:
            settings = {"type": name, **variant}
            try:
                lineup.append(model.settings.parse(settings))
            except InvalidRequestError as error:
                problem = Problem.from_error(error.under("/model"))
                label = name.replace("_", " ")
                unset.append(
                    ComparisonRow(model=name, label=label, settings=settings, error=problem)
                )
    return lineup, unset


def _with_default(settings: ModelSettings, name: str, value: object) -> ModelSettings:
    open_field = getattr(settings, name, False) is None
    return settings.model_copy(update={name: value}) if value and open_field else settings


def label_of(model: ModelSettings) -> str:
    settings = model.model_dump(exclude_defaults=True)
    choices = [value for value in settings.values() if isinstance(value, str)]
    parts = [f"with {name}" for name, value in settings.items() if isinstance(value, dict)]
    return ", ".join(choices + parts).replace("_", " ")
