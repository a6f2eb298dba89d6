"""The model's row of the registry."""

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.models.bond_factors import RESET_MARGIN
from cocopricing.models.model import Conventions, Model
from cocopricing.models.risk_factors import Absolute, RiskFactor, Spread
from cocopricing.models.share.at1.breakdown import At1Breakdown
from cocopricing.models.share.at1.settings import At1, check
from cocopricing.models.share.at1.solution import solve
from cocopricing.models.share.factors import DIFFUSION_FACTORS, VOLATILITY
from cocopricing.models.share.settings import SHARE_TERMS
from cocopricing.models.terms import HONOURED, OPTIMAL_CALL_TERMS, Term, Treatment, approximated
from cocopricing.models.valuation import TriggeredBreakdown

_INTENSITY = RiskFactor(
    "non_viability_intensity",
    ("/model/non_viability/intensity",),
    bump=Absolute(1e-5),
    search=lambda *_: np.append(0, np.geomspace(0.002, 0.999, 12)),
)


def _per_unit_of_spread(bond: ResolvedBond, market: Market, settings: At1) -> float:
    """The intensity at the reference share price that is worth 1 at today's."""
    jump = settings.non_viability
    share, reference = market.share_price or 1e-9, jump.reference_share_price or 1.0
    return float((share / reference) ** jump.elasticity)


def _usual_fit(terms: TermSheet, settings: At1) -> str:
    barrier_known = terms.trigger.type in ("share_price", "non_viability")
    known = barrier_known or settings.trigger_share_price
    return _INTENSITY.name if known else "trigger_share_price"


def _with_setting(name: str) -> Treatment:
    condition = f"With model.{name}. Without it, an assumption says what is left out."
    return Treatment(condition=condition)


MODEL = Model(
    settings=At1,
    breakdowns=(At1Breakdown, TriggeredBreakdown),
    source="The equity derivative model, extended with a jump to non-viability and optimal calls",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=SHARE_TERMS
    | OPTIMAL_CALL_TERMS
    | {
        Term.NON_VIABILITY_TRIGGER: _with_setting("non_viability.intensity"),
        Term.MARKET_CONVERSION: HONOURED,
        Term.NON_VIABILITY: _with_setting("non_viability.intensity"),
        Term.CANCELLABLE_COUPONS: _with_setting("coupon_stop_share_price"),
        Term.TEMPORARY_WRITE_DOWN: _with_setting("write_up_share_price"),
        Term.AVERAGED_CONVERSION_PRICE: approximated(
            "average_at_expected_level",
            "The average conversion price is set to its expected level when the trigger is met.",
        ),
    },
    check=check,
    solve=solve,
    states=("share_price",),
    cost=lambda terms, settings: 100,
    risk_factors=(
        *DIFFUSION_FACTORS,
        VOLATILITY,
        _INTENSITY,
        RiskFactor("coupon_stop_share_price", ("/model/coupon_stop_share_price",)),
        RiskFactor("reputation_cost", ("/model/reputation_cost",), bump=Absolute(2e-3)),
        RESET_MARGIN,
    ),
    usual_fit=_usual_fit,
    spread=Spread(
        _INTENSITY,
        "It is added to the intensity of non-viability at today's share price.",
        _per_unit_of_spread,
        lambda settings: settings.non_viability.elasticity,
    ),
    conventions=Conventions(whole_life=True),
)
