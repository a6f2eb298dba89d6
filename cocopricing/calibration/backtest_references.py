"""The share price and the CDS spread from which a back-test's model measures later moves."""

from typing import NamedTuple

from cocopricing.calibration.backtest_days import Day, TestedModel
from cocopricing.contracts.notes import Note
from cocopricing.models.places import path_of, value_at
from cocopricing.models.registry import MODELS
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.request import PriceRequest


class Referenced(NamedTuple):
    """A model whose references are pinned, and the days on which to price it."""

    tested: TestedModel
    days: list[Day]
    """Those before a reference's first value stand at that value, which therefore moves nothing."""
    warnings: list[Note]


def with_first_references(tested: TestedModel, days: list[Day]) -> Referenced:
    """The model with each reference that it leaves out pinned at the first value that a day has."""
    warnings: list[Note] = []
    for factor in MODELS[tested.model.type].risk_factors:
        if not factor.anchor or value_at(_request_on(tested, days[0]), factor.anchor) is not None:
            continue
        field = str(path_of(factor.places[0])[1])
        known = (n for n, day in enumerate(days) if getattr(day.market, field) is not None)
        first = next(known, None)
        if first is None or not factor.applies_to(request := _request_on(tested, days[first])):
            continue
        tested = tested.model_copy(update={"model": factor.with_anchor(request).model})
        warnings += _late_reference_warnings(factor, factor.value_in(request), days, first)
        value = {field: getattr(request.market, field)}
        early = [day._replace(market=day.market.model_copy(update=value)) for day in days[:first]]
        days = early + days[first:]
    return Referenced(tested, days, warnings)


def _request_on(tested: TestedModel, day: Day) -> PriceRequest:
    return PriceRequest(term_sheet=day.terms, market=day.market, model=tested.model)


def _late_reference_warnings(
    factor: RiskFactor, value: float, days: list[Day], first: int
) -> list[Note]:
    """A warning if the history has the factor, but not on the day of the fit."""
    given = [getattr(day.row, factor.name, None) is not None for day in days]
    if not first and (given[0] or not any(given)):
        return []
    source = (
        f"that of {days[first].date}. Any move before then is missed"
        if first
        else "carried over from an earlier row or from /market. Check that it held on that day"
    )
    detail = f"The first priced day has no {factor.name}, so its reference is {value:g}, {source}."
    return [Note(code="reference_from_another_day", detail=detail)]
