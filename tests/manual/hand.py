"""Bonds that are simple enough to price by hand, and the manual's formulas for them."""

from datetime import date
from math import erfc, exp, log, sqrt

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, codes, dated_sheet, pointers, request

approx = pytest.approx

CET1 = {"type": "cet1", "level": 0.07}
ZERO = {"type": "zero"}


def flat(rate):
    return {"type": "flat", "rate": rate}


def quote(value, kind="clean_price"):
    return {"quote": {"type": kind, "value": value}}


def spot(base, counter, rate):
    return {"base": base, "quote": counter, "rate": rate}


def having(document, terms=(), market=(), model=(), **more):
    """A copy with more fields in each part. One that is None is left out."""
    parts = {"term_sheet": terms, "market": market, "model": model}
    changed = {
        part: {k: v for k, v in (document[part] | dict(own)).items() if v is not None}
        for part, own in parts.items()
        if own
    }
    return document | changed | more


def plain(model="equity_derivative", **changes):
    """The base case, with no CDS unless the model reads one."""
    document = request(model, **changes)
    return document if model == "jp_morgan" else having(document, market={"cds": None})


def riskless(terms=(), market=(), **changes):
    """Its trigger is out of reach, so its price is its payments discounted on the curve."""
    return having(plain(trigger=1e-6, absorption=WRITE_DOWN, **changes), terms, market)


def dated(today, issue="2024-06-15", maturity="2027-06-15", coupon=0.06, **schedule):
    """A riskless bond, annual and 30/360 unless it says otherwise."""
    sheet = dated_sheet(
        issue, maturity, coupon, **{"frequency": 1, "day_count": "30/360"} | schedule
    )
    terms = {name: sheet[name] for name in ("schedule", "coupon")}
    return riskless(terms, {"valuation_date": today})


def bare(document, **more):
    """For a calculation that takes no model."""
    return {name: document[name] for name in ("term_sheet", "market")} | more


def flows(document, **more):
    return cp.cash_flows(bare(document, **more))


def credit(terms=(), market=(), *, years=2, coupon=0.07, **settings):
    """Under `at1_credit` with an intensity that never moves, so that `at_hazard` prices it."""
    sheet = request(years=years, coupon=coupon)["term_sheet"]
    still = {"intensity": 0.04, "intensity_volatility": 0, "mean_reversion": 0}
    document = {
        "term_sheet": sheet | {"trigger": CET1, "loss_absorption": WRITE_DOWN},
        "market": {"rates": flat(0.03)},
        "model": {"type": "at1_credit"} | still,
    }
    return having(document, terms, market, settings)


def discounted(rate, years=5, coupon=7):
    """An annual bond per 100, at a continuous rate."""
    return sum(coupon * exp(-rate * n) for n in range(1, years + 1)) + 100 * exp(-rate * years)


def at_hazard(hazard, years=2, coupon=7, rate=0.03, recovery=0):
    """The same, if a loss comes at a constant intensity and pays its recovery at once."""
    both = rate + hazard
    paid_on_loss = 100 * recovery * hazard / both * (1 - exp(-both * years))
    return discounted(both, years, coupon) + paid_on_loss


def normal(x):
    return erfc(-x / sqrt(2)) / 2


def hit(ratio, growth, volatility, years):
    """p(t) of share-models.md, for a price that starts at `ratio` times its barrier."""
    x, drift, width = log(ratio), growth - volatility**2 / 2, volatility * sqrt(years)
    back = exp(-2 * drift * x / volatility**2)
    return normal((-x - drift * years) / width) + back * normal((-x + drift * years) / width)


def written_down(share=40, volatility=0.3, rate=0.03, dividends=0, trigger=20, years=5, coupon=7):
    """An annual write-down bond: each payment times the chance of no trigger by then."""
    alive = [
        exp(-rate * n) * (1 - hit(share / trigger, rate - dividends, volatility, n))
        for n in range(1, years + 1)
    ]
    return coupon * sum(alive) + 100 * alive[-1]


def slope(function, x, step=1e-5):
    return (function(x + step) - function(x - step)) / (2 * step)


def years_between(start, end):
    return (date.fromisoformat(end) - date.fromisoformat(start)).days / 365


def warned(answer):
    return codes(answer.warnings)


def assumed(answer):
    return codes(answer.assumptions)


def refused(function, document, error=cp.InvalidRequestError):
    """The fields that its faults point at."""
    with pytest.raises(error) as caught:
        function(document)
    return pointers(caught.value)


def payment_days(document):
    return [str(flow.date) for flow in flows(document).cash_flows]


def coupons(document):
    return [flow.coupon for flow in flows(document).cash_flows]


def faults_of(document):
    return refused(cp.cash_flows, bare(document))
