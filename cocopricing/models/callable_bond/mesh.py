"""What a model gives the engine."""

from collections.abc import Callable
from typing import NamedTuple

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.sinh_grid import Focus
from cocopricing.numerics.pde.tr_bdf2 import Operator
from cocopricing.numerics.pde.tridiagonal import Interpolation, cubic_interpolation


class Mesh(NamedTuple):
    """The state variable's nodes, with the pricing operator and the bond's terms at each.

    The bond as it stands is on the last axis, from `live`. Any nodes before that are a claim that
    it can turn into, joined to it by the operator's links.
    """

    nodes: Floats
    operator: Operator
    hazard: Floats
    """The hazard rate of a sudden loss, a year."""
    coupon_weights: Floats
    """The part of a coupon that is paid."""
    redeemable: Floats
    """1 where principal is outstanding, and 0 elsewhere."""
    live: int
    """If this node is a boundary, it is an absorbing barrier."""
    state: float
    """Today's."""
    state_axis: slice
    """The nodes that it lies among."""

    def interpolation(self) -> Interpolation:
        """Reads a value at today's state."""
        nodes = self.nodes[self.state_axis]
        target = min(max(self.state, nodes.item(0)), nodes.item(-1))
        return cubic_interpolation(nodes, target, self.state_axis.start)


class Process(NamedTuple):
    """The one factor that drives a bond."""

    mesh: Callable[[int, tuple[Focus, ...]], Mesh]
    """Given how often the coarsest cells are halved, and where an exercise boundary needs nodes."""
    volatility: float
    """Of the state variable, a year."""
    tail_decay: float
    """The least rate a year at which a far-off error in value dies away on its way to today."""
    cancels_coupons: bool = False
    revives: bool = False
    """Whether principal that is not outstanding on one call date can be on a later one."""
    early_tail: bool = False
    """Whether a perpetual is written out only until its cycle repeats, and not for 100 years.

    The days of a window then also get no more time steps than their length calls for.
    """
    accuracy: float = 0.005
    """Of each price, per 100."""
