"""A model from outside the package, in one file: a flat hazard rate and no recovery.

It has a required setting, no underlying and no trigger level. Run as a program, it registers itself
and answers the jobs on its standard input.
"""

import json
import math
import sys
from typing import Literal

import numpy as np
from pydantic import Field

from cocopricing.contracts.base import TAG
from cocopricing.models.bond_factors import BOND_FACTORS
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.model import Model
from cocopricing.models.registry import register
from cocopricing.models.risk_factors import Absolute, BacktestFit, RiskFactor
from cocopricing.models.solution_kinds import solver
from cocopricing.models.terms import HONOURED, Term, approximated
from cocopricing.models.valuation import Breakdown, Valuation


class FlatHazard(ModelSettings):
    """The bond is lost at a constant hazard rate."""

    type: Literal["flat_hazard"] = TAG
    hazard_rate: float = Field(ge=0, le=1)
    """Losses a year."""


class FlatHazardBreakdown(Breakdown):
    """It has no parts."""

    type: Literal["flat_hazard"]


def price(bond, market, settings, progress):
    times = bond.payment_times
    values = bond.curve.discounts(times) * np.exp(-settings.hazard_rate * times)
    return Valuation(
        dirty_price=float(bond.payments @ values),
        accrued=bond.accrued,
        trigger_probability=-math.expm1(-settings.hazard_rate * bond.maturity),
        breakdown=FlatHazardBreakdown(type="flat_hazard"),
        annuity=bond.annuity(values),
    )


HAZARD_RATE = RiskFactor(
    "hazard_rate",
    ("/model/hazard_rate",),
    role="cds",
    bump=Absolute(1e-6),
    search=lambda *_: np.linspace(0, 1, 6),
    fit=BacktestFit(start=0.01),
)

MODEL = Model(
    settings=FlatHazard,
    breakdowns=(FlatHazardBreakdown,),
    source="Duffie and Singleton (1999)",
    required_market=("rates",),
    terms={
        Term.FIXED_COUPON: HONOURED,
        Term.WRITE_DOWN: HONOURED,
        Term.CET1_TRIGGER: approximated("trigger_as_hazard_rate", "The trigger comes at random."),
    },
    risk_factors=(HAZARD_RATE, *BOND_FACTORS),
    solve=solver(price),
)

if __name__ == "__main__":
    register(MODEL)
    from service.app import create_app
    from service.settings import Settings
    from tests.bonds import run

    jobs = json.load(sys.stdin)
    answers = {name: run(*job).model_dump(mode="json") for name, job in jobs.items()}
    spec = create_app(Settings.model_construct()).openapi()
    json.dump(answers | {"schemas": list(spec["components"]["schemas"])}, sys.stdout)
