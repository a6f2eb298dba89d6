"""A real quarterly perpetual over HTTP: what more answers cost, beside one price.

Each request has a new volatility, so that none reuses a solution.
"""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

import cocopricing
from benchmarks.harness import Row
from benchmarks.servers import Connection, serving
from service.app import create_app

_ROUNDS, _RUNGS = 15, 21


def _requests() -> list[dict[str, Any]]:
    base = cocopricing.example("prices/at1-barclays-2023")
    volatilities = base["market"]["volatility"] + 1e-7 * np.arange(_ROUNDS)
    return [base | {"market": base["market"] | {"volatility": v}} for v in volatilities]


def run() -> Iterator[Row]:
    last = cocopricing.PriceRequest.parse(_requests()[-1])
    shares = ((last.market.share_price or 0) * np.linspace(0.5, 1.5, _RUNGS)).tolist()
    axes, target = [{"input": "share_price", "values": shares}], 100.0
    search = {"solve_for": "non_viability_intensity", "clean_price": target}
    with serving(create_app) as (_, port), closing(Connection(port)) as connection:
        works: list[tuple[str, dict[str, object]]] = [
            ("prices", {}),
            ("scenarios", {"axes": axes}),
            ("greeks", {}),
            ("implied", search),
        ]
        # In turn, so that a slow spell of the machine falls on both sides.
        rounds = [
            [connection.timed(f"/v1/{route}", [each | more]) for route, more in works]
            for each in _requests()
        ]
    one, ladder, risk, solving = (min(s for s, _ in each) for each in zip(*rounds, strict=True))
    _, rungs, greeks, solved = (answer for _, answer in rounds[-1])

    def fine(**inputs: float) -> float:
        request = last.with_inputs(**inputs).replace_at(("model", "grid_level"), 4)
        return cocopricing.price(request).clean_price

    found = (each["result"]["clean_price"] for each in rungs["scenarios"][::5])
    gap = max(abs(a - fine(share_price=b)) for a, b in zip(found, shares[::5], strict=True))
    yield Row(
        work=f"A ladder of {_RUNGS} share prices under at1, through /v1/scenarios",
        ours=f"{1e3 * ladder:.0f} ms",
        peer=f"{1e3 * _RUNGS * one:.0f} ms: {_RUNGS} of our own prices",
        ratio=_RUNGS * one / ladder,
        target=7,
        accuracy=f"{gap:.1e} from a fine grid",
        accurate=gap < 0.005,
    )
    gap = abs(20 * greeks["dv01"] / (fine(rate_shift=-1e-3) - fine(rate_shift=1e-3)) - 1)
    yield Row(
        work="Its Greeks, with every sensitivity",
        ours=f"{risk / one:.1f} prices",
        peer=f"4 of our own prices, each {1e3 * one:.0f} ms",
        ratio=4 * one / risk,
        target=1,
        accuracy=f"its DV01 is {gap:.2%} from that of two prices on a fine grid",
        accurate=gap < 0.01,
    )
    gap = abs(fine(non_viability_intensity=solved["solutions"][0]) - target)
    yield Row(
        work="Its implied intensity",
        ours=f"{solving / one:.1f} prices",
        peer="8 of our own prices",
        ratio=8 * one / solving,
        target=1,
        accuracy=f"{gap:.1e} from the price, on a fine grid",
        accurate=gap < 0.005,
    )
