"""A portfolio's totals, and what to say about it as a whole."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from cocopricing.analytics.portfolio.holdings import (
    ENDED,
    failure_notes,
    passed_call_notes,
    position_list,
    unmarked_notes,
    without_model_notes,
)
from cocopricing.analytics.portfolio.schemas import (
    CurrencyTotal,
    Exposure,
    IssuerTotal,
    PortfolioRequest,
    PortfolioResult,
    Position,
    PositionResult,
    ValuedPosition,
)
from cocopricing.analytics.portfolio.shared_data import shared_data_warnings, split_warnings
from cocopricing.analytics.portfolio.stresses import elasticity_of
from cocopricing.analytics.portfolio.sums import amounts_of, rows_by, total_fields
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.notes import Note
from cocopricing.models.inputs import Inputs
from cocopricing.request import model_of
from cocopricing.version import __version__

_ACROSS_CURRENCIES = [name for name in Exposure.model_fields if name != "key_rate_dv01"]

_LARGE_FALL, _CRASH_ELASTICITY = -0.2, 2.0

_MIXED_DELTAS = Note(
    code="deltas_across_issuers",
    detail="delta_value, gamma_value and vega add up the shares of several issuers, or of issuers"
    " that are not named, as if all moved together. No one trade hedges them: see issuers.",
)


def portfolio_totals(
    request: PortfolioRequest, positions: Sequence[ValuedPosition]
) -> PortfolioResult:
    reporting = request.reporting_currency
    unplaced = sum(row.currency is None for row in positions)
    nameless = [
        row for row in positions if row.error and row.issuer is None and row.currency is None
    ]
    valid = {
        index: each
        for index, each in enumerate(request.positions)
        if isinstance(each, Position) and positions[index].status not in ENDED
    }
    valued = [row for row in positions if row.error is None and row.status not in ENDED]
    failed = sum(row.error is not None for row in positions)
    issuers = rows_by(
        positions,
        lambda row: row.issuer and row.currency and (row.issuer, reporting or row.currency),
    )
    markets = (request.market, *(each.market for each in valid.values() if each.market))
    dates = (each.valuation_date for each in markets)
    return PortfolioResult(
        positions=[PositionResult.from_parts(row) for row in positions],
        totals=[
            CurrencyTotal(currency=currency, **_total(request, rows, unplaced, converted=False))
            for currency, rows in rows_by(positions, lambda row: row.currency).items()
        ],
        issuers=[
            IssuerTotal(
                issuer=issuer,
                currency=currency,
                shares_to_sell=_hedge(request, rows),
                **_total(request, rows, len(nameless), converted=bool(reporting)),
            )
            for (issuer, currency), rows in issuers.items()
        ],
        reporting_total=CurrencyTotal(
            currency=reporting, **_total(request, positions, 0, converted=True)
        )
        if reporting
        else None,
        calendar=sorted((each for row in positions for each in row.calendar), key=lambda e: e.date),
        failed=failed,
        warnings=[
            *failure_notes(failed, len(positions)),
            *shared_data_warnings(
                request.market, [(each.term_sheet, each.market) for each in valid.values()]
            ),
            *split_warnings(
                request.model,
                (each.term_sheet for each in valid.values() if not each.model),
                max(filter(None, dates), default=None),
            ),
            *_crash_warnings(request, valued),
            *_date_warnings(request, valid),
            *passed_call_notes(valued),
            *_gap_warnings(request, valued),
        ],
        engine_version=__version__,
    )


def _total(
    request: PortfolioRequest, rows: Sequence[PositionResult], unplaced: int, *, converted: bool
) -> dict[str, Any]:
    ended = [row for row in rows if row.status in ENDED]
    rows = [row for row in rows if row.status not in ENDED]
    valued = [row for row in rows if row.error is None and (row.exchange_rate or not converted)]
    one_curve = len({row.currency for row in valued}) == 1
    names = Exposure.model_fields if one_curve else _ACROSS_CURRENCIES
    amounts = [amounts_of(row, names, (converted and row.exchange_rate) or 1.0) for row in valued]
    fields = total_fields(amounts, len(rows) - len(valued) + unplaced)
    if ended:
        fields = amounts_of(ended[0], names) | fields | {"priced": len(valued) + len(ended)}
    lacking = Counter(
        s.name for s in request.stresses for row in valued if s.name not in (row.stress_pnl or ())
    )
    without_model = sum(row.model is None for row in valued)
    fields |= {"stress_missing": dict(lacking) or None, "without_model": without_model or None}
    fields["complete"] &= not (lacking or (without_model and request.greeks))
    for name, count in lacking.items():
        covered = f"covers {len(valued) - count} of {len(valued)} positions"
        detail = f"stress_pnl {name!r} {covered}. The rest have none."
        fields["warnings"].append(Note(code="partial_total", detail=detail))
    issuers = [row.issuer for row in valued if row.delta_value is not None]
    if len(issuers) > 1 and (None in issuers or len(set(issuers)) > 1):
        fields["warnings"].append(_MIXED_DELTAS)
    return fields


def _hedge(request: PortfolioRequest, rows: Sequence[PositionResult]) -> float | None:
    hedges, shares = [], set()
    for row in rows:
        if row.shares_to_sell is not None and isinstance(
            own := request.positions[row.index], Position
        ):
            unit = own.term_sheet.share_currency or own.term_sheet.currency
            shares.add((unit, request.market.overridden_by(own.market).share_price))
            hedges.append(row.shares_to_sell)
    return math.fsum(hedges) if len(shares) == 1 else None


def _gap_warnings(request: PortfolioRequest, rows: Sequence[PositionResult]) -> Iterator[Note]:
    """Warnings of what reaches only some of the positions that have a value."""
    yield from unmarked_notes(
        [row.index for row in rows if row.model and not row.fitted], len(rows)
    )
    yield from without_model_notes([row.index for row in rows if row.model is None])
    if 0 < len(unnamed := [row.index for row in rows if row.issuer is None]) < len(rows):
        detail = f"The totals by issuer miss {position_list(unnamed)}. Set term_sheet.issuer."
        yield Note(code="issuer_missing", detail=detail)
    stranded = [row for row in rows if row.exchange_rate is None and request.reporting_currency]
    for currency, own in rows_by(stranded, lambda row: row.currency).items():
        detail = (
            f"/market/exchange_rates has no single rate from {currency} to"
            f" {request.reporting_currency}, so totals in that miss"
            f" {position_list([r.index for r in own])}."
        )
        yield Note(code="exchange_rate_missing", detail=detail)
    missed: dict[str, set[int]] = {}
    for row in rows:
        for shock in {shock for shocks in (row.unreached or {}).values() for shock in shocks}:
            missed.setdefault(shock, set()).add(row.index)
    for shock in sorted(missed):
        detail = (
            f"{shock} does not reach {position_list(sorted(missed[shock]))}: the model there has"
            " no such input, so it adds nothing to stress_pnl. Each lists that under unreached."
        )
        yield Note(code="shock_not_applied", detail=detail)


def _crash_warnings(request: PortfolioRequest, rows: Sequence[PositionResult]) -> Iterator[Note]:
    """One warning of all the large falls that raise an intensity only as far as a hedge would."""
    falls = [
        repr(each.name)
        for each in request.stresses
        if each.share_price_change <= _LARGE_FALL and each.elasticity is None
    ]

    def understates(position: Position | Refused) -> bool:
        assert isinstance(position, Position)
        market, settings = (
            request.market.overridden_by(position.market),
            position.settings(request.model),
        )
        inputs = Inputs(term_sheet=position.term_sheet, market=market, model=settings)
        elasticity = elasticity_of(model := model_of(inputs), inputs)
        return bool(model.recovered) and elasticity is not None and elasticity < _CRASH_ELASTICITY

    if falls and any(row.model and understates(request.positions[row.index]) for row in rows):
        detail = (
            f"The fall in the shares under {', '.join(falls)} uses the model's elasticity, which is"
            " the one for hedging small moves. Past crashes cost about three times as much as an"
            " elasticity of 1 gives. Give each such stress its own elasticity, such as 2.5."
        )
        yield Note(code="crash_at_hedge_elasticity", detail=detail)


def _date_warnings(request: PortfolioRequest, live: dict[int, Position]) -> Iterator[Note]:
    """Warnings of positions on an earlier day, as when one market was not stored again."""
    days: dict[date | None, list[int]] = {request.market.valuation_date: []}
    for index, each in live.items():
        if each.market and each.market.valuation_date:
            days.setdefault(each.market.valuation_date, []).append(index)
    stated = sorted(filter(None, days), reverse=True)
    for day in stated[1:11]:
        which = f"of {position_list(days[day])}" if days[day] else "that the portfolio shares"
        detail = (
            f"The market {which} is of {day}, and another is of {stated[0]}. Each position is"
            " valued on its own market's date, whatever that of its quote, and the totals mix them."
        )
        yield Note(code="valuation_dates_differ", detail=detail)
