"""Bonds, books and P&Ls that the tests of several pages share."""

from math import exp

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import having, plain, spot, years_between

RISKY = plain(absorption=WRITE_DOWN)
FLOATER = {"coupon": {"type": "floating", "margin": 0.02}}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "margin": 0.02, "reset_interval_years": 1}
RESETTING = {"coupon": RESET | {"first_reset_years": 1}}
PAYMENTS = {"2025-06-15": 6, "2026-06-15": 6, "2027-06-15": 106}
"""Of `dated`, which has no calendar to move them."""
FIRST, SECOND = "2025-03-15", "2025-04-15"
IN_EUROS = {
    "market": {"exchange_rates": [spot("EUR", "USD", 1.25), spot("GBP", "USD", 1.5)]},
    "reporting_currency": "EUR",
}


def held(document, nominal=100, **terms):
    return having(document, terms, nominal=nominal)


def book(*positions, **more):
    return cp.portfolio({"positions": list(positions), "greeks": False} | more)


def worth(today, rate=0.03, payments=PAYMENTS):
    due = {years_between(today, day): amount for day, amount in payments.items() if day > today}
    return sum(amount * exp(-rate * years) for years, amount in due.items())


def asked(bond, end, moved=(), /, **position):
    return {
        "positions": [{"term_sheet": bond["term_sheet"], "nominal": 100} | position],
        "start": {"market": bond["market"]},
        "end": {"market": bond["market"] | {"valuation_date": end} | dict(moved)},
        "model": bond["model"],
    }


def explained(bond, end, moved=(), /, **position):
    (row,) = cp.pnl_explain(asked(bond, end, moved, **position)).positions
    return row
