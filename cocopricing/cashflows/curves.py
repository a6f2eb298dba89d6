"""Riskless discounting. Times are in years of 365 days from settlement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from cocopricing.contracts.rates import ParCurve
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

    @property
    def long_rate(self) -> float:
        """The forward rate of the hundredth year."""
        start, end = self.log_discounts(np.array([99.0, 100.0])).tolist()
        return float(start - end)

    def swap_rates(self, starts: Floats, years: float, frequency: int) -> Floats:
        """The par rates of swaps that begin at `starts`. Any odd period is short, and first."""
        count = int(np.ceil(years * frequency - 1e-9))
        ends = np.maximum(years * frequency - np.arange(count, -1, -1), 0)
        logs = self.log_discounts(starts[:, None] + ends / frequency)
        forward = np.exp(logs[:, 1:] - logs[:, :1])
        return np.asarray(frequency * (1 - forward[:, -1]) / (forward * np.diff(ends)).sum(axis=1))

    @property
    def knots(self) -> Floats:
        """Times between which the forward rate can be taken as flat."""
        return self.breaks

    @property
    def breaks(self) -> Floats:
        """The times at which the forward rate jumps. The last is where the quotes end."""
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


@dataclass(slots=True)
class ForwardCurve(InterpolatedCurve):
    """The last forward rate runs on."""

    source: "ParSource | None" = None
    """For a curve that was built from par rates."""

    def log_discounts(self, times: Floats) -> Floats:
        end = self.times.item(-1)
        last = (self.logs.item(-1) - self.logs.item(-2)) / (end - self.times.item(-2))
        beyond = np.maximum(times - end, 0)
        return np.asarray(np.interp(times, self.times, self.logs) + last * beyond)

    @property
    def forwards(self) -> Floats:
        """The forward rate from each point to the next."""
        return -np.diff(self.logs) / np.diff(self.times)

    def rebase_to(self, time: float, shift: float) -> "ForwardCurve":
        """The curve that discounts to a later time, with `shift` added to every rate."""
        if not (time or shift):
            return self
        later = self.times[self.times > time + 1e-9]
        times = np.append(time, later if len(later) else time + 1)
        logs = self.log_discounts(times) - self.forwards[0] * np.minimum(times, 0)
        moved = logs - logs[0] - shift * (times - time)
        return ForwardCurve(times - time, moved)


class ParSource(NamedTuple):
    """The quotes behind a curve, with any shift."""

    rates: ParCurve
    today: date | None
    lag: float
    """The time from their day to settlement."""


@dataclass(slots=True)
class BumpedCurve(Curve):
    """One curve's rates added to another's."""

    base: Curve
    bump: Curve

    def log_discounts(self, times: Floats) -> Floats:
        return self.base.log_discounts(times) + self.bump.log_discounts(times)

    @property
    def knots(self) -> Floats:
        return np.union1d(self.base.knots, self.bump.knots)

    @property
    def breaks(self) -> Floats:
        return np.union1d(self.base.breaks, self.bump.breaks)


@dataclass(slots=True)
class DelayedCurve(Curve):
    """One curve for a while, and from then on another, whose times start then."""

    first: Curve
    later: Curve
    delay: float

    def log_discounts(self, times: Floats) -> Floats:
        until = self.first.log_discounts(np.minimum(times, self.delay))
        return until + self.later.log_discounts(np.maximum(times - self.delay, 0))
