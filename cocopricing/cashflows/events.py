"""What the events that are known on a day do to a bond: to its terms, its dates and its amounts."""

import math
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from cocopricing.cashflows.event_dates import life_dates
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable
from cocopricing.contracts.coupon import Indexed, quoted_rate
from cocopricing.contracts.events import Event, PrincipalChange
from cocopricing.contracts.market import Market
from cocopricing.contracts.per_share import in_new_shares
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats

_LARGE_SPLIT = 1.4


class Ending(NamedTuple):
    """A call or a write-off that cuts the bond's life short."""

    day: date
    """To which interest runs."""
    paid: date
    kind: Literal["call", "write_off"]
    price: float
    """Per 100 of the principal that is then left."""


class Outlook(NamedTuple):
    """The known events, each on the date of the call or coupon that it is about."""

    ending: Ending | None = None
    skipped: tuple[date, ...] = ()
    cancelled: tuple[date, ...] = ()
    """The starts of the periods whose coupons are not paid."""
    changes: tuple[PrincipalChange, ...] = ()
    """In order, up to the ending, and without a write-off."""


NO_EVENTS = Outlook()


class Amounts(NamedTuple):
    """What events ahead do to the payments per 100 of today's principal. One entry a period."""

    weights: Floats
    """The part of each coupon that is paid."""
    repayments: Floats
    """The proceeds of principal that is lost, which are paid with that period's coupon."""
    left: float
    """The part of the principal that is left in the end."""
    settled_by: float
    """The end of the period of the last change of principal, or 0 if none is ahead."""


def split_ratio(terms: TermSheet, day: date | None) -> float:
    """The shares on this day for each of those that the terms were written in."""
    if not (terms.events and day):
        return 1.0
    return math.prod(e.ratio for e in terms.events if e.type == "share_split" and e.date <= day)


def market_after_split(market: Market, ratio: float) -> Market:
    """The same market with `ratio` shares for each of its own."""
    if ratio == 1:
        return market
    bank = market.bank
    if bank and bank.shares_outstanding:
        bank = bank.model_copy(update={"shares_outstanding": bank.shares_outstanding * ratio})
    share_price = market.share_price and market.share_price / ratio
    return market.model_copy(update={"share_price": share_price, "bank": bank})


def seems_unsplit(before: float, after: float, ratio: float) -> bool:
    """Whether two prices on either side of a large split look as if one was adjusted for it."""
    step = abs(math.log(ratio))
    return step > math.log(_LARGE_SPLIT) and abs(math.log(after / before)) < step / 3


def terms_on(terms: TermSheet, day: date, settlement: date) -> TermSheet:
    """The terms as they stand for a trade on this day, with only what has been announced.

    Splits and changes of principal that have taken effect are written into them.
    """
    coupon, changes = terms.coupon, dict[str, object]()
    if isinstance(coupon, Indexed) and any(each.announced for each in coupon.fixings):
        fixings = tuple(each for each in coupon.fixings if (each.announced or day) <= day)
        changes["coupon"] = coupon.model_copy(update={"fixings": fixings})
    if terms.events:
        ahead: list[Event] = []
        for event in sorted(terms.events, key=lambda each: each.date):
            if event.known_from > day or (event.type == "share_split" and event.date <= day):
                continue
            left = event.current_principal if isinstance(event, PrincipalChange) else 0.0
            if left and event.date <= settlement:
                changes["current_principal"] = left
            else:
                ahead.append(event)
        changes["events"] = tuple(ahead)
        if (ratio := split_ratio(terms, day)) != 1:
            changes["trigger"] = in_new_shares(terms.trigger, ratio)
            changes["loss_absorption"] = in_new_shares(terms.loss_absorption, ratio)
    return terms.model_copy(update=changes) if changes else terms


def outlook_of(terms: TermSheet, day: date) -> Outlook:
    """The events that have been announced by this day."""
    known = [event for event in terms.events if event.known_from <= day]
    if not known:
        return NO_EVENTS
    life, endings, changes = life_dates(terms), [], []
    skipped, cancelled = list[date](), list[date]()
    for event in sorted(known, key=lambda each: each.date):
        if event.type == "call":
            chances = life.chances_on(event.date)
            days = life.redemption_days(chances[0].due if chances else event.date)
            endings.append(Ending(*days, "call", event.price or chances[0].price))
        elif event.type == "call_skipped":
            skipped += [chance.due for chance in life.chances_on(event.date)]
        elif event.type == "coupon_cancelled":
            cancelled += filter(None, [life.coupon_on(event.date)])
        elif event.type == "principal_change" and event.current_principal:
            changes.append(event)
        elif event.type == "principal_change":
            endings.append(Ending(event.date, event.date, "write_off", event.proceeds or 0.0))
    ending = min(endings, key=lambda each: (each.day, each.kind == "call"), default=None)
    if ending:
        changes = [each for each in changes if each.date <= ending.day]
        if ending.kind == "write_off":
            # Interest that has only accrued is lost with the principal.
            cancelled += filter(None, [life.period_through(ending.day)])
    return Outlook(ending, tuple(skipped), tuple(cancelled), tuple(changes))


def coupon_weights(table: DatedTimetable, outlook: Outlook, principal: float) -> Floats:
    """The part of each period's coupon that is paid, given the principal before the changes.

    A coupon is paid on what is left on the eve of its due date.
    """
    weights = np.ones(len(table.ends))
    for change in outlook.changes:
        later = table.ends > table.time_of(change.date) + SAME_TIME
        weights[later] = change.current_principal / principal
    for start in outlook.cancelled:
        weights[np.abs(table.starts - table.time_of(start)) < SAME_TIME] = 0
    return weights


def amounts_ahead(terms: TermSheet, table: DatedTimetable, outlook: Outlook) -> Amounts | None:
    """None if every payment ahead is as the terms promise."""
    weights = coupon_weights(table, outlook, terms.principal)
    if not outlook.changes and weights.all():
        return None
    repayments, left, settled_by = np.zeros(len(weights)), 1.0, 0.0
    for change in outlook.changes:
        time, after = table.time_of(change.date), change.current_principal / terms.principal
        period = min(int(table.ends.searchsorted(time - SAME_TIME)), len(weights) - 1)
        settled_by = table.ends.item(period)
        # The wait for the coupon date earns the coupon, which stands in for the discount rate.
        wait = max(quoted_rate(terms.coupon), 0) * (settled_by - time)
        repayments[period] += (left - after) * (change.proceeds or 0.0) * (1 + wait)
        left = after
    return Amounts(weights, repayments, left, settled_by)
