"""One solution for every share price that its grid holds."""

from dataclasses import dataclass, field
from functools import lru_cache

from cocopricing.models.callable_bond.engine import CallableBond
from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.share.at1.mesh import Geometry, share_process
from cocopricing.models.share.at1.settings import At1
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.numerics.pde.sinh_grid import Focus

_SOLUTIONS_KEPT = 4


@dataclass(frozen=True)
class Problem:
    """Compared by all that the solution depends on, which today's share price seldom is."""

    content: tuple[object, ...]
    domain: tuple[float, float]
    inputs: ShareInputs = field(compare=False)
    settings: At1 = field(compare=False)
    geometry: Geometry = field(compare=False)

    def unsolved(self, foci: tuple[Focus, ...] | None) -> CallableBond:
        process = share_process(self.inputs, self.settings, self.geometry)
        return CallableBond(
            self.inputs.bond, process, CallPolicy(self.settings.reputation_cost), foci
        )


def problem_of(inputs: ShareInputs, settings: At1) -> Problem:
    geometry = Geometry(inputs, settings)
    content = (
        inputs.bond.life,
        *(vars(settings) | {"grid_level": None}).values(),
        *(inputs.volatility, inputs.dividend_yield, inputs.trigger_price, inputs.payoff),
        inputs.triggered,
    )
    return Problem(content, (geometry.bottom, geometry.top), inputs, settings, geometry)


@lru_cache(maxsize=_SOLUTIONS_KEPT)
def solved(problem: Problem) -> CallableBond:
    """To be read through `seen_from`."""
    return problem.unsolved(None)
