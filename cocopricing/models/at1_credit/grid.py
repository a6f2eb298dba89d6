"""The log intensity as the factor that drives a callable bond: Black and Karasinski (1991).

The grid does not depend on today's intensity, so one solution gives the price at every intensity
and every share price.
"""

import math
from functools import lru_cache, partial

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.errors import Fault, NoSolutionError
from cocopricing.models.at1_credit.settings import HIGHEST_STATE, LOWEST_STATE, MAX_HAZARD, Dynamics
from cocopricing.models.callable_bond.mesh import Mesh, Process
from cocopricing.models.callable_bond.perpetual import has_finite_value
from cocopricing.numerics.pde.sinh_grid import Focus, sinh_grid
from cocopricing.numerics.pde.tr_bdf2 import Operator
from cocopricing.numerics.pde.tridiagonal import share_above, stencil

ACCURACY = 0.01
"""Of each price, per 100."""

# The value bends where the intensity is of the order of a coupon, and is flat far from there.
_BEND = Focus(math.log(0.07), 2.0)
_CELLS, _CELLS_A_FOCUS = 32, 16

UNBOUNDED = Fault(
    "/market/rates",
    "At this long rate, losses come too slowly for a perpetual that is never called to have a"
    " finite value. Raise /model/mean_reversion, or check the long end of the curve.",
)


def process_of(bond: ResolvedBond, dynamics: Dynamics) -> Process:
    long_rate = bond.curve.long_rate
    at_stop: tuple[Focus, ...] = ()
    if math.isfinite(dynamics.stop):
        # A coupon that is nearly due steps down sharply at the stop, as does accrued in a window.
        windows = any(call.end > call.start for call in bond.life.calls[:2])
        years = min(bond.payment_times.item(0), 0.02 if windows else 0.25)
        at_stop = (Focus(dynamics.stop, dynamics.volatility * math.sqrt(years)),)
    process = Process(
        mesh=partial(_mesh, dynamics._replace(goodwill=0.0), (_BEND, *at_stop)),
        volatility=dynamics.volatility,
        tail_decay=long_rate,
        cancels_coupons=bool(at_stop),
        early_tail=True,
        accuracy=ACCURACY,
    )
    perpetual = bond.life.perpetual
    if perpetual and long_rate < 0.002 and not has_finite_value(process.mesh(2, ()), long_rate):
        raise NoSolutionError(UNBOUNDED)
    return process


@lru_cache(maxsize=64)
def _mesh(
    dynamics: Dynamics, points: tuple[Focus, ...], halvings: int, exercise: tuple[Focus, ...]
) -> Mesh:
    """Central differences. At each end only the drift is kept, which points inwards."""
    concentration_points = points + exercise
    cells = (_CELLS + _CELLS_A_FOCUS * (len(concentration_points) - 1)) * 2**halvings
    nodes = sinh_grid(LOWEST_STATE, HIGHEST_STATE, concentration_points, cells)
    drifts, hazard = (
        dynamics.speed * (dynamics.level - nodes),
        np.minimum(np.exp(nodes), MAX_HAZARD),
    )
    (lower, upper, zeros), ones = np.zeros((3, len(nodes))), np.ones(len(nodes))
    lower[1:-1], upper[1:-1] = stencil(nodes, dynamics.volatility**2 / 2, drifts[1:-1])
    upper[0], lower[-1] = drifts[0] / (nodes[1] - nodes[0]), drifts[-1] / (nodes[-2] - nodes[-1])
    source, links = PAR * dynamics.recovery * hazard, np.zeros((0, 2), np.int64)
    return Mesh(
        nodes=nodes,
        operator=Operator(
            ones, lower, upper, hazard, zeros, zeros, ones, source, links, np.zeros((0, 4))
        ),
        hazard=hazard,
        coupon_weights=1 - share_above(nodes, dynamics.stop),
        redeemable=ones,
        live=0,
        state=_BEND.centre,
        state_axis=slice(0, None),
    )
