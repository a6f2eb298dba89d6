"""The at1_credit model of docs/at1-credit.md by simulation."""

from datetime import timedelta

import numpy as np

from tests.bonds import run


def simulated(document, paths, seed):
    """The price and the extension probability, each with its standard error.

    The bond has one window and a maturity, on a flat curve with ACT/365F. The calls are decided by
    regression, so nothing comes from the product but its list of payments. Each step's regression
    is of the next step's fitted value (Tsitsiklis and Van Roy), since the noise in a whole path's
    value is more than a few days' carry and would call the bond too soon.
    """
    model, sheet, rate = (
        document["model"],
        document["term_sheet"],
        document["market"]["rates"]["rate"],
    )
    listed = run("cash_flows", {name: document[name] for name in ("term_sheet", "market")})
    (window,), today = listed.calls, listed.settlement_date
    coupons = {(flow.date - today).days: flow.coupon for flow in listed.cash_flows}
    first, last = ((day - today).days for day in (window.start_date, window.end_date))
    days = sorted({*range(0, max(coupons), 14), *range(first, last, 5), last, *coupons})
    level, speed, rng = (
        np.log(model["long_run_intensity"]),
        model["mean_reversion"],
        np.random.default_rng(seed),
    )
    states = [np.full(paths, np.log(model["intensity"]))]
    for step in np.diff(days) / 365:
        deviation = model["intensity_volatility"] * np.sqrt(
            -np.expm1(-2 * speed * step) / (2 * speed)
        )
        draws = rng.standard_normal(paths // 2)
        states.append(
            level
            + (states[-1] - level) * np.exp(-speed * step)
            + deviation * np.append(draws, -draws)
        )

    def accrued(day):
        start = max(
            flow.accrual_start
            for flow in listed.cash_flows
            if flow.accrual_start <= today + timedelta(day)
        )
        return 100 * sheet["coupon"]["rate"] * (today + timedelta(day) - start).days / 365

    values, extended = np.full((2, paths), 100.0), np.ones(paths)
    for index in range(len(days) - 1, 0, -1):
        day, state, step = days[index], states[index], (days[index] - days[index - 1]) / 365
        if first <= day <= last:
            redeemed = 100 + accrued(day)
            gain = redeemed - values[1]
            skips = -np.expm1(-np.maximum(gain, 0) / model["goodwill"]) if day == last else gain > 0
            values, extended = skips * values + (1 - skips) * redeemed, extended * skips
        hazard = step * (np.exp(state) + np.exp(states[index - 1])) / 2
        survives = np.exp(-hazard)
        recovered = 100 * model["recovery"] * (1 - survives) * np.exp(-rate * step / 2)
        values = recovered + np.exp(-rate * step) * survives * (values + coupons.get(day, 0))
        if days[index - 1] >= first:
            before = states[index - 1]
            values[1] = np.polynomial.Chebyshev.fit(before, values[1], 12)(before)
        extended *= survives if day <= last else 1
    pairs = (each.reshape(2, -1).mean(axis=0) for each in (values[0], extended))
    return [(each.mean(), each.std() / np.sqrt(len(each))) for each in pairs]
