"""One bond under several models, side by side."""

import math
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field

from cocopricing.analytics.pricing import PriceSummary, priced
from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    limit_simulation,
    model_of,
    price_cost,
)
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Answer, Contract, Items
from cocopricing.contracts.fields import Amount
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Problem
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, InvalidRequestError, JobRequiredError
from cocopricing.models.model import ModelSettings
from cocopricing.models.registry import MODELS, AnyModelSettings
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__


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
    """For a `cet1` trigger, under each share-based model that does not give its own."""


class ComparisonRow(Answer):
    """One model's price, or why it has none."""

    model: str
    """The model's type."""
    label: str
    """The model and its variant, for a person to read."""
    settings: dict[str, Any]
    """The `model` of a price request that gives this row in full."""
    result: PriceSummary | None = None
    """The price."""
    error: Problem | None = None
    """Why there is none. Its pointers are into a price request."""


class ComparisonResult(Answer):
    """The models side by side."""

    rows: list[ComparisonRow]
    """In the order asked, or in the order of `GET /v1/models`."""
    engine_version: str
    """The version of the library."""


def comparison_cost(request: ComparisonRequest) -> float:
    """A simulation costs nothing directly: its row points to the job."""
    return sum(cost for each in _requests(request) if (cost := price_cost(each)) < math.inf)


def check_comparison(request: ComparisonRequest) -> None:
    resolve(request.term_sheet, request.market)
    path_steps = 0.0
    for each in _requests(request):
        with suppress(CocoError):
            path_steps += model_of(each).path_steps(checked_bond(each), each.model)
    limit_simulation(path_steps, "/models")


def compare(
    request: ComparisonRequest, progress: Progress = unwatched, *, simulate: bool = True
) -> ComparisonResult:
    """Price one bond under every model that can, with the reason for each that cannot."""
    check_comparison(request)
    rows = []
    for each, part in each_part(_requests(request), progress):
        settings = each.model.model_dump(mode="json", exclude_defaults=True)
        row = {"model": each.model.type, "label": label_of(each.model), "settings": settings}
        try:
            if not simulate and math.isinf(price_cost(each)):
                checked_bond(each)
                raise JobRequiredError.at("/model/type", "Run the comparison as a job to see it.")
            rows.append(ComparisonRow(**row, result=PriceSummary(**priced(each, part)[0])))
        except CocoError as error:
            rows.append(ComparisonRow(**row, error=Problem.from_error(error)))
    return ComparisonResult(rows=rows, engine_version=__version__)


def _requests(request: ComparisonRequest) -> list[PriceRequest]:
    if request.trigger_share_price and request.term_sheet.trigger.type != "cet1":
        detail = "Only for a cet1 trigger: see /term_sheet/trigger/type."
        raise InvalidRequestError.at("/trigger_share_price", detail)
    lineup: list[ModelSettings] = []
    for settings in request.models or _default_models():
        plain = _filled(settings, "trigger_share_price", request.trigger_share_price)
        field = MODELS[settings.type].share_jumps_setting
        lineup += dict.fromkeys((plain, _filled(plain, field, request.jumps)))
    return [
        PriceRequest(term_sheet=request.term_sheet, market=request.market, model=settings)
        for settings in lineup
    ]


def _default_models() -> list[ModelSettings]:
    return [
        model.settings(type=name, **variant)
        for name, model in MODELS.items()
        for variant in model.variants
    ]


def _filled(settings: ModelSettings, name: str, value: object) -> ModelSettings:
    open_field = getattr(settings, name, False) is None
    return settings.model_copy(update={name: value}) if value and open_field else settings


def label_of(model: ModelSettings) -> str:
    settings = model.model_dump(exclude_defaults=True)
    choices = [value for value in settings.values() if isinstance(value, str)]
    parts = [f"with {name}" for name, value in settings.items() if isinstance(value, dict)]
    return ", ".join(choices + parts).replace("_", " ")
