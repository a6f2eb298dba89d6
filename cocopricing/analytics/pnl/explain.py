"""A book's profit and loss between two dates, by position and in total."""

from cocopricing.analytics.pnl.position import explained_row, price_request
from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlExplainRequest,
    PnlExplainResult,
    PositionPnl,
)
from cocopricing.analytics.pnl.totals import pnl_totals
from cocopricing.analytics.portfolio.frames import with_frame_read
from cocopricing.analytics.portfolio.holdings import (
    label_of,
    problem_of,
    require_a_model,
)
from cocopricing.analytics.portfolio.parts import book_parts
from cocopricing.contracts.base import Document
from cocopricing.contracts.batch_items import Refused
from cocopricing.cost import Workload, work_of
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress, counting, each_part, unwatched
from cocopricing.request import PriceRequest

_PRICES_EACH = 16
"""With the second fit."""
_TRADE_COST = 20
"""In closed-form prices: a trade resolves its bond, and each coupon that it is then owed."""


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
            The positions may be a pandas DataFrame with the columns of a portfolio's file.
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
    document, notes = with_frame_read(request)
    request = PnlExplainRequest.parse(document)
    check_pnl_explain(request)
    result = pnl_totals(request, _rows(request, range(len(request.positions)), progress))
    return result.model_copy(update={"warnings": result.warnings + notes})


def pnl_explain_work(request: PnlExplainRequest) -> Workload:
    def at_start(position: HeldPosition) -> PriceRequest:
        market = request.start.market.overridden_by(position.start.market)
        return price_request(request, position, position.term_sheet, market, position.start.quote)

    valid = [each for each in request.positions if isinstance(each, HeldPosition)]
    asked = (at_start(each) for each in valid if each.model or request.model)
    trades = sum(len(each.trades) for each in valid)
    return work_of(((each, _PRICES_EACH) for each in asked), _TRADE_COST * trades)


def _rows(request: PnlExplainRequest, indices: range, progress: Progress) -> list[PositionPnl]:
    return [_position_pnl(request, *each) for each in each_part(indices, progress)]


def _position_pnl(request: PnlExplainRequest, index: int, progress: Progress) -> PositionPnl:
    position = request.positions[index]
    label = label_of(position, index)
    try:
        if isinstance(position, Refused):
            raise position.error
        return explained_row(request, position, label, counting(progress, _PRICES_EACH))
    except CocoError as error:
        problem = problem_of(error, index, lambda path: _is_shared(position, path))
        return PositionPnl.from_parts(label, assumptions=[], warnings=[], error=problem)


def _is_shared(position: HeldPosition | Refused, path: list[str]) -> bool:
    if isinstance(position, Refused):
        return False
    if path[0] in ("start", "end") and path[1] == "market":
        return not getattr(getattr(position, path[0]).market, path[2], None)
    return path[0] == "model" and position.model is None


PNL_PARTS = book_parts(pnl_explain_work, _rows, PositionPnl, pnl_totals)
