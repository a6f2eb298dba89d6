"""The model's row of the registry."""

from cocopricing.cashflows.bond import PAR
from cocopricing.models.at1_credit.breakdown import At1CreditBreakdown
from cocopricing.models.at1_credit.factors import FACTORS, INTENSITY, SPREAD
from cocopricing.models.at1_credit.settings import (
    At1Credit,
    check,
    recovery_of,
)
from cocopricing.models.at1_credit.solution import solve, without_marks
from cocopricing.models.at1_credit.terms import TERMS
from cocopricing.models.model import Conventions, Model

MODEL = Model(
    settings=At1Credit,
    breakdowns=(At1CreditBreakdown,),
    source="Duffie and Singleton (1999), with the intensity of Black and Karasinski (1991)",
    required_market=("rates",),
    optional_market=("share_price", "cds"),
    left_unread=lambda settings: () if settings.cds_elasticity else ("cds",),
    terms=TERMS,
    check=check,
    solve=solve,
    states=("intensity", "share_price", "cds_spread"),
    without_marks=without_marks,
    cost=lambda terms, settings: 25,
    risk_factors=FACTORS,
    usual_fit=lambda terms, settings: INTENSITY.name,
    spread=SPREAD,
    recovered=lambda bond, settings: PAR * recovery_of(bond.terms, settings),
    conventions=Conventions(whole_life=True, share_has_no_drift=True),
)
