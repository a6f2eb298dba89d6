"""Distinct dated bonds through the batch route, beside QuantLib building the same bonds."""

import json
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import QuantLib as ql

from benchmarks.batch import distinct_bonds
from benchmarks.harness import Row
from benchmarks.quantlib_coco import Inputs, QuantLibCoco
from benchmarks.servers import Connection, serving
from service.app import create_app

_BONDS, _ROUNDS = 1000, 7
_TODAY, _FIRST_ISSUE = date(2025, 3, 3), date(2022, 1, 1)
_CONVENTIONS = (
    ("ACT/ACT ICMA", "london", ql.ActualActual(ql.ActualActual.ISMA), ql.UnitedKingdom()),
    ("30/360", "target", ql.Thirty360(ql.Thirty360.BondBasis), ql.TARGET()),
)


class _Dated(NamedTuple):
    """A half-yearly bond of about ten years, whose other terms are those of `inputs`."""

    inputs: Inputs
    issue: date
    maturity: date
    convention: int

    def request(self) -> dict[str, Any]:
        request = self.inputs.request(type="equity_derivative")
        day_count, calendar, *_ = _CONVENTIONS[self.convention]
        request["market"]["valuation_date"] = str(_TODAY)
        request["term_sheet"]["schedule"] = {
            "type": "dated",
            "issue_date": str(self.issue),
            "maturity_date": str(self.maturity),
            "frequency": 2,
            "day_count": day_count,
            "calendar": calendar,
            "end_of_month": False,
        }
        return request

    def quantlib_bond(self) -> Any:
        *_, day_count, calendar = _CONVENTIONS[self.convention]
        ends = (ql.Date.from_date(self.issue), ql.Date.from_date(self.maturity))
        rules = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
        schedule = ql.Schedule(*ends, ql.Period(6, ql.Months), calendar, *rules)
        return ql.FixedRateBond(0, 100, schedule, [self.inputs.coupon], day_count, ql.Following)


def _bonds(seed: int) -> list[_Dated]:
    """No two have the same dates, in this round or any other, so no schedule is laid out twice."""
    issues = (_FIRST_ISSUE + timedelta(index) for index in range(_BONDS))
    return [
        _Dated(inputs, issue, issue + timedelta(3650 + seed), index % 2)
        for index, (inputs, issue) in enumerate(
            zip(distinct_bonds(_BONDS, seed), issues, strict=True)
        )
    ]


def _payments(bond: Any) -> list[tuple[Any, float]]:
    """Each coupon that is still to be paid. A holiday can delay one that is the seller's."""
    today, coupons = ql.Settings.instance().evaluationDate, map(ql.as_coupon, bond.cashflows())
    return [
        (each.date(), each.amount()) for each in coupons if each and each.accrualEndDate() > today
    ]


def run() -> Iterator[Row]:
    ql.Settings.instance().evaluationDate = ql.Date.from_date(_TODAY)
    seconds, gap = [], 0.0
    with serving(create_app) as (_, port), closing(Connection(port)) as connection:
        for seed in range(_ROUNDS):
            bonds = _bonds(seed)
            body = json.dumps({"items": [bond.request() for bond in bonds]}).encode()
            marks = [time.perf_counter()]
            connection.send("/v1/prices/batch", body)
            answer = connection.receive()
            marks.append(time.perf_counter())
            coupons = [_payments(bond.quantlib_bond()) for bond in bonds]
            marks.append(time.perf_counter())
            expected = [
                QuantLibCoco(bond.inputs, coupons=own).price(bond.inputs.share_price)
                for bond, own in zip(bonds, coupons, strict=True)
            ]
            seconds.append(np.diff([*marks, time.perf_counter()]))
            prices = [item["result"]["dirty_price"] for item in json.loads(answer)["items"]]
            gap = max(gap, np.abs(np.subtract(prices, expected)).max())
    ours, building, pricing = (1e6 * np.median(seconds, axis=0) / _BONDS).tolist()
    yield Row(
        work=f"{_BONDS:,} distinct ten-year dated bonds through /v1/prices/batch, HTTP included",
        ours=f"{ours:.0f} µs a bond, with its yield and spread",
        peer=f"{building + pricing:.0f} µs a bond: built and priced with QuantLib in process",
        ratio=(building + pricing) / ours,
        target=1,
        accuracy=f"largest gap {gap:.1e}",
        accurate=gap < 1e-8,
    )
    yield Row(
        work="The same, against a part of that work",
        ours=f"{ours:.0f} µs a bond",
        peer=f"{building:.0f} µs a bond: QuantLib's schedule and coupons alone, with no price",
        ratio=building / ours,
        target=1,
    )
