"""Compiles the kernels ahead of the first request."""

from cocopricing.analytics.pricing import price
from cocopricing.analytics.request import PriceRequest
from cocopricing.models.registry import MODELS

_BOND_AND_MARKET = {
    "term_sheet": {
        "schedule": {"type": "tenor", "years": 2, "frequency": 1},
        "coupon": {"type": "fixed", "rate": 0.05},
        "trigger": {"type": "share_price", "level": 5},
        "loss_absorption": {"type": "write_down"},
    },
    "market": {
        "share_price": 10,
        "volatility": 0.3,
        "rates": {"type": "flat", "rate": 0.02},
        "cds": {"spread": 0.02, "recovery": 0.2},
    },
}
_JUMPS = {"intensity": 1, "mean": 0, "std": 0.1}


def warm_up(*, direct_only: bool) -> None:
    """Price a small bond under each model, or only those that are answered without a job."""
    for name, model in MODELS.items():
        if model.direct or not direct_only:
            for jumps in (None, _JUMPS):
                settings = {"type": name, "jumps": jumps}
                price(PriceRequest.parse({**_BOND_AND_MARKET, "model": settings}))
