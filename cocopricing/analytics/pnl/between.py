"""What happens to a bond between two dates: fixings, coupons, calls and maturity."""

from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from cocopricing.analytics.pnl.schemas import HeldPosition
from cocopricing.cashflows import dates
from cocopricing.cashflows.ageing import terms_known_on, with_fixings_due, with_quotes_held
from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_ESTIMATED = Note(
    code="fixing_estimated",
    detail="A rate was set between the dates, and the term sheet lacks its fixing. The first date's"
    " forward stands in for it. Add it to the coupon's fixings.",
)
_SKIPPED = Note(
    code="call_skipped",
    detail="A call was decided between the dates, and is taken as skipped. If the bond was called,"
    " give called_on.",
)


class Between(NamedTuple):
    """Amounts are per 100."""

    coupons: float
    redeemed: float | None
    """The principal, if the bond has been redeemed."""
    call_decided: bool
    aged_terms: TermSheet
    """With what has fixed since at the first day's forwards."""
    aged_market: Market
    """The first day's quotes, on the second day."""
    end_terms: TermSheet
    warnings: list[Note]


def without_notice(terms: TermSheet) -> TermSheet:
    """The terms of a bond that is known to be called, whose call therefore never lapses."""
    calls = tuple(call.model_copy(update={"notice_days": 0}) for call in terms.calls)
    return terms.model_copy(update={"calls": calls})


def events_between(position: HeldPosition, life: BondLife, start: Market, end: Market) -> Between:
    """The coupons, fixings and redemption between two valuation dates. `life` is of the first."""
    schedule, table = life.terms.schedule, life.timetable
    assert isinstance(schedule, DatedSchedule)
    assert start.valuation_date is not None
    assert end.valuation_date is not None
    assert life.settlement is not None
    days = (end.valuation_date - start.valuation_date).days
    settled = (dates.settlement_date(schedule, end.valuation_date) - life.settlement).days
    until, bond = settled / DAYS_A_YEAR + SAME_TIME, life.to_end()
    call = _call_made(position, life, until)
    if call:
        bond = life.to_call(*call, bond)
    gone = call is not None or (bond.redemption == "maturity" and table.ends[-1] <= until)
    aged = with_fixings_due(life, start.valuation_date, days, settled)
    market = with_quotes_held(start, life.settlement, days, settled)
    market = market.model_copy(update={"valuation_date": end.valuation_date})
    given = terms_known_on(position.term_sheet, end.valuation_date)
    terms, warnings = aged, []
    if getattr(given.coupon, "current_fixing", None) is None:
        with suppress(InvalidRequestError):
            terms = given if gone else resolve(given, end).terms
    if terms is not given and life.rates and life.rates.projected_from < until - 2 * SAME_TIME:
        warnings.append(_ESTIMATED)

    count = len(bond.coupons) if gone else int(np.searchsorted(table.ends, until))
    owed = not gone and bool(resolve(terms, end).timetable.ex_coupon)
    coupons = bond.cash_coupons[: count + owed].copy()
    if owed and coupons[-1] > 0:
        coupons[-1] = _coupon_owed(terms, end)
    for period in np.flatnonzero(coupons > 0).tolist() if terms is given and life.rates else ():
        last_day = min(table.ends.item(period), call[0] if call else np.inf)
        try:
            coupons[period] = _interest_on_fixings(given, end, table.date_of(last_day) or date.min)
        except InvalidRequestError:
            warnings = [_ESTIMATED]
    skipped = not gone and any(
        (each.start if each.endless and not each.open else each.end) <= until
        or each.lapses_in < days / DAYS_A_YEAR - SAME_TIME
        for each in life.calls
    )
    received = 0.0 if position.coupons_cancelled else float(coupons.sum())
    if table.ex_coupon:
        # It has counted as owed since its ex-coupon date, on the fixings known by then.
        before, due = _coupon_owed(life.terms, start), table.ends[0] <= until
        if position.coupons_cancelled:
            received = -before if due else 0.0
        elif getattr(given.coupon, "in_arrears", False):
            day = table.date_of(table.ends.item(0)) or date.min
            try:
                now = _interest_on_fixings(given, end, day) if due else _coupon_owed(terms, end)
                received += now - before
            except InvalidRequestError:
                warnings = [_ESTIMATED]
    if skipped:
        warnings.append(_SKIPPED)
    return Between(
        coupons=received,
        redeemed=bond.principal if gone else None,
        call_decided=skipped or call is not None,
        aged_terms=aged,
        aged_market=market,
        end_terms=terms,
        warnings=warnings,
    )


def _call_made(position: HeldPosition, life: BondLife, until: float) -> tuple[float, float] | None:
    """The time and price of the position's call, if it is by `until`."""
    if position.called_on is None or life.settlement is None:
        return None
    time = (position.called_on - life.settlement).days / DAYS_A_YEAR
    if time <= 0:
        detail = (
            f"The first date settles on {life.settlement}, when the bond had been redeemed. That"
            " belongs to an earlier period: leave the position out."
        )
        raise InvalidRequestError.at("/called_on", detail)
    # The day given may be the one to which a holiday moved the payment.
    made = [
        (min(time, call.end), call.price)
        for call in life.calls
        if call.start - SAME_TIME
        < time
        < max(call.end, life.timetable.redemption_times(call.end)[1]) + SAME_TIME
    ]
    if not made:
        detail = f"/term_sheet/calls has no call on {position.called_on} after {life.settlement}."
        raise InvalidRequestError.at("/called_on", detail)
    return min(made) if min(made)[0] <= until else None


def _cum_coupon(terms: TermSheet) -> TermSheet:
    schedule = terms.schedule.model_copy(update={"ex_coupon_days": 0, "record_days": 0})
    return terms.model_copy(update={"schedule": schedule})


def _coupon_owed(terms: TermSheet, market: Market) -> float:
    """The coupon that has gone ex, with the market's forwards for any rate that is still to fix."""
    return float(resolve(_cum_coupon(terms), market).to_end().cash_coupons[0])


def _interest_on_fixings(terms: TermSheet, market: Market, day: date) -> float:
    """The interest of the period that runs up to `day`, on the fixings that the terms give."""
    curve = market.model_copy(update={"valuation_date": None})
    life = resolve(_cum_coupon(terms), curve, day - timedelta(1))
    return life.interest(0, 1 / DAYS_A_YEAR)
