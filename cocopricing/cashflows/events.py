"""What the events that are known on a day do to a bond: to its terms, its dates and its amounts."""

import math
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from cocopricing.cashflows.event_dates import life_dates
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable
from cocopricing.contracts.coupon import Indexed
from cocopricing.contracts.events import Event, PrincipalChange
from cocopricing.contracts.market import Market
from cocopricing.contracts.per_share import in_new_shares
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats

_LARGE_SPLIT = 1.4
_SAME_PART = 0.01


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
    """What events ahead do to the payments per 100 of today's principal."""

    weights: Floats
    """For each period, the part of its coupon that is paid."""
    changes: tuple[tuple[float, float], ...]
    """The time of each change of principal, and the part of today's that it leaves."""
    proceeds: tuple[tuple[float, float], ...]
    """The time and the amount of what those changes pay."""

    def left_at(self, time: float) -> float:
        return [1.0, *(left for when, left in self.changes if when < time + SAME_TIME)][-1]

    def accruing(self, period: int, time: float) -> float:
        """The part of today's principal on which interest has accrued, at a time in a period."""
        return self.left_at(time) if self.weights[period] else 0.0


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
        absorption = terms.loss_absorption
        if trigger_is_spent(terms, day):
            absorption = changes["loss_absorption"] = absorption.model_copy(
                update={"fraction": 0.0}
            )
        if (ratio := split_ratio(terms, day)) != 1:
            changes["trigger"] = in_new_shares(terms.trigger, ratio)
            changes["loss_absorption"] = in_new_shares(absorption, ratio)
    return terms.model_copy(update=changes) if changes else terms


def trigger_is_spent(terms: TermSheet, day: date) -> bool:
    """Whether the known changes of principal have taken the part that a share price trigger takes.

    What is left would otherwise be triggered again by the same fall.
    """
    fraction = terms.loss_absorption.fraction
    if terms.trigger.type != "share_price" or not 0 < fraction < 1:
        return False
    known = (e for e in terms.events if isinstance(e, PrincipalChange) and e.known_from <= day)
    last = max(known, key=lambda each: each.date, default=None)
    lost = 1 - last.current_principal / terms.principal if last else 0.0
    return max(fraction - _SAME_PART, 0) < lost < 1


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
    return Outlook(ending, tuple(sorted({*skipped})), tuple(cancelled), tuple(changes))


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
    changes, proceeds, left = [], [], 1.0
    for change in outlook.changes:
        time, after = table.time_of(change.date), change.current_principal / terms.principal
        changes.append((time, after))
        if change.proceeds:
            proceeds.append((time, (left - after) * change.proceeds))
        left = after
    return Amounts(weights, tuple(changes), tuple(proceeds))
