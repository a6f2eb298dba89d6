"""Fit each model on the first day, and reprice daily: Erismann (2015), chapter 5."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from cocopricing.analytics.fitting.implied import (
    ImpliedRequest,
    ImpliedResult,
    check_implied,
    implied_values,
)
from cocopricing.analytics.fitting.quotes import Fitted, fitted_of
from cocopricing.analytics.pricing.columns import in_columns
from cocopricing.analytics.scenarios.comparisons import label_of
from cocopricing.calibration.backtest_days import (
    BacktestRequest,
    Day,
    TestedModel,
    day_request,
    fitted_factor,
    history_notes,
    quoted_days,
)
from cocopricing.calibration.backtest_hedge_ratios import (
    HedgeRatios,
    hedge_prices,
    hedge_ratios,
    scores_hedges,
)
from cocopricing.calibration.backtest_hedges import HedgeScore, hedge_scores, periods_by_horizon
from cocopricing.calibration.backtest_references import with_first_references
from cocopricing.calibration.backtest_result import BacktestDay, BacktestResult, ModelScore
from cocopricing.calibration.backtest_rivals import error_scores, rival_rmses, rivals_of
from cocopricing.cashflows.events import split_ratio
from cocopricing.contracts.base import Document
from cocopricing.contracts.notes import Note, Problem
from cocopricing.cost import PRICES_FOR_IMPLIED, Workload, work_of
from cocopricing.errors import CocoError, Fault, InvalidRequestError, NoSolutionError
from cocopricing.models.registry import MODELS
from cocopricing.models.valuation import Valuation
from cocopricing.outcomes import attempt
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest, case_of, solve
from cocopricing.split_merge import Parts
from cocopricing.version import __version__

_DAYS_A_PART = 1000


def check_backtest(request: BacktestRequest) -> None:
    faults: list[Fault] = []
    days = quoted_days(request)
    for index, tested in enumerate(request.models):
        try:
            case_of(_first_request(tested, days))
        except CocoError as error:
            for own in ("/model", "/fit"):
                error = error.under(f"/models/{index}", only=own)
            faults += error.faults
    if faults:
        raise InvalidRequestError(*dict.fromkeys(faults))
    # Hedges that were not asked for are never a reason to refuse.
    _daily_work(request, 0, lambda tested, first: bool(tested.score_hedges)).limit("/models")


def backtest_work(request: BacktestRequest) -> Workload:
    return _daily_work(request, PRICES_FOR_IMPLIED, scores_hedges)


def _daily_work(
    request: BacktestRequest, more: float, hedged: Callable[[TestedModel, Day], bool]
) -> Workload:
    """The work of each model's prices on every day, of its hedges, and of so many more prices."""
    days = quoted_days(request)

    def prices(tested: TestedModel) -> float:
        hedges = hedge_prices(tested, days[0]) if hedged(tested, days[0]) else 0
        return len(days) * ((3 if days[0].band else 1) + hedges) + more

    return work_of((_first_request(each, days), prices(each)) for each in request.models)


def _first_request(tested: TestedModel, days: list[Day]) -> PriceRequest:
    pinned, days, _ = with_first_references(tested, days)
    return day_request(pinned, days[0])


def _part_count(request: BacktestRequest) -> int:
    return math.ceil(len(quoted_days(request)) / _DAYS_A_PART)


def _first_day_fit(tested: TestedModel, day: Day, progress: Progress) -> ImpliedResult:
    """Every value that gives the day's price, with any setting tied to it as in a quote's fit."""
    asked = ImpliedRequest(
        **vars(day_request(tested, day)),
        solve_for=fitted_factor(tested).name,
        clean_price=day.clean_price,
    )
    search, target = check_implied(asked)
    found = implied_values(search._replace(tied=True), target, progress)
    if len(found.solutions) <= tested.root:
        reach = found.reachable_clean_prices
        raise NoSolutionError.at(
            "/root" if found.solutions else "/model",
            f"{len(found.solutions)} values of {found.solve_for} give the first price,"
            f" {day.clean_price:g}. On {day.date} the model reaches {reach.low:.6g} to"
            f" {reach.high:.6g}.",
        )
    return found


def _run_part(request: BacktestRequest, index: int, progress: Progress) -> dict[str, Any]:
    """One model's prices over one stretch of days. Each part repeats the fit, to stand alone."""
    days, (number, chunk) = quoted_days(request), divmod(index, _part_count(request))
    asked = request.models[number]
    tested, days, _ = with_first_references(asked, days)
    try:
        fit = _first_day_fit(tested, days[0], lambda done: progress(0.0))
    except CocoError as error:
        return {"error": Problem.from_error(error.under(f"/models/{number}")).model_dump()}
    trigger = fit.solutions[tested.root]
    has_band = MODELS[tested.model.type].factor_with_role("volatility")
    rows, troubles, own_days = [], Counter[str](), days[chunk * _DAYS_A_PART :][:_DAYS_A_PART]
    bands = [(None, *(day.band if day.band and has_band else ())) for day in own_days]
    requests = (
        attempt(day_request, tested, day, trigger, volatility)
        for day, volatilities in zip(own_days, bands, strict=True)
        for volatility in volatilities
    )
    found = in_columns(requests, lambda solutions: [each.price() for each in solutions])
    hedged, ratios = scores_hedges(asked, days[0]), list[HedgeRatios | None]()
    for (day, volatilities), part in each_part([*zip(own_days, bands, strict=True)], progress):
        own = [_day_valuation(each, part) for each in islice(found, len(volatilities))]
        if isinstance(own[0], CocoError):
            troubles[own[0].code] += 1
        elif own[0].triggered:
            troubles["triggered"] += 1
        valued = [each for each in own if isinstance(each, Valuation)]
        rows.append([each.clean_price for each in valued if valued[0] is own[0]])
        # Straight after the day's price, whose solution is then still kept.
        if hedged:
            ratios.append(_day_ratios(asked, day, part))
    return {"fit": fit.model_dump(), "rows": rows, "troubles": dict(troubles), "ratios": ratios}


def _day_ratios(tested: TestedModel, day: Day, progress: Progress) -> HedgeRatios | None:
    ratios = attempt(hedge_ratios, tested, day, lambda done: progress(0.0))
    return None if isinstance(ratios, CocoError) else ratios


def _day_valuation(
    day: Valuation | PriceRequest | CocoError, progress: Progress
) -> Valuation | CocoError:
    if isinstance(day, PriceRequest):
        return attempt(lambda: solve(day, lambda done: progress(0.0)).price())
    return day


def _merge(request: BacktestRequest, parts: list[dict[str, Any]]) -> BacktestResult:
    days, chunks = quoted_days(request), _part_count(request)
    scores: list[ModelScore] = []
    columns: dict[str, list[list[float]]] = {}
    hedged = any(scores_hedges(each, days[0]) for each in request.models)
    hedges, periods = list[HedgeScore](), periods_by_horizon(days) if hedged else {}
    for number, tested in enumerate(request.models):
        own = parts[number * chunks : (number + 1) * chunks]
        label = label_of(tested.model)
        if any(score.label == label for score in scores):
            label += f" ({number})"
        fields: dict[str, Any]
        if error := own[0].get("error"):
            fields = {"fitting_triggers": [], "priced_days": 0, "assumptions": [], "warnings": []}
            fields["error"] = error
        else:
            columns[label] = [row for part in own for row in part["rows"]]
            troubles = sum((Counter(part["troubles"]) for part in own), Counter[str]())
            fields = _score_fields(days, columns[label], troubles, own[0]["fit"], tested.root)
            fields["fitted"], late = _held_fit(tested, days, own[0]["fit"]["solutions"])
            assumptions, warnings = history_notes(request, tested.model, days[0])
            if scores_hedges(tested, days[0]):
                ratios = [each for part in own for each in part["ratios"]]
                rows, notes = hedge_scores(label, periods, ratios)
                hedges += rows
                warnings += notes
            fields["assumptions"] = [*fields["assumptions"], *assumptions]
            fields["warnings"] += late + warnings
        scores.append(ModelScore(label=label, model=tested.model.type, **fields))
    rivals = rivals_of(days)
    series = [
        BacktestDay(
            date=day.date,
            clean_price=day.clean_price,
            share_price=_traded_share_price(request, day),
            volatility=day.market.volatility,
            prices={label: rows[index][0] for label, rows in columns.items() if rows[index]},
            rival_prices={score.label: own[index] for score, own in rivals if index in own},
            **_band_ends({label: rows[index][1:] for label, rows in columns.items()}),
        )
        for index, day in enumerate(days)
    ]
    naive = [score for score, _ in rivals]
    return BacktestResult(
        models=scores,
        rivals=naive,
        hedges=hedges if hedged else None,
        series=series,
        engine_version=__version__,
    )


def _traded_share_price(request: BacktestRequest, day: Day) -> float | None:
    later_splits = split_ratio(request.term_sheet, day.date) / split_ratio(day.terms, day.date)
    return day.market.share_price and day.market.share_price / later_splits


def _held_fit(
    tested: TestedModel, days: list[Day], roots: list[float]
) -> tuple[Fitted, list[Note]]:
    """The first day's fit with every setting that it holds, and any doubt of its references."""
    (pinned, days, warnings), value = with_first_references(tested, days), roots[tested.root]
    solved = day_request(pinned, days[0], value)
    asked = solved.model_copy(update={"model": tested.model})
    others = [each for each in roots if each != value]
    return fitted_of(asked, solved, fitted_factor(tested), value, others), warnings


def _band_ends(ends: dict[str, list[float]]) -> dict[str, Any]:
    both = {label: prices for label, prices in ends.items() if len(prices) == 2}
    sides = (("band_lows", min), ("band_highs", max)) if both else ()
    return {name: {label: side(each) for label, each in both.items()} for name, side in sides}


def _score_fields(
    days: list[Day], rows: list[list[float]], troubles: Counter[str], fit: dict[str, Any], root: int
) -> dict[str, Any]:
    quotes = [day.clean_price for day in days]
    inside = [
        min(row[1:]) < quote < max(row[1:])
        for quote, row in zip(quotes, rows, strict=True)
        if len(row) == 3
    ]
    warnings = [note for note in fit["warnings"] if note["code"] != "fixing_undated"]
    if triggered := troubles.pop("triggered", 0):
        detail = f"{triggered} days are through the fitted trigger. Each day is priced on its own."
        warnings.append(Note(code="triggered", detail=detail))
    if troubles:
        detail = (
            f"{troubles.total()} days have no price ({', '.join(sorted(troubles))})"
            " and are not scored. Compare its rmse with the rivals' on the other days alone:"
            f" {rival_rmses(days, [index for index, row in enumerate(rows) if row])}."
        )
        warnings.append(Note(code="days_failed", detail=detail))
    if not inside:
        detail = "It needs a model with a volatility, and a volatility_window or volatility_band."
        warnings.append(Note(code="tracking_time_undefined", detail=detail))
    value, is_trigger = fit["solutions"][root], fit["solve_for"].startswith("trigger")
    return {
        "trigger": value if is_trigger else None,
        "fitting_triggers": fit["solutions"] if is_trigger else [],
        **error_scores(days, {index: row[0] for index, row in enumerate(rows) if row}),
        "tracking_time": np.mean(inside) if inside else None,
        "assumptions": fit["assumptions"],
        "warnings": warnings,
    }


BACKTEST_PARTS = Parts(
    lambda request: len(request.models) * _part_count(request), _run_part, _merge
)


def backtest(request: BacktestRequest | Document, progress: Progress = unwatched) -> BacktestResult:
    """Fit each model to the first price, reprice daily, and score it beside two naive rivals.

    Args:
        request: A dated bond, its history of share prices and clean prices per 100, and the models
            to test. A dict, or a `BacktestRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Each model's fitted input, its errors per 100 and its hedges' scores, and the daily series.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("files/backtest")["request"]
        >>> request["history"] = [
        ...     {"date": "2010-01-04", "share_price": 41.58, "clean_price": 112.21, "rate": 0.03},
        ...     {"date": "2010-01-05", "share_price": 40.10, "clean_price": 111.50},
        ... ]
        >>> request["models"] = [{"model": cp.EquityDerivative()}]
        >>> round(cp.backtest(request).models[0].trigger, 2)
        8.99
    """
    request = BacktestRequest.parse(request)
    check_backtest(request)
    return BACKTEST_PARTS.run_all(request, progress)
