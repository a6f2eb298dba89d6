"""The dates on which a job's rows were valued, as columns for its CSV."""

from typing import Any

from workers.references import DAYS, Json, item_lists


def with_valuation_dates(result: Json, request: Json, tables: tuple[str, ...]) -> Json:
    """The result with the date on each row. A total has those of all that it adds up."""
    if all(isinstance(request.get(day), dict) for day in DAYS):
        start, end = (_date_in(request[day]) for day in DAYS)
        shared, own = {"start_valuation_date": start, "valuation_date": end}, dict[str, list[str]]()
    else:
        usual = _date_in(request)
        own = {n: [_date_in(each) or usual for each in request[n]] for n in item_lists(request)}
        days = {day for each in own.values() for day in each} or {usual}
        shared = {"valuation_date": " ".join(sorted(days - {""}))}

    def dated(table: str) -> list[Json]:
        rows = result[table] if isinstance(result[table], list) else [result[table]]
        if len(own.get(table, ())) != len(rows):
            return [row | shared for row in rows]
        return [row | {"valuation_date": day} for row, day in zip(rows, own[table], strict=True)]

    if not shared["valuation_date"]:
        return result
    return result | {table: dated(table) for table in tables if result.get(table)}


def _date_in(node: Any) -> str:
    market = node.get("market") if isinstance(node, dict) else None
    day = market.get("valuation_date") if isinstance(market, dict) else None
    return day if isinstance(day, str) else ""
