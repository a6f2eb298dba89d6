"""A book's profit and loss between two dates, by position and in total."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cocopricing.analytics.pnl.attribution import PARTS, attribution, end_price
from cocopricing.analytics.pnl.between import Between, events_between, without_notice
from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlAmounts,
    PnlExplainRequest,
    PnlExplainResult,
    PnlTotal,
    PositionPnl,
)
from cocopricing.analytics.portfolio.holdings import (
    PositionLabel,
    failure_notes,
    label_of,
    position_list,
    problem_of,
    require_a_model,
    unmarked_notes,
    without_model_notes,
)
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.analytics.portfolio.shared_data import shared_data_warnings
from cocopricing.analytics.portfolio.sums import amounts_of, rows_by, total_fields
from cocopricing.analytics.pricing.marks import mark_without_model, part_left
from cocopricing.analytics.pricing.price import Pricing, pricing_of
from cocopricing.cashflows.ageing import terms_known_on
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.cost import Workload, work_of
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress, counting, each_part, unwatched
from cocopricing.request import PriceRequest
from cocopricing.version import __version__

_PRICES_EACH = 16
"""With the second fit."""

_PAID_FIRST = Note(
    code="paid_before_trigger",
    detail="The second date is through the trigger. What fell due in between is taken to have been"
    " paid before the trigger fired. If it was not, split the period at the trigger.",
)
_TWO_COMPOUNDINGS = Note(
    code="compounding_differs",
    detail="The two dates' markets differ in z_spread_compounding, so an unchanged z-spread is"
    " another price. If that is not meant, give both the same.",
)


def check_pnl_explain(request: PnlExplainRequest) -> None:
    first, last = request.start.market.valuation_date, request.end.market.valuation_date
    if first is None or last is None:
        day = "end" if first else "start"
        raise InvalidRequestError.at(f"/{day}/market/valuation_date", "Required.")
    if last < first:
        detail = f"{last} is before /start/market/valuation_date, {first}."
        raise InvalidRequestError.at("/end/market/valuation_date", detail)
    require_a_model(
        [each for each in request.positions if isinstance(each, HeldPosition)], request.model
    )
    pnl_explain_work(request).limit("/positions")


def pnl_explain(
    request: PnlExplainRequest | Document, progress: Progress = unwatched
) -> PnlExplainResult:
    """Split the change in a book's value between two dates by its causes.

    Args:
        request: Positions, each with a nominal in its bond's currency and any quotes, and the
            markets of the two dates. A dict, or a `PnlExplainRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Amounts in each bond's currency, by position and in total. One bad position fails alone.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> (total,) = cp.pnl_explain(cp.example("jobs/pnl-explain")["request"]).totals
        >>> round(total.coupons), round(total.unexplained)
        (120312, 0)
    """
    request = PnlExplainRequest.parse(request)
    check_pnl_explain(request)
    return _pnl_totals(request, _rows(request, range(len(request.positions)), progress))


def pnl_explain_work(request: PnlExplainRequest) -> Workload:
    valid = (each for each in request.positions if isinstance(each, HeldPosition))
    asked = (_start_request(request, each) for each in valid if each.model or request.model)
    return work_of((each, _PRICES_EACH) for each in asked)


def _start_request(request: PnlExplainRequest, position: HeldPosition) -> PriceRequest:
    market, quote = request.start.market.overridden_by(position.start.market), position.start.quote
    assert market.valuation_date is not None
    return PriceRequest(
        term_sheet=terms_known_on(position.term_sheet, market.valuation_date),
        market=market,
        model=position.settings(request.model),
        quote=quote,
        fit=position.fit if quote else None,
    )


@contextmanager
def _on(day: str) -> Iterator[None]:
    """Point any fault in a market or a quote at that day's."""
    try:
        yield
    except CocoError as error:
        raise error.under(f"/{day}", only="/market").under(f"/{day}", only="/quote") from None


def _rows(request: PnlExplainRequest, indices: range, progress: Progress) -> list[PositionPnl]:
    return [_position_pnl(request, *each) for each in each_part(indices, progress)]


def _position_pnl(request: PnlExplainRequest, index: int, progress: Progress) -> PositionPnl:
    position = request.positions[index]
    label = label_of(position, index)
    try:
        if isinstance(position, Refused):
            raise position.error
        return _explained_row(request, position, label, counting(progress, _PRICES_EACH))
    except CocoError as error:
        problem = problem_of(error, index, lambda path: _is_shared(position, path))
        return PositionPnl.from_parts(label, assumptions=[], warnings=[], error=problem)


def _explained_row(
    request: PnlExplainRequest,
    position: HeldPosition,
    label: PositionLabel,
    steps: Iterator[Progress],
) -> PositionPnl:
    if position.term_sheet.schedule.type != "dated":
        raise InvalidRequestError.at("/term_sheet/schedule/type", "Must be dated, so that it ages.")
    _require_the_books_dates(request, position)
    market = request.end.market.overridden_by(position.end.market)
    if position.called_on:
        position = position.model_copy(update={"term_sheet": without_notice(position.term_sheet)})
    asked, end = _start_request(request, position), (market, position.end.quote)
    with _on("start"):
        try:
            start = pricing_of(asked, next(steps), calls=True)
            first, bond = start.summary, start.solution.case.bond
        except CocoError as error:
            start, (first, bond) = None, mark_without_model(asked, error, "/start")
            failure = error
    last, notes = None, tuple[Note, ...]()
    with _on("end"):
        events = events_between(position, bond.life, asked.market, market)
        if first.status == "triggered":
            left = start.valuation.coupon_paid if start else part_left(asked)
            events = _paid_on_what_is_left(events, left or 0.0)
        elif (events.coupons or events.redeemed) and _is_through(asked, start, market):
            events = events._replace(warnings=[*events.warnings, _PAID_FIRST])
    if start is None and events.redeemed is None and position.end.quote is None:
        # With no fit on the first date, an unmarked second one has no value.
        with _on("start"):
            raise failure
    with _on("end"):
        if events.redeemed is None and start:
            last, parts, notes = attribution(
                asked.replace(fit=position.fit), start, events, end, steps
            )
        elif events.redeemed is None:
            at_end = asked.replace(term_sheet=events.end_terms, market=market, quote=end[1])
            last, _ = end_price(asked, at_end, next(steps))
            parts = {"carry": last.accrued - first.accrued}
        elif events.call_decided:
            parts = {"carry": -first.accrued, "calls": events.redeemed - first.clean_price}
        else:
            parts = {"carry": events.redeemed - first.dirty_price}
    parts = dict.fromkeys(PARTS, 0.0) | parts | {"coupons": events.coupons}
    end_value, redeemed = last.dirty_price if last else 0.0, events.redeemed or 0.0
    pnl = end_value - first.dirty_price + events.coupons + redeemed
    per_100 = parts | {
        "start_value": first.dirty_price,
        "end_value": end_value,
        "redeemed": redeemed,
        "pnl": pnl,
        "unexplained": pnl - math.fsum(parts.values()),
    }
    days = [first, last] if last else [first]
    said = dict.fromkeys((*(note for day in days for note in day.warnings), *notes))
    # The second fit starts from the first's value and reference, which the user did not give.
    warnings = [
        note
        for note in said
        if note.code != "input_replaced_by_fit"
        and (note.code != "tied_at_reference" or note in first.warnings)
    ]
    if last and bool(position.start.quote) != bool(position.end.quote):
        detail = (
            f"Only the {'first' if position.start.quote else 'second'} date has a quote, so the"
            " other's value is the model's."
        )
        warnings.append(Note(code="one_day_unmarked", detail=detail))
    quotes = [day.quote.type for day in (position.start, position.end) if day.quote]
    kinds = {each.z_spread_compounding or "continuous" for each in (asked.market, market)}
    if len(kinds) > 1 and any(each.startswith("z_spread") for each in quotes):
        warnings.append(_TWO_COMPOUNDINGS)

    def exchange_rate(*markets: Market) -> float | None:
        reporting = request.reporting_currency
        return cross_rate(str(label.currency), reporting, markets) if reporting else None

    return PositionPnl.from_parts(
        label,
        PnlAmounts(**{name: position.size * value + 0.0 for name, value in per_100.items()}),
        model=asked.model.type if start else None,
        start_fitted=first.fitted,
        end_fitted=last and last.fitted,
        start_exchange_rate=exchange_rate(request.start.market, asked.market),
        end_exchange_rate=exchange_rate(request.end.market, market),
        assumptions=list(dict.fromkeys(note for day in days for note in day.assumptions)),
        warnings=warnings + events.warnings,
    )


def _require_the_books_dates(request: PnlExplainRequest, position: HeldPosition) -> None:
    for day in ("start", "end"):
        own, shared = getattr(position, day).market, getattr(request, day).market.valuation_date
        if own and own.valuation_date not in (None, shared):
            raise InvalidRequestError.at(
                f"/{day}/market/valuation_date",
                f"This position's market is of {own.valuation_date}, and the book's of {shared}."
                " Store it again for that day, or give the book's date here to use it as it is.",
            )


def _paid_on_what_is_left(events: Between, part: float) -> Between:
    """The events of a bond that is already triggered on the first date."""
    if events.redeemed is not None:
        detail = (
            "The bond is already triggered on the first date, and its terms end before the"
            " second, so it repays no par. Leave it out, and book what it turned into."
        )
        raise InvalidRequestError.at("/term_sheet", detail)
    return events._replace(coupons=events.coupons * part)


def _is_through(asked: PriceRequest, start: Pricing | None, end: Market) -> bool:
    """Whether the second date's market is through the first date's trigger."""
    underlying = start.solution.case.model.factor_with_role("underlying") if start else None
    if not (start and underlying and underlying.barrier):
        return part_left(asked.model_copy(update={"market": end})) is not None
    _, first, bond = start.solution.case
    barrier = underlying.barrier(bond, first.market, first.model) or 0.0
    last = first.model_copy(update={"market": end})
    return underlying.is_stated(last) and underlying.value_in(last) <= barrier


def _is_shared(position: HeldPosition | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] in ("start", "end") and path[1] == "market":
        return not getattr(getattr(position, path[0]).market, path[2], None)
    return path[0] == "model" and position.model is None


def _amounts_in_reporting_currency(row: PositionPnl) -> dict[str, Any]:
    """The row at the second date's rate, with what the first date's value gained in translation."""
    first, last = row.start_exchange_rate or 0.0, row.end_exchange_rate or 0.0
    amounts = amounts_of(row, PnlAmounts.model_fields, last)
    gain = (row.start_value or 0) * (last - first)
    amounts["start_value"] -= gain
    amounts["exchange_rates"] += gain
    amounts["pnl"] += gain
    return amounts


def _without_model(rows: Sequence[PositionPnl]) -> list[int]:
    return [r.index for r in rows if any(n.code == "model_risk_missing" for n in r.warnings)]


def _book_warnings(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> list[Note]:
    held = [(request.positions[row.index], row) for row in rows if row.error is None]
    positions = [each for each, _ in held if isinstance(each, HeldPosition)]
    notes = failure_notes(len(rows) - len(held), len(rows))
    shared: dict[str, Note] = {}
    for day in ("start", "end"):
        bonds = [(each.term_sheet, getattr(each, day).market) for each in positions]
        for note in shared_data_warnings(getattr(request, day).market, bonds, f"/{day}/market"):
            shared.setdefault(note.code, note)
    unmarked = [
        row.index
        for each, (_, row) in zip(positions, held, strict=True)
        if not (each.start.quote or each.end.quote)
    ]
    return [
        *notes,
        *shared.values(),
        *unmarked_notes(unmarked, len(held)),
        *without_model_notes(_without_model(rows)),
    ]


def _pnl_totals(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> PnlExplainResult:
    valued, reporting = [row for row in rows if row.error is None], request.reporting_currency
    unplaced, totals = sum(row.currency is None for row in rows), []
    for currency, own in rows_by(rows, lambda row: row.currency).items():
        amounts = [amounts_of(row, PnlAmounts.model_fields) for row in own if row.error is None]
        fields = total_fields(amounts, len(own) - len(amounts) + unplaced)
        lacking = len(_without_model(own)) or None
        totals.append(PnlTotal(currency=currency, without_model=lacking, **fields))
    warnings, in_one = _book_warnings(request, rows), None
    if reporting:
        stranded = [r.index for r in valued if not (r.start_exchange_rate and r.end_exchange_rate)]
        converted = [row for row in valued if row.start_exchange_rate and row.end_exchange_rate]
        amounts = [_amounts_in_reporting_currency(row) for row in converted]
        fields = total_fields(amounts, len(rows) - len(amounts))
        lacking = len(_without_model(converted)) or None
        in_one = PnlTotal(currency=reporting, without_model=lacking, **fields)
        if stranded:
            detail = (
                f"A date has no single rate to {reporting}, so that total misses"
                f" {position_list(stranded)}."
            )
            warnings.append(Note(code="exchange_rate_missing", detail=detail))
    return PnlExplainResult(
        positions=list(rows),
        totals=totals,
        reporting_total=in_one,
        failed=len(rows) - len(valued),
        warnings=warnings,
        engine_version=__version__,
    )


PNL_PARTS = book_parts(pnl_explain_work, _rows, PositionPnl, _pnl_totals)
