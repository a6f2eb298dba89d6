"""A bond and its market, as a request and as cash flows worked out without the product."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from tests.bonds import dated_sheet, zero_curve

FACE = 200_000
CURVE_YEARS = (1, 2, 5, 10, 30)


@dataclass(frozen=True)
class Case:
    """Coupons fall on 15 June and 15 December, under ACT/ACT ICMA, unless there is a `tenor`."""

    today: datetime.date = datetime.date(2025, 3, 3)
    maturity: datetime.date = datetime.date(2030, 6, 15)
    tenor: float | None = None
    coupon: float = 0.065
    share_price: float = 12.0
    trigger: float = 4.5
    conversion_price: float = 8.0
    volatility: float = 0.35
    dividend_yield: float = 0.03
    zero_rates: tuple[float, ...] = (0.02, 0.024, 0.031, 0.036, 0.038)
    """At `CURVE_YEARS`. One alone is a flat rate."""
    cds_spread: float = 0.015
    cds_recovery: float = 0.3

    def but(self, **changes):
        return replace(self, **changes)

    def request(self, model="equity_derivative", terms=None, **settings):
        sheet = dated_sheet("2022-06-15", self.maturity, self.coupon, settlement_days=0) | {
            "currency": "EUR",
            "face": FACE,
            "trigger": {"type": "share_price", "level": self.trigger},
            "loss_absorption": {"type": "conversion", "conversion_price": self.conversion_price},
        }
        if self.tenor:
            sheet["schedule"] = {"type": "tenor", "years": self.tenor, "frequency": 2}
        flat = {"type": "flat", "rate": self.zero_rates[0]}
        market = {
            "valuation_date": str(self.today),
            "share_price": self.share_price,
            "volatility": self.volatility,
            "dividend_yield": self.dividend_yield,
            "rates": zero_curve(*self.zero_rates, years=CURVE_YEARS)
            if self.zero_rates[1:]
            else flat,
            "cds": {"spread": self.cds_spread, "recovery": self.cds_recovery},
        }
        model = {"type": model, **settings}
        return {"term_sheet": sheet | (terms or {}), "market": market, "model": model}

    def years_to(self, date):
        return (date - self.today).days / 365

    @property
    def _dates(self):
        """The last coupon date, and those to come."""
        years = range(self.today.year - 1, self.maturity.year + 1)
        dates = [datetime.date(year, month, 15) for year in years for month in (6, 12)]
        last = max(date for date in dates if date <= self.today)
        return [date for date in dates if last <= date <= self.maturity]

    @property
    def times(self):
        if self.tenor:
            return np.arange(self.tenor, 1e-9, -0.5)[::-1]
        return np.array([self.years_to(date) for date in self._dates[1:]])

    @property
    def years(self):
        return self.times[-1]

    @property
    def period_left(self):
        if self.tenor:
            return 2 * self.times[0]
        last, following = self._dates[:2]
        return (following - self.today) / (following - last)

    @property
    def accrued(self):
        return 50 * self.coupon * (1 - self.period_left)

    def payments(self, redemption=100):
        times = self.times
        return 50 * self.coupon + redemption * (times == times[-1])

    def discount(self, years):
        """Forward rates are flat between the curve's points."""
        nodes = np.array((0, *CURVE_YEARS))
        rates = np.broadcast_to(self.zero_rates, len(CURVE_YEARS))
        return np.exp(-np.interp(years, nodes, nodes * np.append(0, rates)))

    def value_at_spread(self, spread, redemption=100):
        times = self.times
        return self.payments(redemption) @ (self.discount(times) * np.exp(-spread * times))

    def z_spread(self, dirty_price, redemption=100):
        return brentq(lambda z: self.value_at_spread(z, redemption) - dirty_price, -1, 1)

    def bond_yield(self, dirty_price, redemption=100):
        payments = self.payments(redemption)
        periods = self.period_left + np.arange(len(payments))
        return brentq(lambda y: payments @ (1 + y / 2) ** -periods - dirty_price, -1, 1)


DATED = Case()
"""In the middle of a coupon period, on a sloped curve, with dividends."""
FLAT = DATED.but(zero_rates=(0.03,))
TENOR = DATED.but(tenor=4.3)
