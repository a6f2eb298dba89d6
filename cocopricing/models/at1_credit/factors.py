"""The model's risk factors."""

import math
from typing import Any

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.at1_credit.settings import (
    DEFAULTS,
    HIGHEST_INTENSITY,
    LOWEST_INTENSITY,
    At1Credit,
    market_effect,
    recovery_of,
    state_of,
    tied_long_run_intensity,
)
from cocopricing.models.bond_factors import (
    BOND_FACTORS,
    CDS_SPREAD,
    PART,
    RESET_MARGIN,
    SPREAD_SHIFT,
)
from cocopricing.models.inputs import Inputs
from cocopricing.models.risk_factors import Absolute, BacktestFit, Relative, RiskFactor, Spread, Tie

_SAME_TIE = 0.1


def _setting(name: str, *values: float, **more: Any) -> RiskFactor:
    """`values` span those that it can be implied at."""
    search = (lambda *_: np.array(values)) if values else None
    return RiskFactor(name, (f"/model/{name}",), default=DEFAULTS.get(name), search=search, **more)


class _Recovery(RiskFactor):
    """Its default depends on the terms."""

    def value_in(self, request: Inputs) -> float:
        return recovery_of(request.term_sheet, vars(request)["model"])


class _Elasticity(RiskFactor):
    """Its default depends on the link to the CDS."""

    def value_in(self, request: Inputs) -> float:
        return float(vars(request)["model"].value_of("elasticity"))


class _LinkedToCds(RiskFactor):
    """It moves the price only with a `cds_elasticity`."""

    def applies_to(self, request: Inputs) -> bool:
        return bool(vars(request.model)["cds_elasticity"]) and super().applies_to(request)


def _per_unit_of_spread(bond: ResolvedBond, market: Market, settings: At1Credit) -> float:
    return math.exp(-market_effect(market, settings)) / (1 - recovery_of(bond.terms, settings))


def _tie_doubt(fitted: Inputs) -> Note | None:
    """A warning if a stated reference gives a tight credit another tie than today's intensity."""
    settings: At1Credit = vars(fitted)["model"]
    today = math.exp(state_of(fitted.market, settings))
    used, todays = settings.value_of("long_run_intensity"), tied_long_run_intensity(today)
    if abs(math.log(used / todays)) < _SAME_TIE:
        return None
    detail = (
        f"The long-run intensity of {used:.3g} is tied to the intensity at the model's reference."
        f" Today's intensity of {today:.3g} would give {todays:.3g}, and other durations. Leave"
        " the reference out, or give /model/long_run_intensity."
    )
    return Note(code="tied_at_reference", detail=detail)


_LONG_RUN_INTENSITY = _setting("long_run_intensity", *np.geomspace(1e-3, 0.999, 7).tolist())
INTENSITY = _setting(
    "intensity",
    LOWEST_INTENSITY,
    1e-5,
    *np.geomspace(1e-3, HIGHEST_INTENSITY, 10).tolist(),
    bump=Relative(5e-4, floor=1e-8),
    fit=BacktestFit(0.04),
    tie=Tie(_LONG_RUN_INTENSITY, tied_long_run_intensity, _tie_doubt),
)

SPREAD = Spread(
    INTENSITY,
    "Today's intensity rises by the shift over the loss, which is one less the recovery.",
    _per_unit_of_spread,
    lambda settings: settings.value_of("elasticity"),
)

FACTORS = (
    RiskFactor(
        "share_price",
        ("/market/share_price",),
        role="underlying",
        bump=Relative(2e-3),
        optional=True,
        anchor="/model/reference_share_price",
    ),
    INTENSITY,
    _LONG_RUN_INTENSITY,
    _setting("mean_reversion", bump=Absolute(2e-5)),
    _setting("intensity_volatility", 0.1, 0.3, 0.6, 1, 1.5, role="credit_volatility"),
    _setting("goodwill", 0, 1, 4, 15, 50, 200, 2000, bump=Relative(2e-4, floor=2)),
    _Elasticity("elasticity", ("/model/elasticity",), default=1.0, bump=Absolute(2e-4)),
    _LinkedToCds(
        "cds_spread",
        CDS_SPREAD.places,
        role="cds",
        bump=Relative(2e-4),
        anchor="/model/reference_cds_spread",
    ),
    _LinkedToCds("cds_elasticity", ("/model/cds_elasticity",), bump=Absolute(2e-4)),
    _Recovery(
        "recovery",
        ("/model/recovery",),
        bump=PART,
        default=0.0,
        search=lambda *_: np.linspace(0, 0.9, 4),
    ),
    _setting("coupon_stop_intensity"),
    RESET_MARGIN,
    *BOND_FACTORS,
    SPREAD_SHIFT,
)
