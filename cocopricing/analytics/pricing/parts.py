"""A large simulation of one price, in segments."""

from typing import Any

from cocopricing.analytics.pricing.price import PriceResult, price
from cocopricing.models.sampling import SamplingSettings
from cocopricing.numerics.monte_carlo.blocks import BlockRun
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, case_of, model_of
from cocopricing.split_merge import Parts


def _segments(request: PriceRequest) -> tuple[BlockRun | None, list[tuple[int, int]]]:
    """The run and its segments. A fit or a target error has none: its stages come in turn."""
    model, settings = model_of(request), request.model
    if not isinstance(settings, SamplingSettings) or settings.target_error or request.quote:
        return None, []
    bond = case_of(request).bond
    run = model.simulation.run(bond, request.market, settings)
    steps_per_path = model.simulation.path_steps(bond, settings) / settings.first_paths
    return run, settings.segment_bounds(steps_per_path) if run else []


def _run(request: PriceRequest, index: int, progress: Progress) -> Any:
    run, bounds = _segments(request)
    assert run is not None
    first, end = bounds[index]
    return run.segment(first, end, lambda done: progress((done - first) / (end - first)))


def _merge(request: PriceRequest, segments: list[Any]) -> PriceResult:
    assert isinstance(request.model, SamplingSettings)
    return price(request.model_copy(update={"model": request.model.with_segments(segments)}))


PRICE_PARTS = Parts(lambda request: len(_segments(request)[1]), _run, _merge)
