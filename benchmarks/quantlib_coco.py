"""A CoCo assembled from QuantLib's barrier options: the peer for speed and for accuracy."""

from dataclasses import dataclass
from typing import Any

import QuantLib as ql

# With 360 days a year, every coupon date of a tenor schedule falls on a whole day.
DAYS_A_YEAR = 360
_DAY_COUNT, _DATED_DAY_COUNT = ql.Actual360(), ql.Actual365Fixed()


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """A fixed-coupon bond that converts at a fixed price, and its market."""

    years: float
    frequency: int
    coupon: float
    trigger: float
    conversion_price: float
    share_price: float
    volatility: float
    rate: float
    dividend_yield: float
    fraction: float = 1.0

    def request(self, **model: object) -> dict[str, Any]:
        """The same bond as a price request."""
        conversion = {"conversion_price": self.conversion_price, "fraction": self.fraction}
        return {
            "term_sheet": {
                "schedule": {"type": "tenor", "years": self.years, "frequency": self.frequency},
                "coupon": {"type": "fixed", "rate": self.coupon},
                "trigger": {"type": "share_price", "level": self.trigger},
                "loss_absorption": {"type": "conversion", **conversion},
            },
            "market": {
                "share_price": self.share_price,
                "volatility": self.volatility,
                "dividend_yield": self.dividend_yield,
                "rates": {"type": "flat", "rate": self.rate},
            },
            "model": model,
        }


TEN_COUPONS = Inputs(
    years=5,
    frequency=2,
    coupon=0.07,
    trigger=20,
    conversion_price=25,
    share_price=40,
    volatility=0.3,
    rate=0.03,
    dividend_yield=0,
)


class QuantLibCoco:
    """Erismann (2015), eq. 3.32, with the options built once and the share price a quote."""

    def __init__(
        self,
        inputs: Inputs,
        *,
        shares_at_trigger: bool = False,
        coupons: list[tuple[Any, float]] | None = None,
    ) -> None:
        """`coupons` are the dates and amounts of a dated bond, whose year has 365 days."""
        day_count = _DATED_DAY_COUNT if coupons else _DAY_COUNT
        self.inputs = inputs
        self.today = ql.Settings.instance().evaluationDate
        self.spot = ql.SimpleQuote(inputs.share_price)
        rates, dividends = (
            ql.YieldTermStructureHandle(ql.FlatForward(self.today, rate, day_count))
            for rate in (inputs.rate, inputs.dividend_yield)
        )
        surface = ql.BlackConstantVol(self.today, ql.NullCalendar(), inputs.volatility, day_count)
        self.process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(self.spot), dividends, rates, ql.BlackVolTermStructureHandle(surface)
        )
        if not coupons:
            days = range(round(inputs.years * DAYS_A_YEAR), 0, -DAYS_A_YEAR // inputs.frequency)
            coupons = [
                (self.today + day, 100 * inputs.coupon / inputs.frequency) for day in days[::-1]
            ]
        self.maturity = coupons[-1][0]
        payments = [*coupons, (self.maturity, 100)]
        self.riskless = sum(amount * rates.discount(date) for date, amount in payments)

        binary = ql.AnalyticBinaryBarrierEngine(self.process)
        self._options = [(-coupon, self._one_if_hit(date, binary)) for date, coupon in coupons]
        shares = 100 / inputs.conversion_price
        if shares_at_trigger:
            self._options += [
                (-100, self._one_if_hit(self.maturity, binary)),
                (shares * inputs.trigger, self._one_at_hit()),
            ]
        else:
            vanilla = ql.AnalyticBarrierEngine(self.process)
            self._options += [
                (shares, self._knock_in(ql.Option.Call, vanilla)),
                (-shares, self._knock_in(ql.Option.Put, vanilla)),
            ]

    def price(self, share_price: float) -> float:
        self.spot.setValue(share_price)
        options = sum(amount * option.NPV() for amount, option in self._options)
        return float(self.riskless + self.inputs.fraction * options)

    def _one_if_hit(self, date: Any, engine: Any) -> Any:
        payoff = ql.CashOrNothingPayoff(ql.Option.Call, 1e-100, 1.0)
        exercise = ql.AmericanExercise(self.today, date, True)
        option = ql.BarrierOption(ql.Barrier.DownIn, self.inputs.trigger, 0.0, payoff, exercise)
        option.setPricingEngine(engine)
        return option

    def _one_at_hit(self) -> Any:
        """The rebate of a knock-out put that is struck too low ever to pay."""
        payoff = ql.PlainVanillaPayoff(ql.Option.Put, self.inputs.trigger / 2)
        exercise = ql.EuropeanExercise(self.maturity)
        option = ql.BarrierOption(ql.Barrier.DownOut, self.inputs.trigger, 1.0, payoff, exercise)
        option.setPricingEngine(ql.AnalyticBarrierEngine(self.process))
        return option

    def _knock_in(self, side: Any, engine: Any) -> Any:
        payoff = ql.PlainVanillaPayoff(side, self.inputs.conversion_price)
        exercise = ql.EuropeanExercise(self.maturity)
        option = ql.BarrierOption(ql.Barrier.DownIn, self.inputs.trigger, 0.0, payoff, exercise)
        option.setPricingEngine(engine)
        return option
