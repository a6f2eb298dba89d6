"""The at1 model of docs/at1.md by another method, for bonds with dates.

The share is a continuous-time Markov chain on an even grid, and is moved a day at a time by a
matrix exponential, so there is no time-step error. Every call day is tried. It reads the bond's
payments from the public list of cash flows, and works out accrued interest with QuantLib.
"""

import math
from datetime import date, timedelta
from functools import cache

import numpy as np
import QuantLib as ql
from scipy.linalg import expm

from tests.bonds import run

DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}


def at1_price(document, spacing=0.04, reach=7.0):
    """The dirty price of a bond that matures, extrapolated from two grids."""
    coarse, fine = (_on_grid(document, step, reach) for step in (spacing, spacing / 2))
    return fine + (fine - coarse) / 3


def _on_grid(document, spacing, reach):
    sheet, market, model = (document[name] for name in ("term_sheet", "market", "model"))
    absorption = sheet["loss_absorption"]
    trigger = model.get("trigger_share_price") or sheet["trigger"]["level"]
    write_up, fraction = model.get("write_up_share_price"), absorption.get("fraction", 1)
    if write_up:
        spacing = math.log(write_up / trigger) / (
            round(math.log(write_up / trigger) / 0.04) * 0.04 / spacing
        )
    count = round(reach / spacing)
    # The first block is the live bond, from the trigger up. The second is what a trigger leaves.
    x = spacing * np.arange(count + 1)
    live = len(x)
    if write_up or fraction < 1:
        top = round(math.log(write_up / trigger) / spacing) if write_up else count
        x = np.append(x, spacing * np.arange(-(count * 2 // 3), top + 1))
    shares, nodes = trigger * np.exp(x), np.arange(len(x))
    owed = np.where((nodes >= live) & bool(write_up), 0.0, 1.0)
    stop = math.log((model.get("coupon_stop_share_price") or 1e-300) / trigger)
    u = np.clip((x - stop) / spacing, -1, 1)
    pays = owed * (0.5 + u - u * np.abs(u) / 2)

    # A boundary's value is a sum of others', or a constant, which is the last entry of a vector.
    boundaries = np.eye(len(x) + 1)
    boundaries[0] = 0
    boundaries[0, -1] = 100 * fraction * _recovery(absorption, trigger)
    if len(x) > live:
        boundaries[0, live + count * 2 // 3] = 1 if write_up else 1 - fraction
    if write_up:
        boundaries[-2] = boundaries[top]

    jump = model.get("non_viability", {})
    ratio = jump.get("reference_share_price", 1) / shares
    hazard = np.minimum(jump.get("intensity", 0) * ratio ** jump.get("elasticity", 0), 10)
    loss, variance = jump.get("share_loss", 1), market["volatility"] ** 2

    @cache
    def one_day(rate):
        growth = rate - market["dividend_yield"] + loss * hazard
        # The rates up and down that give the share its growth and its log the right drift.
        drift = (growth - variance / 2) / spacing
        up = (growth + drift * math.expm1(-spacing)) / (2 * math.cosh(spacing) - 2)
        generator = np.zeros((len(x) + 1, len(x) + 1))
        inner = np.setdiff1d(nodes, [0, live - 1, live, len(x) - 1])
        generator[inner, inner + 1], generator[inner, inner - 1] = up[inner], (up - drift)[inner]
        generator[nodes, nodes] = -generator[nodes].sum(axis=1) - rate - hazard
        generator[nodes, -1] = 100 * hazard * _recovery(absorption, (1 - loss) * shares)
        return boundaries @ expm(generator @ boundaries / 365)

    flows = run("cash_flows", {"term_sheet": sheet, "market": market})
    today = flows.settlement_date
    coupons = {flow.date: flow.coupon for flow in flows.cash_flows}
    calls, last_days = _call_days(flows), {call.end_date for call in flows.calls}
    values, day = np.append(100 * owed, 1), flows.cash_flows[-1].date
    while day > today:
        if day in calls and day < flows.cash_flows[-1].date:
            amounts = (calls[day] + _accrued(sheet, flows, day), calls[day])
            for block in (slice(1, live), slice(live, len(x)))[: 1 + (fraction < 1)]:
                paying, cancelled = (
                    _called(values[block], paid, model.get("reputation_cost", 0))
                    if day in last_days
                    else np.minimum(values[block], paid)
                    for paid in amounts
                )
                values[block] = cancelled + pays[block] * (paying - cancelled)
        values[:-1] += coupons.get(day, 0) * pays
        day -= timedelta(1)
        values = one_day(round(_forward(market["rates"], (day - today).days), 12)) @ values
    block = slice(0, live) if market["share_price"] > trigger else slice(live, len(x))
    state = math.log(market["share_price"] / trigger)
    near = np.argsort(np.abs(x[block] - state))[:5]
    value = np.polynomial.Polynomial.fit(x[block][near], values[block][near], 4)(state)
    if market["share_price"] > trigger or write_up:
        return value
    share = market["share_price"]
    return (1 - fraction) * value + 100 * fraction * _recovery(absorption, share)


def _called(values, paid, slack):
    """Sampled finely beside the boundary, so that it need not fall on a node."""
    gains = paid - values
    result = np.where(gains <= slack, paid, values)
    offsets = (np.arange(2000) + 0.5) / 1000 - 1
    weights, nodes = (1 - np.abs(offsets)) / 1000, np.arange(len(values))
    cells = np.flatnonzero(np.diff(gains <= slack))
    for node in {*cells, *(cells + 1)}:
        between = np.interp(node + offsets, nodes, gains)
        taken = (between <= slack).astype(float) - (gains[node] <= slack)
        result[node] += weights @ (between * taken)
    return result


def _recovery(absorption, share):
    if absorption["type"] == "write_down":
        return 0 * share
    if absorption["type"] == "conversion":
        return share / absorption["conversion_price"]
    price = np.maximum(share, absorption.get("floor_price", 1e-300))
    return (1 - absorption.get("imposed_loss", 0)) * share / price


def _call_days(flows):
    return {
        call.start_date + timedelta(days): call.price
        for call in flows.calls
        for days in range((call.end_date - call.start_date).days + 1)
    }


def _accrued(sheet, flows, day):
    flow = next(flow for flow in flows.cash_flows if flow.accrual_end > day)
    counter = DAY_COUNTS.get(sheet["schedule"]["day_count"], ql.Actual365Fixed())
    start, end, day = (
        ql.Date.from_date(each) for each in (flow.accrual_start, flow.accrual_end, day)
    )
    return flow.coupon * counter.yearFraction(start, day) / counter.yearFraction(start, end)


def _forward(rates, day):
    """Over one day. Points must fall on whole days."""
    if rates["type"] == "flat":
        return rates["rate"]
    times = [0, *(point["years"] for point in rates["points"]), 1000]
    zeros = [0, *(point["rate"] for point in rates["points"]), rates["points"][-1]["rate"]]
    logs = np.interp([day / 365, (day + 1) / 365], times, np.multiply(times, zeros))
    return float(logs[1] - logs[0]) * 365


def random_at1(rng):
    """A bond of a few years, with a call ahead and a seeded mix of every feature of the model."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    today = date(2026, 1, 1) + timedelta(int(rng.integers(365)))
    call = today + timedelta(
        int(pick(rng.integers(1, 20), rng.integers(20, 500), rng.integers(-60, 0)))
    )
    frequency, share = pick(1, 2, 4), float(rng.uniform(8, 30))
    trigger = share * pick(
        rng.uniform(0.1, 0.6), rng.uniform(0.6, 0.99), rng.uniform(0.2, 0.5), 1.1
    )
    absorption = pick(
        {"type": "write_down"},
        {"type": "write_down", "temporary": True},
        {"type": "write_down", "fraction": 0.4},
        {
            "type": "conversion",
            "conversion_price": trigger * rng.uniform(0.9, 4),
            "fraction": pick(1, 0.6),
        },
        {"type": "market_conversion", "floor_price": trigger * rng.uniform(1, 3)},
    )
    if trigger > share and absorption.get("fraction", 1) == 1 and "temporary" not in absorption:
        share = trigger * 1.02
    window = {"type": "window", "start_date": str(call), "end_date": str(call + timedelta(182))}
    calls = pick(window, {"type": "date", "date": str(call)}) | {"repeat_months": pick(12, 24)}
    model = {
        "type": "at1",
        "trigger_share_price": trigger,
        "non_viability": {
            "intensity": pick(0, rng.uniform(0, 0.08), rng.uniform(0, 0.08)),
            "elasticity": pick(0, 0.5, 1),
            "reference_share_price": share,
            "share_loss": pick(1, 0.6),
        },
        "reputation_cost": pick(0, 0, 2),
        "coupon_stop_share_price": pick(None, trigger * rng.uniform(1.1, 2)),
        "write_up_share_price": trigger * rng.uniform(1.3, 3)
        if "temporary" in absorption
        else None,
    }
    rates = np.cumsum([rng.uniform(-0.01, 0.05), *rng.normal(0.002, 0.004, 2)]).tolist()
    points = [{"years": t, "rate": r} for t, r in zip((0.4, 1, 3), rates, strict=True)]
    return {
        "term_sheet": {
            "schedule": {
                "type": "dated",
                "issue_date": "2024-03-12",
                "maturity_date": "2031-03-12",
                "frequency": frequency,
                "day_count": pick("30/360", "ACT/ACT ICMA", "ACT/360", "30E/360"),
                "settlement_days": pick(0, 2),
            },
            "coupon": {
                "type": "fixed_to_reset",
                "rate": rng.uniform(0.04, 0.1),
                "first_reset_date": "2028-03-12",
                "margin": rng.uniform(0.02, 0.06),
            },
            "calls": [calls],
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": absorption,
            "non_viability": True,
            "cancellable_coupons": True,
        },
        "market": {
            "valuation_date": str(today),
            "share_price": share,
            "volatility": rng.uniform(0.2, 0.5),
            "dividend_yield": rng.uniform(0, 0.06),
            "rates": {"type": "zero_curve", "points": points},
        },
        "model": model,
    }
