"""The share price as the factor that drives a callable bond, and what the bond loses along it."""

import math
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import PAR
from cocopricing.models.callable_bond.mesh import Mesh, Process
from cocopricing.models.share.at1.averaging import recovery_at_trigger
from cocopricing.models.share.at1.settings import At1, far_field
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.timeline import TRADING_DAYS
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.sinh_grid import Focus, sinh_grid
from cocopricing.numerics.pde.tr_bdf2 import Operator
from cocopricing.numerics.pde.tridiagonal import (
    Interpolation,
    cubic_interpolation,
    kink_averaging,
    share_above,
    stencil,
)

_CELLS_A_FOCUS = 12
# How far the axis reaches past the last level that matters, in log share price.
_MIN_REACH, _MAX_REACH = 12.0, 60.0
# An error at the boundary shrinks by exp(-this) on its way in.
_BOUNDARY_DAMPING = 14.0
_REACH_GAINED_A_HALVING = 0.25


class _ShareAxis(NamedTuple):
    """The first seven arrays are an `Operator`'s, and the rest a `Mesh`'s."""

    mass: Floats
    lower: Floats
    upper: Floats
    decay: Floats
    lower_rate: Floats
    upper_rate: Floats
    decay_rate: Floats
    source: Floats
    nodes: Floats
    hazard: Floats
    coupon_weights: Floats
    redeemable: Floats

    def set_boundary(self, node: int, value: float = 0.0) -> None:
        """Set a Dirichlet condition, to which a link can add."""
        for row in (*self[:7], self.coupon_weights, self.redeemable):
            row[node] = 0
        self.decay[node], self.source[node] = 1, value


def share_process(inputs: ShareInputs, settings: At1, geometry: "Geometry") -> Process:
    """The share's process, whose state is the log of its price over the trigger share price."""
    return Process(
        mesh=partial(_mesh, inputs, settings, geometry),
        volatility=inputs.volatility,
        tail_decay=geometry.far.decay,
        cancels_coupons=bool(settings.coupon_stop_share_price),
        revives=bool(settings.write_up_share_price),
    )


class Geometry:
    """Where the nodes go. Today's share price only widens the domain, and in large steps."""

    def __init__(self, inputs: ShareInputs, settings: At1) -> None:
        jump, payoff, volatility = settings.non_viability, inputs.payoff, inputs.volatility
        whole = inputs.bond.life.timetable.payment_times
        years = float(whole[-1])
        self.far = far_field(inputs.bond, inputs.market, settings, payoff)
        self.scale = volatility * min(years, 1) ** 0.5 / 2
        # A coupon that is nearly due steps up sharply at the trigger and at the coupon stop.
        sharp = min(self.scale, 2 * volatility * float(whole[0]) ** 0.5)
        # In a window, the interest accrued to a call steps up at the coupon stop every day.
        windows = any(call.end > call.start for call in inputs.bond.life.calls[:2])
        at_stop = min(sharp, volatility / TRADING_DAYS**0.5) if windows else sharp
        levels = [(inputs.trigger_price, sharp), (settings.coupon_stop_share_price, at_stop)]
        if jump.intensity and jump.elasticity:
            levels.append((jump.reference_share_price, self.scale))
        if jump.intensity and jump.share_loss < 1:
            levels.append((payoff.price, 4 * self.scale))
        self.concentration_points = tuple(
            Focus(math.log(level / inputs.trigger_price), scale) for level, scale in levels if level
        )
        self.write_up = math.log((settings.write_up_share_price or 0) / inputs.trigger_price or 1)
        drift = abs(inputs.rate) + abs(inputs.dividend_yield) + volatility**2 + jump.intensity
        self.reach = min(_BOUNDARY_DAMPING / max(self.far.damping, 1e-9), _MAX_REACH)
        self.reach = max(self.reach, _MIN_REACH)
        if not inputs.bond.life.perpetual:
            self.reach = min(self.reach, 8 * volatility * years**0.5 + drift * years)
        highest = max(self._levels)
        self.top = highest + self._reach_past(inputs.distance - highest)
        self.bottom = -self.reach
        if not inputs.bond.life.perpetual:
            self.bottom = -self._reach_past(min(-inputs.distance, _MAX_REACH))

    @property
    def _levels(self) -> list[float]:
        return [self.write_up, *(focus.centre for focus in self.concentration_points)]

    def on_nodes_of(self, other: "Geometry") -> "Geometry":
        """This geometry on the other's nodes, unless a level has moved.

        A node that slides past a kink would add noise to a slope.
        """
        if self._levels != other._levels:
            return self
        held = copy(other)
        held.far = self.far
        return held

    def _reach_past(self, distance: float) -> float:
        """The reach, or more in thirds of it, so that two thirds lie beyond `distance`."""
        return self.reach * (max(math.ceil(3 * distance / self.reach), 1) + 2) / 3

    def nodes(self, low: float, high: float, points: tuple[Focus, ...], halvings: int) -> Floats:
        """One axis's nodes. Each halving widens the domain, so that refinement sees the cut-off."""
        inside = tuple(focus for focus in points if low <= focus.centre <= high)
        open_below, open_above = low == self.bottom, high == self.top
        extra = _REACH_GAINED_A_HALVING * halvings * self.reach
        shares = len(inside) + (4 if open_below and open_above else 1)
        overhang = (extra if open_below else 0.0, extra if open_above else 0.0)
        return sinh_grid(low, high, inside, _CELLS_A_FOCUS * shares * 2**halvings, overhang)


def _mesh(
    inputs: ShareInputs,
    settings: At1,
    geometry: Geometry,
    halvings: int,
    exercise: tuple[Focus, ...],
) -> Mesh:
    """The live bond's axis, after that of what a trigger leaves, if it leaves anything.

    That is a bond that waits to be written up, or the part that is not absorbed. The part has no
    trigger of its own, but can still be called, lose its coupons and be declared non-viable.
    """
    concentration_points, write_up = geometry.concentration_points + exercise, geometry.write_up

    def axis(low: float, high: float, points: tuple[Focus, ...]) -> _ShareAxis:
        return _axis(inputs, settings, geometry, geometry.nodes(low, high, points, halvings))

    if inputs.triggered and not write_up:
        remainder = axis(geometry.bottom, geometry.top, concentration_points)
        return _join_axes([remainder], {}, inputs)
    live = axis(0.0, geometry.top, concentration_points)
    live.set_boundary(0, PAR * inputs.fraction * recovery_at_trigger(inputs))
    if write_up:
        waiting = axis(geometry.bottom, write_up, (Focus(write_up, 2 * geometry.scale),))
        waiting.coupon_weights[:] = waiting.redeemable[:] = 0
        waiting.set_boundary(0)
        waiting.set_boundary(-1)
        count = len(waiting.nodes)
        links = {
            count: cubic_interpolation(waiting.nodes, 0.0),
            count - 1: cubic_interpolation(live.nodes, write_up, count),
        }
        return _join_axes([waiting, live], links, inputs)
    if inputs.fraction == 1:
        return _join_axes([live], {}, inputs)
    remainder = axis(geometry.bottom, geometry.top, concentration_points)
    count, (first, weights) = len(remainder.nodes), cubic_interpolation(remainder.nodes, 0.0)
    links = {count: Interpolation(first, (1 - inputs.fraction) * weights)}
    return _join_axes([remainder, live], links, inputs)


def _axis(inputs: ShareInputs, settings: At1, geometry: Geometry, nodes: Floats) -> _ShareAxis:
    """The axis of a lognormal share with a jump to non-viability. The lowest node stays put."""
    jump = settings.non_viability
    half_variance = inputs.volatility**2 / 2
    power = geometry.far.power
    shares = inputs.trigger_price * np.exp(nodes)
    hazard = jump.hazard_rates(shares)
    # Without the short rate, which the stepper adds.
    drifts = jump.share_loss * hazard - inputs.dividend_yield - half_variance
    lower, upper, lower_rate, upper_rate = np.zeros((4, len(nodes)))
    lower[1:-1], upper[1:-1] = stencil(nodes, half_variance, drifts[1:-1], power)
    lower_rate[1:-1], upper_rate[1:-1] = stencil(nodes, 0.0, 1.0, power)
    source = hazard * PAR * _recovery(inputs, 1 - jump.share_loss, nodes)
    stop = settings.coupon_stop_share_price
    stop_level = math.log(stop / inputs.trigger_price) if stop else -math.inf
    coupon_weights = share_above(nodes, stop_level)
    mass, decay, decay_rate = np.ones(len(nodes)), hazard.copy(), np.ones(len(nodes))
    if power:
        # The shares received at non-viability dwarf the coupons here, and grow as exp(power x).
        decay[-1] -= power * drifts[-1] + power**2 * half_variance
        decay_rate[-1], coupon_weights[-1] = 1 - power, 0
    else:
        # A reflecting (Neumann) boundary, with any drift back inside taken upwind.
        spacing, inward = nodes[-1] - nodes[-2], max(-geometry.far.rate - drifts[-1], 0)
        lower[-1] = 2 * half_variance / spacing**2 + inward / spacing
    operator = (mass, lower, upper, decay, lower_rate, upper_rate, decay_rate, source)
    return _ShareAxis(*operator, nodes, hazard, coupon_weights, np.ones(len(nodes)))


def _recovery(inputs: ShareInputs, left: float, nodes: Floats) -> Floats:
    """The recovery at non-viability, which leaves `left` of the share and repays no remainder."""
    payoff, shares = inputs.payoff._replace(cash=0.0), inputs.trigger_price * np.exp(nodes)
    recovery = payoff.recovery(shares * left, shares)
    if not (left and payoff.averaging_days and payoff.price):
        return recovery
    # It stops growing with the share where the conversion price leaves its floor.
    kink = payoff.price / (1 - (1 - left) / payoff.averaging_days)
    slope = payoff.recovery(kink * left, kink)
    return recovery - slope * kink_averaging(nodes, math.log(kink / inputs.trigger_price))


def _join_axes(
    axes: list[_ShareAxis], links: dict[int, Interpolation], inputs: ShareInputs
) -> Mesh:
    whole = _ShareAxis(*map(np.concatenate, zip(*axes, strict=True))) if links else axes[0]
    rows = np.array([(row, link.first) for row, link in links.items()], np.int64).reshape(-1, 2)
    weights = np.array([link.weights for link in links.values()]).reshape(-1, 4)
    live, triggered = len(whole.nodes) - len(axes[-1].nodes), inputs.triggered
    return Mesh(
        nodes=whole.nodes,
        operator=Operator(*whole[:8], rows, weights),
        hazard=whole.hazard,
        coupon_weights=whole.coupon_weights,
        redeemable=whole.redeemable,
        live=live,
        state=inputs.distance,
        state_axis=slice(0, len(axes[0].nodes)) if triggered else slice(live, None),
    )
