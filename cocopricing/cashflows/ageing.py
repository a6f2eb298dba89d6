"""The same bond on a later day, with the fixings that fall due in between."""

from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.coupon import Coupon, FixedToResetCoupon, Fixing, FloatingCoupon
from cocopricing.contracts.market import Market
from cocopricing.contracts.rates import Rates, ZeroCurve


def a_day_later(life: BondLife, market: Market) -> tuple[BondLife, float]:
    """The bond when trade and settlement are one calendar day on, and the coupons paid between.

    The market's quotes stand: a curve keeps its rate at each tenor or date. A rate that fixes
    today does so at today's forward. Raises `InvalidRequestError` if the bond has then matured.
    """
    curves = {name: _unexpired(getattr(market, name), life) for name in ("rates", "reset_rates")}
    terms = life.terms.model_copy(update={"coupon": _with_todays_fixing(life, market)})
    market = market.model_copy(update=curves)
    later = resolve(terms, market, days_later=1)
    unissued = later.settlement == life.settlement and life.terms.schedule.type == "dated"
    if unissued or life.timetable.ends[0] > 1 / DAYS_A_YEAR + SAME_TIME:
        return later, 0.0
    if isinstance(terms.coupon, FloatingCoupon):
        coupon = terms.coupon.model_copy(update={"current_fixing": None})
        later = resolve(terms.model_copy(update={"coupon": coupon}), market, days_later=1)
    return later, float(life.whole().coupons[0])


def _unexpired(rates: Rates | None, life: BondLife) -> Rates | None:
    if not (isinstance(rates, ZeroCurve) and life.settlement):
        return rates
    points = tuple(point for point in rates.points if point.date != life.settlement)
    return rates.model_copy(update={"points": points}) if points else rates


def _with_todays_fixing(life: BondLife, market: Market) -> Coupon:
    coupon, table, today = life.terms.coupon, life.timetable, market.valuation_date
    if life.rates is None or today is None:
        return coupon
    if isinstance(coupon, FloatingCoupon) and table.date_of(table.starts[0]) == today:
        return coupon.model_copy(update={"current_fixing": life.rates.rates[0] - coupon.margin})
    if isinstance(coupon, FixedToResetCoupon):
        for reset, rate in zip(life.rates.changes, life.rates.rates[1:], strict=True):
            if table.date_of(reset) == today and all(f.date != today for f in coupon.fixings):
                fixing = Fixing.model_construct(date=today, coupon_rate=rate)
                return coupon.model_copy(update={"fixings": (*coupon.fixings, fixing)})
    return coupon
