"""A real quarterly perpetual with resets and call windows, with all that the model reports."""

import json
from collections.abc import Iterator
from pathlib import Path

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, QuantLibCoco

_EXAMPLE = Path(__file__).parents[1] / "examples/prices/at1-barclays-2023.json"


def run() -> Iterator[Row]:
    document = json.loads(_EXAMPLE.read_text())
    request = cocopricing.PriceRequest.parse(document)
    ours, result = timed(lambda: cocopricing.price(request), 30)
    theirs, _ = timed(lambda: [QuantLibCoco(TEN_COUPONS).price(40) for _ in range(50)], 30)
    document["model"]["grid_level"] = 4
    finest = cocopricing.price(cocopricing.PriceRequest.parse(document))
    gap = abs(result.dirty_price - finest.dirty_price)
    yield Row(
        work="A quarterly perpetual AT1 to 0.01 per 100, with its call odds",
        ours=f"{1e3 * ours:.1f} ms",
        peer=f"{1e3 * theirs:.1f} ms: 50 closed-form CoCos built and priced with QuantLib",
        ratio=theirs / ours,
        target=1,
        accuracy=f"{gap:.1e} from the finest grid",
        accurate=gap < 0.01,
    )
