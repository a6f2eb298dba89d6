"""The credit model over HTTP. Each request has new inputs, so that none reuses a solution."""

from collections.abc import Iterator
from contextlib import closing

import cocopricing
from benchmarks import quantlib_tree
from benchmarks.harness import Row, timed
from benchmarks.servers import Connection, serving
from service.app import create_app

_ROUNDS, _EACH = 15, 3


def run() -> Iterator[Row]:
    survival = quantlib_tree.monthly_survival()
    levels = (quantlib_tree.LEVEL + 1e-9 * n for n in range(_ROUNDS * _EACH))
    quoted = cocopricing.example("prices/at1-credit")
    rates = (quoted["market"]["rates"] | {"shift": 1e-7 * n} for n in range(_ROUNDS * _EACH))
    perpetuals = [quoted | {"market": quoted["market"] | {"rates": each}} for each in rates]
    with serving(create_app) as (_, port), closing(Connection(port)) as connection:
        # In turn, so that a slow spell of the machine falls on both sides.
        rounds = [
            (
                timed(lambda: quantlib_tree.tree_price(survival), 1),
                connection.timed(
                    "/v1/prices", [quantlib_tree.request(level=next(levels)) for _ in range(_EACH)]
                ),
                connection.timed("/v1/greeks", perpetuals[start : start + _EACH]),
            )
            for start in range(0, _ROUNDS * _EACH, _EACH)
        ]
    tree, ours, risk = (min(seconds for seconds, _ in each) for each in zip(*rounds, strict=True))
    (_, expected), (_, result), (_, greeks) = rounds[-1]
    peer = f"{1e3 * tree:.0f} ms: QuantLib's Black-Karasinski tree, {quantlib_tree.STEPS:,} steps"
    gap = abs(result["dirty_price"] - expected)
    yield Row(
        work="A 20-year callable bond under at1_credit to 0.01, through /v1/prices",
        ours=f"{1e3 * ours:.1f} ms",
        peer=peer,
        ratio=tree / ours,
        target=50,
        accuracy=f"{gap:.1e} from the tree",
        accurate=gap < 0.01,
    )
    fitted = cocopricing.PriceRequest.parse(perpetuals[-1] | {"quote": None})
    fitted = fitted.with_inputs(intensity=greeks["fitted"]["value"])
    down, up = (cocopricing.price(fitted.with_inputs(rate_shift=s)) for s in (-1e-3, 1e-3))
    gap = abs(20 * greeks["dv01"] / (down.dirty_price - up.dirty_price) - 1)
    yield Row(
        work="A quarterly perpetual with windows, fitted to a quote, through /v1/greeks",
        ours=f"{1e3 * risk:.0f} ms, with every sensitivity",
        peer=peer,
        ratio=tree / risk,
        target=5,
        accuracy=f"its DV01 is {gap:.2%} from that of two prices",
        accurate=gap < 0.01,
    )
