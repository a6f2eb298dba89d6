"""Riskless discounting. Times are in years of 365 days from settlement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import assert_never

import numpy as np

from cocopricing.contracts.rates import CirRates, FlatRates, Rates, VasicekRates, ZeroCurve
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.affine_short_rate import ShortRate

DAYS_A_YEAR = 365


class Curve(ABC):
    flat = False

    @abstractmethod
    def log_discounts(self, times: Floats) -> Floats: ...

    def discounts(self, times: Floats) -> Floats:
        return np.exp(self.log_discounts(times))

    def zero_rate(self, time: float) -> float:
        return float(-self.log_discounts(np.array([time]))[0] / time)

    def swap_rates(self, starts: Floats, years: int, frequency: int) -> Floats:
        """The par rates of swaps that begin at `starts`."""
        times = starts[:, None] + np.arange(years * frequency + 1) / frequency
        logs = self.log_discounts(times)
        forward = np.exp(logs[:, 1:] - logs[:, :1])
        return np.asarray(frequency * (1 - forward[:, -1]) / forward.sum(axis=1))

    @property
    def knots(self) -> Floats:
        """Times between which the forward rate can be taken as flat."""
        return self.breaks

    @property
    def breaks(self) -> Floats:
        """Times at which the forward rate jumps. The last is where the quotes end."""
        return np.empty(0)


@dataclass(slots=True)
class FlatCurve(Curve):
    rate: float
    flat = True

    def log_discounts(self, times: Floats) -> Floats:
        return -self.rate * times

    def zero_rate(self, time: float) -> float:
        return self.rate


@dataclass(slots=True)
class InterpolatedCurve(Curve):
    times: Floats
    """From zero."""
    logs: Floats

    def log_discounts(self, times: Floats) -> Floats:
        beyond = np.maximum(times / self.times[-1], 1)
        return np.asarray(np.interp(times, self.times, self.logs) * beyond)

    @property
    def breaks(self) -> Floats:
        return self.times


@dataclass(slots=True)
class ShortRateCurve(Curve):
    model: ShortRate

    def log_discounts(self, times: Floats) -> Floats:
        level, loading = self.model.affine_coefficients(times)
        return np.clip(level - loading * self.model.start - self.model.shift * times, -600, 600)

    @property
    def knots(self) -> Floats:
        return np.arange(0, 101, 0.25)


def curve_from(rates: Rates, today: date | None, pointer: str = "/market/rates") -> Curve:
    match rates:
        case FlatRates():
            return FlatCurve(rates.rate)
        case ZeroCurve():
            return _interpolated(rates, today, pointer)
        case VasicekRates():
            return ShortRateCurve(_vasicek(rates))
        case CirRates():
            speed, shift = rates.mean_reversion + rates.price_of_risk, rates.shift or 0.0
            return ShortRateCurve(
                _vasicek(rates)._replace(speed=speed, square_root=True, shift=shift)
            )
        case _:
            assert_never(rates)


def _vasicek(rates: VasicekRates | CirRates) -> ShortRate:
    pull = rates.mean_reversion * rates.long_run_rate
    return ShortRate(rates.short_rate, rates.mean_reversion, pull, rates.volatility)


@lru_cache(maxsize=256)
def _interpolated(rates: ZeroCurve, today: date | None, pointer: str) -> Curve:
    points: dict[float, float] = {}
    faults = []
    for index, point in enumerate(rates.points):
        here, time = f"{pointer}/points/{index}", point.years
        if point.date and today:
            time = (point.date - today).days / DAYS_A_YEAR
        if (point.years is None) == (point.date is None):
            faults.append(Fault(here, "Give either years or date."))
        elif time is None or (point.date and today is None):
            faults.append(Fault(f"{here}/date", "A date needs /market/valuation_date."))
        elif time < 0:
            detail = f"{point.date} is before settlement, {today}: see /market/valuation_date."
            faults.append(Fault(f"{here}/date", detail))
        elif points.setdefault(time, point.rate) != point.rate:
            faults.append(Fault(here, "An earlier point has the same time and another rate."))
    if faults:
        raise InvalidRequestError(*faults)
    if len(set(points.values())) == 1:
        return FlatCurve(rates.points[0].rate)
    times = sorted(points.keys() | {0.0})
    logs = [-time * points.get(time, 0) for time in times]
    return InterpolatedCurve(np.array(times), np.array(logs))
