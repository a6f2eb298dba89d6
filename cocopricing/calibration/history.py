"""Dated rows, put in order and checked for the faults that histories really have."""

import datetime
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from cocopricing.contracts.base import Answer, Contract, Items
from cocopricing.contracts.fields import Amount, IsoDate
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats

MAX_ROWS = 50_000
_CHANGE_OF_UNIT = 30
_LARGE_STEP = 1.9
_MAX_FAULTS = 20

# The longest usual gap in days, and the observations a year that it means.
_SPACINGS = ((4, 250), (10, 52), (45, 12), (135, 4), (270, 2), (10**6, 1))

RealSteps = Annotated[Items[IsoDate], Field(max_length=100)]
"""The dates on which a value truly moved 30-fold or more."""


class Dated(Contract):
    """One row of a history."""

    date: IsoDate
    """Rows may come in any order."""


class ShareClose(Dated):
    """One closing price."""

    share_price: Amount
    """Adjusted for splits, and in one unit throughout."""


class ShareHistory(Contract):
    """A share's closing prices."""

    history: Annotated[Items[ShareClose], Field(min_length=3, max_length=MAX_ROWS)]
    """One row a date."""
    observations_a_year: Annotated[float, Field(ge=1, le=366)] | None = None
    """If left out, 250, 52, 12, 4, 2 or 1, by the usual gap between dates."""
    real_steps: RealSteps = ()
    """Dates on which the price truly fell or rose 30-fold or more, which is otherwise refused."""


class Estimate(Answer):
    """What every calibration says about itself."""

    warnings: list[Note]
    """Reasons to look twice, such as a fit that did not converge or is not identified."""
    engine_version: str
    """The version of the library."""


Row = TypeVar("Row", bound=Dated)


def rows_by_date(
    rows: Sequence[Row],
    pointer: str,
    prices: Sequence[str] = (),
    real_steps: Collection[datetime.date] | None = None,
    used: tuple[datetime.date, datetime.date] = (datetime.date.min, datetime.date.max),
) -> list[Row]:
    """The rows by date, with exact repeats dropped.

    `prices` are fields that must keep to one unit between the `used` dates, but for `real_steps`,
    which is None if the request has no such field.
    """
    kept: dict[datetime.date, int] = {}
    faults = []
    for index, row in enumerate(rows):
        if rows[first := kept.setdefault(row.date, index)] != row:
            detail = f"{row.date} is also at {pointer}/{first}, with other values. Keep one."
            faults.append(Fault(f"{pointer}/{index}/date", detail))
    order = [kept[day] for day in sorted(kept)]
    watched = [index for index in order if used[0] <= rows[index].date <= used[1]]
    for name in prices:
        values = [(index, value) for index in watched if (value := getattr(rows[index], name))]
        for (_, before), (index, after) in pairwise(values):
            day, step = rows[index].date, max(before / after, after / before)
            if step >= _CHANGE_OF_UNIT and day not in (real_steps or ()):
                detail = (
                    f"The value steps from {before:g} to {after:g} on {day}, which looks like a"
                    " change of unit, such as pence to pounds. Use one unit throughout."
                )
                if real_steps is not None:
                    detail += f" If the move is real, add {day} to the request's real_steps."
                faults.append(Fault(f"{pointer}/{index}/{name}", detail))
    if faults:
        raise InvalidRequestError(*faults[:_MAX_FAULTS])
    return [rows[index] for index in order]


def rows_a_year(rows: Sequence[Dated]) -> int:
    gap = np.median([(after.date - before.date).days for before, after in pairwise(rows)])
    return next(count for longest, count in _SPACINGS if gap <= longest)


def checked_closes(request: ShareHistory, fewest: int) -> list[ShareClose]:
    closes = rows_by_date(request.history, "/history", ["share_price"], request.real_steps)
    if len(closes) < fewest:
        raise InvalidRequestError.at("/history", f"Needs {fewest} dates, and has {len(closes)}.")
    return closes


def log_returns(share_prices: Sequence[float]) -> Floats:
    return np.diff(np.log(share_prices))


def history_warnings(rows: Sequence[Dated], returns: Floats, frequency: float) -> list[Note]:
    notes = []
    if len(steps := np.flatnonzero(np.abs(returns) > np.log(_LARGE_STEP))):
        days = ", ".join(str(rows[index + 1].date) for index in steps[:5])
        detail = (
            f"The price about halves or doubles, or more, on {days}."
            " Check for a split that is not adjusted."
        )
        notes.append(Note(code="large_step", detail=detail))
    expected = (rows[-1].date - rows[0].date).days / 365.25 * frequency
    if len(returns) > 20 and not 0.9 < len(returns) / expected < 1.1:
        detail = (
            f"There are {len(returns):,} returns where {frequency:g} a year would give"
            f" {expected:,.0f}. Check for gaps, or set observations_a_year."
        )
        notes.append(Note(code="irregular_dates", detail=detail))
    return notes
