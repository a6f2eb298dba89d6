"""The points of a scenario grid as JSON: a column of requests, or a ladder of share prices."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic_core import to_json

from cocopricing.analytics.bond_warnings import differing_street_yields
from cocopricing.analytics.columns import each_run
from cocopricing.analytics.pricing import Priced, PriceFigures, priced_each
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.cashflows.columns import flows_of
from cocopricing.cashflows.yields import yields_and_z_spreads
from cocopricing.contracts.base import Answer, written
from cocopricing.contracts.notes import Note, Problem
from cocopricing.errors import CocoError
from cocopricing.models.risk_factors import RiskFactor, moved
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.outcomes import attempt
from cocopricing.progress import Progress, unwatched

STARTS = ("share_price", "intensity")
"""The inputs that only say where a process starts, so that one solution holds all their values."""
SHORTEST_LADDER = 16
"""Fewer share prices than this are priced as any other points are."""
_CHECKED = 4
_GAP = "%b"
_BANDS = "street_yield_agrees"
_FIGURES = tuple(PriceFigures.model_fields)

_Point = dict[str, Any]
"""The fields of a `Scenario`."""


class Scenario(Answer):
    """One point of the grid: a result, or why there is none."""

    values: list[float]
    """One for each axis."""
    result: PriceFigures | None = None
    """The price."""
    warnings: list[str]
    """The codes of this point's warnings."""
    error: Problem | None = None
    """Why there is no price."""


class Rows:
    """Prices points, and keeps the first note of each code."""

    def __init__(self, start: PriceRequest, factors: list[RiskFactor]) -> None:
        self._start, self._line_start, self._factors = start, start, factors
        self._held: dict[RiskFactor, float] = {}
        self.assumptions: dict[str, Note] = {}
        self.warnings: dict[str, Note] = {}
        self.failed = 0

    def line(self, points: Floats, axis: int, progress: Progress) -> list[bytes]:
        """`points` has a row a point, and they differ only along `axis`."""
        columns, self._held = None, {}
        if self._factors[axis].name in STARTS:
            # The other input is moved once, so that the whole line has one bond and one curve.
            with suppress(CocoError):
                others = dict(zip(self._factors, points[0].tolist(), strict=True))
                del others[self._factors[axis]]
                self._line_start, self._held = moved(self._start, others), others
        if len(points) >= SHORTEST_LADDER and self._factors[axis].name == "share_price":
            columns = self._ladder(points, axis)
        if columns is None:
            runs = each_run(points.tolist(), progress)
            return [self._written(each) for run, part in runs for each in self._points(run, part)]
        rows = np.empty(len(points), dtype=object)
        self._fill(rows, np.argsort(points[:, axis], kind="stable"), points, columns, {})
        progress(1.0)
        return list(rows.tolist())

    def _moved(self, values: list[float]) -> PriceRequest:
        pairs = zip(self._factors, values, strict=True)
        left = {factor: value for factor, value in pairs if factor not in self._held}
        return moved(self._line_start if self._held else self._start, left)

    def _points(self, run: Sequence[list[float]], progress: Progress) -> list[_Point]:
        found = priced_each([attempt(self._moved, each) for each in run], progress, breakdown=False)
        return [self._point(*each) for each in zip(run, found, strict=True)]

    def _point(self, values: list[float], outcome: Priced | CocoError) -> _Point:
        if isinstance(outcome, CocoError):
            return {"values": values, "warnings": [], "error": Problem.from_error(outcome)}
        fields = outcome.fields
        for seen, kind in ((self.assumptions, "assumptions"), (self.warnings, "warnings")):
            for note in fields[kind]:
                seen.setdefault(note.code, note)
        result = {name: fields[name] for name in _FIGURES if name in fields}
        if not outcome.is_plain:
            result = PriceFigures(**result).model_dump(exclude_none=True)
        return {
            "values": values,
            "result": result,
            "warnings": [n.code for n in fields["warnings"]],
        }

    def _written(self, point: _Point) -> bytes:
        self.failed += "error" in point
        return written(Scenario, point)

    def _ladder(self, points: Floats, axis: int) -> dict[str, Floats] | None:
        """The figures that move with the share price, by their field."""
        at_once = model_of(self._start).shortcuts.ladder
        try:
            request = self._moved(points[points[:, axis].argmax()].tolist())
            bond = checked_bond(request)
            found = at_once and at_once(bond, request.market, request.model, points[:, axis].copy())
        except CocoError:
            return None
        if not found or bond.redemption == "perpetual":
            return None
        yields, spreads = yields_and_z_spreads([bond], flows_of([bond]), found.dirty_prices[None])[
            0
        ]
        street = differing_street_yields(bond, found.dirty_prices.tolist(), yields.tolist())
        return {
            _BANDS: np.array([each is None for each in street], dtype=np.float64),
            "dirty_price": found.dirty_prices,
            "trigger_probability": found.trigger_probabilities,
            "yield_to_redemption": yields,
            "z_spread": spreads,
        }

    def _fill(
        self,
        rows: Any,
        stretch: Integers,
        points: Floats,
        columns: dict[str, Floats],
        known: dict[int, _Point],
    ) -> None:
        """Every check has one home, the single price, and none is repeated for columns.

        A check turns on a threshold in the share price or in the bond's price. So a stretch whose
        extremes of both pass the same checks passes them throughout. Any other is halved. One
        check holds in bands of the price, so its own extremes are tried too.
        """
        own = (columns[name][stretch] for name in ("dirty_price", _BANDS))
        places = [int(end) for column in own for end in (column.argmin(), column.argmax())]
        extremes = stretch[[0, -1, *places]].tolist()
        checked = stretch.tolist() if len(stretch) <= _CHECKED else extremes
        new = [index for index in dict.fromkeys(checked) if index not in known]
        known.update(zip(new, self._points(points[new].tolist(), unwatched), strict=True))
        like = known[checked[0]]
        if len(stretch) <= _CHECKED:
            rows[stretch] = [self._written(known[index]) for index in checked]
        elif all(_kind(known[index]) == _kind(like) for index in checked) and (
            texts := _like(like, points[stretch], {n: c[stretch] for n, c in columns.items()})
        ):
            rows[stretch] = texts
        else:
            for half in np.array_split(stretch, 2):
                self._fill(rows, half, points, columns, known)


def _kind(point: _Point) -> object:
    result = point.get("result")
    return result and (result["status"], result["accrued"], point["warnings"])


def _like(like: _Point, points: Floats, columns: dict[str, Floats]) -> list[bytes] | None:
    """Its JSON with each point's numbers in place of its own. None unless they are all finite."""
    if "result" not in like or "yield_undefined" in like["warnings"]:
        return None
    columns = columns | {"clean_price": columns["dirty_price"] - like["result"]["accrued"]}
    document = like | {"values": [_GAP] * points.shape[1]}
    names = [name for name in document["result"] if name in columns]
    numbers = [*points.T, *(columns[name] for name in names)]
    if not np.isfinite(numbers).all():
        return None
    document["result"] = like["result"] | dict.fromkeys(names, _GAP)
    template = to_json(document).replace(to_json(_GAP), _GAP.encode())
    texts = (to_json(column.tolist())[1:-1].split(b",") for column in numbers)
    return list(map(template.__mod__, zip(*texts, strict=True)))
