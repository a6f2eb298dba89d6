"""Whether a scheduled run is valuing on the day that it should."""

from datetime import datetime, timedelta
from typing import Any

from cocopricing.contracts.notes import Note
from workers.references import request_nodes

_CLOSE_HOUR = 16
"""From this hour of a weekday, on the schedule's clock, that day's market is expected."""


def stale_market_notes(request: dict[str, Any], run_at: datetime) -> list[Note]:
    """A warning if a market written into `request` is behind `run_at`. A P&L's start is exempt."""
    due = (run_at - timedelta(hours=_CLOSE_HOUR)).date()
    due -= timedelta(max(due.weekday() - 4, 0))
    nodes = list(request_nodes(request))
    starts = {id(node.get("start")) for node in nodes}
    markets = (node.get("market") for node in nodes if id(node) not in starts)
    days = {
        market.get("valuation_date")
        for market in markets
        if isinstance(market, dict) and isinstance(market.get("valuation_date"), str)
    }
    if "history" in request or not (stale := sorted(day for day in days if day and day < str(due))):
        return []
    detail = (
        f"The run of {run_at:%Y-%m-%d %H:%M} used a market of {', '.join(stale[:5])}, where that of"
        f" {due} was due. Unless that was a holiday, store the day's market before the run."
    )
    return [Note(code="market_stale", detail=detail)]
