"""The same bond on a later day, with the fixings that fall due in between."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.floating import floats_from
from cocopricing.cashflows.overnight import lookback_of
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable
from cocopricing.contracts.coupon import FixedToResetCoupon, Fixing, Floating, Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.rates import DiscountCurve, Rates, ZeroCurve
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats


def terms_known_on(terms: TermSheet, day: date) -> TermSheet:
    """The terms without the fixings of later days. An overnight rate is known the next morning."""
    coupon = terms.coupon
    if not (isinstance(coupon, Indexed) and coupon.fixings):
        return terms
    lag = timedelta(1 if isinstance(coupon, Floating) and coupon.in_arrears else 0)
    known = tuple(
        fixing for fixing in coupon.fixings if (fixing.announced or fixing.date + lag) <= day
    )
    return terms.model_copy(update={"coupon": coupon.model_copy(update={"fixings": known})})


def life_a_day_later(life: BondLife, market: Market) -> tuple[BondLife, float]:
    """The bond when trade and settlement are one calendar day on, and the coupons paid between.

    The market's quotes stand: a curve keeps its rate at each tenor or date. A rate that fixes
    today does so at today's forward. Raises `InvalidRequestError` if the bond has then matured.
    """
    terms = with_fixings_due(life, market.valuation_date, 1, 1)
    later = resolve(terms, with_quotes_held(market, life.settlement, 1, 1), days_later=1)
    if later.settlement == life.settlement and terms.schedule.type == "dated":
        return later, 0.0
    coupon, table = float(life.by_period().coupons[0]), life.timetable
    if table.ends[0] <= 1 / DAYS_A_YEAR + SAME_TIME:
        return later, coupon
    if later.timetable.ex_coupon and not table.ex_coupon:
        # Today's holder keeps the coupon that goes ex, with whatever risk it still has.
        later.timetable = replace(later.timetable, ex_coupon=False)
    return later, 0.0


def with_quotes_held(market: Market, settlement: date | None, days: int, settled: int) -> Market:
    """The market for a trade so many `days` on, which settles `settled` days after `settlement`."""

    def held_rates(rates: Rates | None) -> Rates | None:
        today = market.valuation_date or settlement
        if isinstance(rates, ZeroCurve) and settlement:
            first = settlement + timedelta(settled)
            zeros = tuple(point for point in rates.points if (point.date or first) >= first)
            return rates.model_copy(update={"points": zeros}) if zeros else rates
        if not (isinstance(rates, DiscountCurve) and today):
            return rates
        factors = tuple(
            point.model_copy(update={"factor": point.factor ** (1 - days / left)})
            for point in rates.points
            if (left := (point.date - today).days if point.date else math.inf) > days
        )
        return rates.model_copy(update={"points": factors}) if factors else rates

    curves = {"rates": held_rates(market.rates), "reset_rates": held_rates(market.reset_rates)}
    return market.model_copy(update=curves)


def with_fixings_due(life: BondLife, today: date | None, days: int, settled: int) -> TermSheet:
    """The terms with what fixes before a trade `days` on, which settles `settled` days later.

    A rate that the terms do not give fixes at today's forward.
    """
    coupon, table, rates = life.terms.coupon, life.timetable, life.rates
    if rates is None or not isinstance(coupon, Floating | FixedToResetCoupon):
        return life.terms
    changes: dict[str, object] = {}
    dated, elapsed = life.terms.schedule.type == "dated", settled / DAYS_A_YEAR
    trade = today + timedelta(days) if today else date.min
    if isinstance(coupon, FixedToResetCoupon):
        known = {fixing.date for fixing in coupon.fixings}
        due = _fixings_between(life, rates.changes, today or date.min, trade) if dated else []
        changes["fixings"] = (*coupon.fixings, *(each for each in due if each.date not in known))
    elif floats_from(coupon, table) > table.ends[-1] - SAME_TIME:
        return life.terms
    elif coupon.lookback_days:
        assert isinstance(table, DatedTimetable)
        lookback = lookback_of(coupon, table, life.index_curve, floats_from(coupon, table), False)
        published = lookback.fixings_before(table.date_of(elapsed))
        changes = {"current_fixing": None, "fixings": published}
    elif coupon.in_arrears:
        changes = {"current_fixing": _overnight_rate_to(life, coupon, elapsed), "fixings": ()}
    elif dated:
        starts = table.starts[table.starts > floats_from(coupon, table) - SAME_TIME]
        unknown = table.date_of(min(rates.projected_from, table.ends[-1])) or trade
        due = _fixings_between(life, starts, date.min, max(trade, unknown))
        changes = {"current_fixing": None, "fixings": tuple(due)}
    elif table.ends[0] <= elapsed + SAME_TIME:
        changes["current_fixing"] = None
    return life.terms.model_copy(update={"coupon": coupon.model_copy(update=changes)})


def _fixings_between(life: BondLife, times: Floats, first: date, end: date) -> list[Fixing]:
    """The rates that start at those of `times` that fall from `first` to before `end`."""
    assert life.rates is not None
    found = []
    for time, rate in zip(times.tolist(), life.rates.at(times).tolist(), strict=True):
        if (day := life.timetable.date_of(time)) is None or day >= end:
            break
        if day >= first and not math.isnan(rate):
            found.append(Fixing.model_construct(date=day, coupon_rate=rate))
    return found


def _overnight_rate_to(life: BondLife, coupon: Floating, time: float) -> float | None:
    """The overnight rate compounded from the start of the period that holds `time`, up to it."""
    table, curve = life.timetable, life.index_curve
    period = min(int(np.searchsorted(table.ends, time + SAME_TIME)), len(table.ends) - 1)
    start = max(table.starts.item(period), floats_from(coupon, table))
    if curve is None or life.rates is None or start > time - SAME_TIME:
        return None
    before, after = curve.discounts(np.array([max(start, 0), time]))
    earlier = math.exp(-curve.zero_rate(table.ends.item(0)) * min(start, 0))
    growth = (life.rates.compounded if period == 0 else None) or earlier
    return float((growth * before / after - 1) / (table.fraction(start, time) or math.inf))
