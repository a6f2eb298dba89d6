"""The fixings that were known on each day of a back-test, and no others."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date

from cocopricing.cashflows.ageing import terms_known_on
from cocopricing.cashflows.floating import floats_from
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.coupon import Floating, Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError

FIXINGS_ESTIMATED = Note(
    code="fixings_from_history",
    detail="current_fixing is that of the first priced day's period. Each later period fixes at"
    " the rate of the first day in /history from its start.",
)


class KnownFixings:
    """A term sheet as it stood on each day."""

    def __init__(self, terms: TermSheet, markets: Sequence[Market], first: Market) -> None:
        """Take a market for each row of the history, in order, and the `first` that is priced."""
        self._terms, self._markets = terms, markets
        self._dates = [market.valuation_date or date.min for market in markets]
        self._indices: dict[date | None, float | None] = {}
        if isinstance(terms.coupon, Floating) and terms.coupon.current_fixing is not None:
            self._indices[self._period_start(first)] = terms.coupon.current_fixing

    def terms_on(self, market: Market) -> TermSheet:
        coupon, today = self._terms.coupon, market.valuation_date or date.min
        if isinstance(coupon, Indexed) and coupon.fixings:
            return terms_known_on(self._terms, today)
        if not isinstance(coupon, Floating):
            return self._terms
        start = self._period_start(market)
        if start and start <= today and start not in self._indices:
            self._indices[start] = self._index_from(start)
        return self._terms_with(current_fixing=self._indices.get(start))

    def _terms_with(self, **changes: object) -> TermSheet:
        coupon = self._terms.coupon.model_copy(update=changes)
        return self._terms.model_copy(update={"coupon": coupon})

    def _period_start(self, market: Market) -> date | None:
        """The start of the period that a trade settles in. None if it cannot float or trade."""
        terms = self._terms_with(current_fixing=0)
        try:
            table = resolve(terms, Market(valuation_date=market.valuation_date)).timetable
        except CocoError:
            return None
        assert isinstance(terms.coupon, Floating)
        floats = floats_from(terms.coupon, table) < table.starts[0] + SAME_TIME
        return table.date_of(table.starts[0]) if floats else None

    def _index_from(self, start: date) -> float | None:
        market = self._markets[bisect_left(self._dates, start)]
        # A margin keeps a negative index clear of the floor under the coupon.
        plain = {"index_floor": None, "cash_fraction": 1, "in_arrears": False}
        plain |= {"franking_credit_value": 0, "lookback_days": 0, "observation_shift": False}
        terms = self._terms_with(margin=0.5, current_fixing=None, **plain)
        try:
            life = resolve(terms, market.model_copy(update={"valuation_date": start}), start)
        except CocoError:
            return None
        return float(life.rates.rates[0] - 0.5) if life.rates and life.index_curve else None
