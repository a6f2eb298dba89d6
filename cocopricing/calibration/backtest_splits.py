"""A back-test counts every day in the shares of its first, so that a split moves nothing."""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise
from typing import TypeVar

from cocopricing.calibration.history import Dated
from cocopricing.cashflows.events import seems_unsplit, split_ratio
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_Row = TypeVar("_Row", bound=Dated)


def without_splits_after(terms: TermSheet, day: date | None) -> TermSheet:
    """The terms in which each later split is of one share for one."""
    events = tuple(
        each.model_copy(update={"ratio": 1.0})
        if each.type == "share_split" and day and each.date > day
        else each
        for each in terms.events
    )
    return terms.model_copy(update={"events": events})


def in_first_shares(
    rows: Sequence[_Row], terms: TermSheet, real_steps: Collection[date]
) -> Sequence[_Row]:
    """The rows, with each share price for a share of the first day that has a clean price."""
    if all(each.type != "share_split" for each in terms.events):
        return rows
    closes = sorted(
        (row.date, index, price, split_ratio(terms, row.date))
        for index, row in enumerate(rows)
        if (price := vars(row)["share_price"])
    )
    for (_, _, before, old), (day, index, after, new) in pairwise(closes):
        if day not in real_steps and seems_unsplit(before, after, new / old):
            detail = (
                f"/term_sheet/events split the share {new / old:g} for one by {day}, yet it goes"
                f" from {before:g} to {after:g}. Give the closes as they traded, unadjusted. If"
                f" they are, add {day} to the request's real_steps."
            )
            raise InvalidRequestError.at(f"/history/{index}/share_price", detail)
    first = min((row.date for row in rows if vars(row)["clean_price"]), default=None)
    restated = list(rows)
    for _, index, price, ratio in closes:
        share_price = price * ratio / split_ratio(terms, first)
        restated[index] = rows[index].model_copy(update={"share_price": share_price})
    return restated
