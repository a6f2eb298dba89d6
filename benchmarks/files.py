"""Reading a table of yields against pandas, its growth, and refusing a file past a limit."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Row, timed
from cocopricing.files.options import FileOptions
from cocopricing.files.reader import read_fields
from cocopricing.files.refusals import FileTooLargeError

_ROWS = 13_000
_YEARS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25, 30, 40)
_POSITION = "1000000,7.5,5,2,10,15,40,30"


def _yields(rows: int) -> bytes:
    """In percent to three decimals, with a dash where the longest bonds did not yet exist."""
    rng = np.random.default_rng(0)
    level = 3 + 2 * np.sin(np.arange(rows) / 700)[:, None]
    values = level + np.log(_YEARS) / 4 + rng.normal(0, 0.02, (rows, len(_YEARS)))
    values[: rows // 3, -3:] = np.nan
    dates = np.datetime64("1974-09-24") + np.arange(rows)
    frame = pd.DataFrame(
        values, pd.Index(dates.astype(str), name="Date"), [f"{n}Y" for n in _YEARS]
    )
    return frame.to_csv(float_format="%.3f", na_rep="-").encode()


def _ours(data: bytes) -> Any:
    return read_fields(data, "cir", FileOptions(), {}).fields["history"]


def _peer(data: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(data), index_col=0, na_values="-")


def _refused(data: bytes) -> bool:
    with suppress(FileTooLargeError):
        read_fields(data, "portfolio", FileOptions(), {})
        return False
    return True


def run() -> Iterator[Row]:
    data = _yields(_ROWS)
    ours, history = timed(lambda: _ours(data), 5)
    peer, frame = timed(lambda: _peer(data), 5)
    read = np.array([row["yields"] for row in history], dtype=float)
    same = np.allclose(read, frame.to_numpy() / 100, rtol=0, atol=1e-15, equal_nan=True)
    yield Row(
        work=f"Reading {_ROWS:,} rows of {len(_YEARS)} yields",
        ours=f"{ours * 1e3:.0f} ms, with its dates, units and gaps checked",
        peer=f"pandas' read_csv, {peer * 1e3:.1f} ms",
        ratio=peer / ours,
        target=1 / 25,
        accuracy="every date and yield is pandas'",
        accurate=same and [row["date"] for row in history] == list(frame.index),
    )

    larger = _yields(10 * _ROWS)
    longer, history = timed(lambda: _ours(larger), 5)
    yield Row(
        work="The same at ten times the rows",
        ours=f"{longer:.2f} s",
        peer=f"ten times the above, {10 * ours:.2f} s",
        ratio=10 * ours / longer,
        target=0.8,
        accuracy="every row is read",
        accurate=len(history) == 10 * _ROWS,
    )

    header = (
        "ID,Nominal,Coupon,Years,Frequency,Trigger share price,Conversion price,Share price,Vol"
    )
    book = "\n".join([header, *(f"P{n},{_POSITION}" for n in range(20_001))]).encode()
    seconds, refused = timed(lambda: _refused(book))
    yield Row(
        work="Refusing 20,001 positions",
        ours=f"{seconds:.2f} s",
        peer="a budget of one second",
        ratio=1 / seconds,
        target=1,
        accuracy="it is refused",
        accurate=refused,
    )
