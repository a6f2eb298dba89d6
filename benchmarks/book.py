"""A marked book of real AT1s, with Greeks and ten stresses, as a worker runs it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

import cocopricing
from benchmarks import quantlib_tree
from benchmarks.harness import Row, timed

_POSITIONS, _TREES, _TIMES_LARGER = 300, 100, 10
_STRESSES = [
    *({"share_price_change": change} for change in (-0.5, -0.2, 0.2)),
    *({"spread_shift": shift} for shift in (-0.005, 0.01, 0.03)),
    *({"rate_shift": shift} for shift in (-0.01, 0.01)),
    {"share_price_change": -0.3, "spread_shift": 0.02, "volatility_shift": 0.1},
    {"share_price_change": -0.5, "spread_shift": 0.04, "rate_shift": -0.01},
]


def book_of(count: int) -> dict[str, Any]:
    """The example book's bonds in turn. No two have the same coupon, so none shares a solution."""
    sheets = {
        each["id"]: each["term_sheet"]
        for each in cocopricing.example("instruments/real-issues")["instruments"]
    }
    marks = cocopricing.example("markets/marks")
    quotes = {each.pop("instrument_id"): each for each in marks.pop("quotes")}
    held, positions = cocopricing.example("book/morning")["request"]["positions"], []
    for index in range(count):
        like = held[index % len(held)]
        sheet = sheets[like["instrument_id"]]
        name = "rate" if "rate" in sheet["coupon"] else "margin"
        coupon = sheet["coupon"] | {name: sheet["coupon"][name] + 1e-7 * index}
        market = {"share_price": 10} | cocopricing.example(f"markets/{like['market_names'][0]}")
        positions.append(
            {
                "term_sheet": sheet | {"coupon": coupon},
                "market": market,
                "quote": quotes[like["instrument_id"]],
                "nominal": 1e6,
            }
        )
    stresses = [each | {"name": str(n)} for n, each in enumerate(_STRESSES)]
    model = {"type": "at1_credit"}
    return {"positions": positions, "market": marks, "model": model, "stresses": stresses}


def _valued(count: int) -> tuple[float, int]:
    """From the request's JSON to the result's. Also how many positions miss a figure or a mark."""
    text = json.dumps(book := book_of(count))
    seconds, result = timed(lambda: cocopricing.portfolio(json.loads(text)).model_dump_json(), 1)
    wrong = sum(
        len(row["stress_pnl"] or ()) < len(_STRESSES)
        or row["dv01"] is None
        or not np.isclose(row["price"]["clean_price"], given["quote"]["value"])
        for row, given in zip(json.loads(result)["positions"], book["positions"], strict=True)
    )
    return seconds, wrong


def run() -> Iterator[Row]:
    survival = quantlib_tree.monthly_survival()
    tree, _ = timed(lambda: quantlib_tree.tree_price(survival))
    _valued(2)
    small, wrong = _valued(_POSITIONS)
    yield Row(
        work=f"{_POSITIONS} marked AT1s with Greeks and {len(_STRESSES)} stresses",
        ours=f"{small:.1f} s",
        peer=f"{_TREES * tree:.1f} s: {_TREES} times one price on QuantLib's Black-Karasinski tree",
        ratio=_TREES * tree / small,
        target=1,
        accuracy=f"{wrong} positions are off their mark or lack a figure",
        accurate=not wrong,
    )
    large, wrong = _valued(_TIMES_LARGER * _POSITIONS)
    yield Row(
        work=f"The same for {_TIMES_LARGER * _POSITIONS:,} (1 is linear growth)",
        ours=f"{large:.0f} s",
        peer=f"{_TIMES_LARGER * small:.0f} s: {_TIMES_LARGER} times the above",
        ratio=_TIMES_LARGER * small / large,
        target=0.8,
        accuracy=f"{wrong} positions are off their mark or lack a figure",
        accurate=not wrong,
    )
