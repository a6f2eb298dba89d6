"""The totals of a profit and loss, and what to say about the book as a whole."""

from collections.abc import Sequence
from typing import Any

from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlAmounts,
    PnlExplainRequest,
    PnlExplainResult,
    PnlTotal,
    PositionPnl,
)
from cocopricing.analytics.portfolio.holdings import (
    ENDED,
    failure_notes,
    passed_call_notes,
    position_list,
    unmarked_notes,
    without_model_notes,
)
from cocopricing.analytics.portfolio.shared_data import shared_data_warnings, split_warnings
from cocopricing.analytics.portfolio.sums import amounts_of, rows_by, total_fields
from cocopricing.contracts.notes import Note
from cocopricing.version import __version__


def _amounts_in_reporting_currency(row: PositionPnl) -> dict[str, Any]:
    """The row at the second date's rate, with what the first date's value gained in translation."""
    first, last = row.start_exchange_rate or 0.0, row.end_exchange_rate or 0.0
    amounts = amounts_of(row, PnlAmounts.model_fields, last)
    gain = (row.start_value or 0) * (last - first)
    amounts["start_value"] -= gain
    amounts["exchange_rates"] += gain
    amounts["pnl"] += gain
    return amounts


def _is_convertible(row: PositionPnl) -> bool:
    """Whether it has both exchange rates, or needs none since the bond had already ended."""
    return bool(row.start_exchange_rate and row.end_exchange_rate) or not _has_amounts(row)


def _has_amounts(row: PositionPnl) -> bool:
    return row.status not in ENDED or any(amounts_of(row, PnlAmounts.model_fields).values())


def _without_model(rows: Sequence[PositionPnl]) -> list[int]:
    return [r.index for r in rows if any(n.code == "model_risk_missing" for n in r.warnings)]


def _book_warnings(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> list[Note]:
    failed = sum(row.error is not None for row in rows)
    held = [
        (request.positions[row.index], row)
        for row in rows
        if row.error is None and _has_amounts(row)
    ]
    positions = [each for each, _ in held if isinstance(each, HeldPosition)]
    notes = failure_notes(failed, len(rows))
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
        *split_warnings(
            request.model,
            (each.term_sheet for each in positions if not each.model),
            request.end.market.valuation_date,
        ),
        *unmarked_notes(unmarked, len(held)),
        *without_model_notes(_without_model(rows)),
        *passed_call_notes(rows),
    ]


def pnl_totals(request: PnlExplainRequest, rows: Sequence[PositionPnl]) -> PnlExplainResult:
    valued, reporting = [row for row in rows if row.error is None], request.reporting_currency
    unplaced, totals = sum(row.currency is None for row in rows), []
    for currency, own in rows_by(rows, lambda row: row.currency).items():
        amounts = [amounts_of(row, PnlAmounts.model_fields) for row in own if row.error is None]
        fields = total_fields(amounts, len(own) - len(amounts) + unplaced)
        lacking = len(_without_model(own)) or None
        totals.append(PnlTotal(currency=currency, without_model=lacking, **fields))
    warnings, in_one = _book_warnings(request, rows), None
    if reporting:
        stranded = [row.index for row in valued if not _is_convertible(row)]
        converted = [row for row in valued if _is_convertible(row)]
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
