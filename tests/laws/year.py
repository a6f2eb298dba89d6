"""A seeded year in the life of a book: its bonds, their events and fixings, marks and trades."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from tests.independent.ledger import DAY, Ledger, day_of

FIRST, LAST = date(2024, 12, 2), date(2025, 12, 1)
DAYS = [FIRST + timedelta(n) for n in range((LAST - FIRST).days + 1)]
MOVED = {"frequency": 4, "day_count": "ACT/360", "payment_convention": "modified_following"}
KINDS = {
    "fixed": ({"frequency": 4, "day_count": "30/360"}, {"type": "fixed", "rate": 0.07}),
    "ex-coupon": (
        {"frequency": 4, "day_count": "ACT/ACT ICMA", "calendar": "london", "ex_coupon_days": 7},
        {"type": "fixed", "rate": 0.08},
    ),
    "floater": (MOVED, {"type": "floating", "margin": 0.03}),
    "overnight": (MOVED, {"type": "floating", "margin": 0.04, "in_arrears": True}),
    "reset": ({"frequency": 2, "day_count": "30/360"}, {"type": "fixed_to_reset", "rate": 0.06}),
}
FATES = ("lives", "called", "called in a window", "written off", "matures")


@dataclass
class Story:
    ledger: Ledger
    nominal: float
    trades: list
    marks: dict
    """A clean price for every day."""
    notable: list
    """The days around which something happens."""

    def position(self, first, last):
        def marked(day):
            return {"quote": {"type": "clean_price", "value": self.marks[day]}}

        trades = [
            {"date": str(day), "nominal": size, "quote": {"type": "clean_price", "value": price}}
            for day, size, price in self.trades
            if first < day <= last
        ]
        nominal = self.nominal + sum(size for day, size, _ in self.trades if day <= first)
        days = {"start": marked(first), "end": marked(last)}
        return {"term_sheet": self.ledger.sheet, "nominal": nominal, "trades": trades} | days


def _terms(rng, kind, fate):
    conventions, coupon = KINDS[kind]
    day = rng.choice([1, 8, 15, 21, 27, *([28, 30] * (kind in ("floater", "overnight")))])
    # No month-end rule applies to these, and no coupon falls in the year's first or last days.
    issue = date(2020, rng.choice([1, 7, 10]), day)
    schedule = {"type": "dated", "issue_date": str(issue), "calendar": "target"} | conventions
    schedule["settlement_days"] = rng.choice([0, 1, 2, 2])
    sheet = {
        "currency": "EUR",
        "face": 1000,
        "schedule": schedule | {"perpetual": True},
        "coupon": dict(coupon),
        "trigger": {"type": "cet1", "level": 0.07},
        "loss_absorption": {"type": "write_down", "temporary": True},
        "cancellable_coupons": True,
    }
    ledger = Ledger(sheet)
    due = [each for each in ledger.due_dates if FIRST < each < LAST]
    if kind == "floater":
        starts = [start for start, _ in ledger.periods if 2023 < start.year < 2026]
    elif kind == "overnight":
        days = (date(2023, 9, 1) + timedelta(n) for n in range(860))
        starts = [*filter(ledger.is_business_day, days)]
    else:
        starts = due[:1] * (kind == "reset")
    if starts:
        fixings = [{"date": str(each), "index_rate": rng.uniform(0.01, 0.04)} for each in starts]
        sheet["coupon"]["fixings"] = fixings
    if kind == "reset":
        sheet["coupon"] |= {"first_reset_date": str(due[0]), "margin": 0.04}
    window = {"type": "window", "start_date": str(due[-1] - 40 * DAY), "end_date": str(due[-1])}
    sheet["calls"] = [{"type": "date", "date": str(due[0])}, window | {"notice_days": 15}]
    if fate == "matures":
        sheet["schedule"] = schedule | {"maturity_date": str(due[-1])}
        fixings = sheet["coupon"].get("fixings", [])
        fixings[:] = [
            each
            for each in fixings
            if day_of(each["date"]) < due[-1] - 4 * DAY * (kind == "floater")
        ]
    return sheet, due


def _events(rng, fate, due):
    def event(kind, day, notice=(0, 0, 1, 3, 12, 30), **more):
        announced = max(day - rng.choice(notice) * DAY, FIRST + DAY)
        return {"type": kind, "date": str(day), "announced": str(announced)} | more

    near = due[0] + rng.choice([-9, -3, -1, 0, 1, 2]) * DAY
    proceeds = rng.choice([{}, {"proceeds": 35}])
    events = [
        event("call_skipped", due[0]),
        event("coupon_cancelled", rng.choice(due[:-1])),
        event("share_split", due[0] + 20 * DAY, ratio=rng.choice([2, 0.1])),
        event("principal_change", near, current_principal=750, **proceeds),
        event("principal_change", due[0] + 50 * DAY, current_principal=900),
    ]
    inside = due[-1] - rng.choice([3, 4, 5, 6, 7, 20, 40]) * DAY
    if fate == "called":
        events.append(event("call", due[-1], (0, 15, 30)))
    elif fate == "called in a window":
        events.append(event("call", inside, (15, 30), price=101))
    elif fate == "written off":
        events.append(event("principal_change", inside, current_principal=0, **proceeds))
    rng.shuffle(events)
    return events


def _is_open_to_correction(ledger, day):
    """Whether a coupon is owed and can still change. The manual warns of a trade on such a day."""
    news = [day_of(each["announced"]) for each in ledger.sheet["events"]]
    for end in [*(end for _, end in ledger.periods), min(ledger.ending()[0], LAST + 99 * DAY)]:
        if day <= end and ledger.settles(day) >= ledger.ex_day(end):
            return ledger.sheet["coupon"].get("in_arrears") or any(
                day < n <= end + 3 * DAY for n in news
            )
    return False


def story(rng, kind, fate):
    sheet, due = _terms(rng, kind, fate)
    ledger = Ledger(sheet | {"events": _events(rng, fate, due)})
    moments = {
        day_of(each[name]) for each in ledger.sheet["events"] for name in ("date", "announced")
    }
    moments |= {*due, *map(ledger.ex_day, due)}
    notable = sorted({day + n * DAY for day in moments for n in range(-4, 3)} & {*DAYS[1:-1]})
    days = [
        day
        for day in notable
        if ledger.settles(day) < ledger.ending()[0] and not _is_open_to_correction(ledger, day)
    ]
    trades = [
        (day, rng.choice([-1, 1, 2]) * 1e5, rng.uniform(80, 100)) for day in rng.sample(days, 8)
    ]
    marks = {day: rng.uniform(80, 100) for day in DAYS}
    return Story(ledger, rng.choice([0, 1e6, 1e6, -5e5]), trades, marks, notable)


@cache
def stories(seed):
    """A bond of each kind. Five seeds in a row give each kind every fate."""
    rng = random.Random(seed)
    return [story(rng, kind, FATES[(seed + n) % len(FATES)]) for n, kind in enumerate(KINDS)]
