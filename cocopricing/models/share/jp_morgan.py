"""The J.P. Morgan model: the trigger's risk, read off the issuer's credit default swap."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
import scipy

from cocopricing.cashflows.columns import DISCOUNT, TIME
from cocopricing.contracts.base import TAG
from cocopricing.contracts.fields import AsDecimal
from cocopricing.contracts.notes import Note
from cocopricing.errors import NoSolutionError
from cocopricing.models.bond_factors import CDS_SPREAD, PART
from cocopricing.models.model import Model
from cocopricing.models.risk_factors import RiskFactor, Spread
from cocopricing.models.share.cds import intensity_from_protection, protection_value
from cocopricing.models.share.factors import SHARE_FACTORS, usual_fit
from cocopricing.models.share.formula import Columns, Formula, Row, formula_valuation
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.settings import (
    FORMULA_TERMS,
    ShareSettings,
    check_trigger,
    excess_jumps,
)
from cocopricing.models.share.spread import spread_warnings, value_at_spread
from cocopricing.models.valuation import Breakdown, TriggeredBreakdown, Valuation
from cocopricing.numerics.analytic.european import probability_below
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel

# The solver for the intensity stops within 1e-9 of it, and the jump series is summed to rounding.
_SERIES_ERROR = 1e-7
_HIGH_VOLATILITY, _SHORT_YEARS = 1.0, 2.0

_AT_MATURITY_ONLY = Note(
    code="trigger_observed_at_maturity",
    detail="The trigger is priced as a European digital put: only the share price at maturity"
    " counts, and trigger_probability is the chance that it is below the trigger then.",
)
_BELOW_DEFAULT = Note(
    code="trigger_below_default_level",
    detail="The trigger is below the share price at which the issuer is taken to default, so the"
    " bond is priced as safer than the credit default swap.",
)


class JpMorgan(ShareSettings):
    """Implies the share's volatility from the CDS, then prices the trigger as a digital put."""

    recovers_a_part_of_value: ClassVar[bool] = True

    type: Literal["jp_morgan"] = TAG
    default_level: Annotated[float, AsDecimal(ge=1e-6, lt=1)] = 0.05
    """The share price at default, as a decimal fraction of today's."""


class JpMorganBreakdown(Breakdown):
    """The steps from the CDS quote to the spread."""

    type: Literal["jp_morgan"]
    riskless_bond: float
    """The promised payments at the riskless rate, per 100."""
    spread: float
    """The continuous spread at which they are discounted, as a decimal."""
    default_intensity: float
    """The spread of a CDS with no recovery, as a decimal."""
    implied_volatility: float
    """The total volatility at which a digital put at the default level costs the same."""
    digital_put: float
    """The value of 1 paid at maturity if the share is then below the trigger."""
    trigger_intensity: float
    """That value as a running spread, as a decimal."""
    recovery: float
    """The shares' worth at the trigger per unit of principal absorbed, at most 1."""


def _row(inputs: ShareInputs, settings: JpMorgan) -> Row:
    cds = inputs.market.cds
    assert cds is not None
    recovery = min(inputs.fixed_recovery(), 1.0)
    default_intensity = cds.spread / (1 - cds.recovery)
    volatility = _implied_volatility(inputs, default_intensity, settings.default_level)
    if detail := excess_jumps(settings, volatility):
        advice = "That total is implied by /market/cds/spread. Make the jumps smaller."
        raise NoSolutionError.at("/model/jumps", f"{detail} {advice}")
    return inputs.fraction * (1 - recovery), default_intensity, volatility, recovery


def _figures(columns: Columns) -> Floats:
    each = zip(columns.inputs, columns.numbers[:, 2].tolist(), columns.distances, strict=True)
    probabilities = [
        probability_below(inputs.process(volatility), distances, inputs.bond.maturity)
        for inputs, volatility, distances in each
    ]
    found = np.empty((len(probabilities), 7, columns.distances.shape[1]))
    _fill_figures(*columns.flows, columns.numbers, np.array(probabilities), found)
    return found


@kernel
def _fill_figures(
    bounds: Integers,
    payments: Floats,
    bonds: Floats,
    rows: Floats,
    probabilities: Floats,
    found: Floats,
) -> None:
    """Fill `found` by Erismann (2015), section 3.3.

    The part that is lost pays the trigger's spread, and the rest the CDS's.
    """
    for bond in range(len(bonds)):
        first, end = bounds[bond], bounds[bond + 1]
        loss, default_intensity = rows[bond, 0], rows[bond, 1]
        times, discounts = payments[TIME][first:end], payments[DISCOUNT][first:end]
        riskless, _ = value_at_spread(payments, first, end, bonds[bond], 0.0)
        for column in range(probabilities.shape[1]):
            probability = probabilities[bond, column]
            put = discounts[-1] * probability
            # A put this close to the most that protection can pay leaves the spread to rounding.
            saturated = abs(put / discounts[0] - 1) < 1e-7 and probability > 1 - 1e-7
            intensity = math.nan if saturated else intensity_from_protection(put, times, discounts)
            spread = loss * intensity + (1 - loss) * default_intensity
            price, annuity = value_at_spread(payments, first, end, bonds[bond], spread)
            figures = (price, probability, riskless, spread, put, intensity, annuity)
            for figure in range(len(figures)):
                found[bond, figure, column] = figures[figure]


def _valuation(
    inputs: ShareInputs, settings: JpMorgan, row: Row, figures: list[float]
) -> Valuation:
    volatility = row[2]
    dirty_price, _, riskless, _, digital_put, trigger_intensity, _ = figures
    if math.isnan(trigger_intensity):
        raise NoSolutionError.at(
            "/model/type",
            f"No running spread is worth the digital put's {digital_put:.4g}: the trigger is too"
            " likely for jp_morgan. Use equity_derivative or monte_carlo.",
        )
    warnings = spread_warnings(inputs, dirty_price, riskless)
    if inputs.trigger_price < settings.default_level * inputs.share_price:
        warnings += (_BELOW_DEFAULT,)
    if volatility > _HIGH_VOLATILITY or inputs.bond.maturity < _SHORT_YEARS:
        detail = (
            f"The CDS implies a share volatility of {volatility:.0%}. The method makes the share"
            " fall to its default level by redemption, so it overstates the risk of a short bond."
            " Compare with equity_derivative at the market's volatility."
        )
        warnings += (Note(code="high_implied_volatility", detail=detail),)
    valuation = formula_valuation(inputs, figures, (_AT_MATURITY_ONLY,), warnings)
    if settings.effective_jumps:
        return valuation._replace(error_estimate=_SERIES_ERROR)
    return valuation


def _breakdown(row: Row, figures: list[float]) -> JpMorganBreakdown:
    _, default_intensity, volatility, recovery = row
    _, _, riskless, spread, digital_put, trigger_intensity, _ = figures
    return JpMorganBreakdown(
        type="jp_morgan",
        riskless_bond=riskless,
        spread=spread,
        default_intensity=default_intensity,
        implied_volatility=volatility,
        digital_put=digital_put,
        trigger_intensity=trigger_intensity,
        recovery=recovery,
    )


def _implied_volatility(inputs: ShareInputs, intensity: float, default_level: float) -> float:
    """Solve Φ((v²/2 - a) / v) = upfront / D(T): v² is variance to T, a the forward's distance."""
    maturity = inputs.bond.maturity
    distance = (inputs.rate - inputs.dividend_yield) * maturity - math.log(default_level)
    if distance <= 0:
        raise NoSolutionError.at(
            "/model/default_level",
            "The share's forward price is at or below the default level, so the CDS implies no"
            " single volatility. Lower the level, or check /market/dividend_yield.",
        )
    discounts = inputs.discounts
    upfront, _ = protection_value(intensity, inputs.bond.payment_times, discounts)
    probability = upfront / float(discounts[-1])
    if probability >= 1:
        raise NoSolutionError.at(
            "/market/cds/spread",
            f"Protection to {maturity:g} years costs {upfront:.4g} upfront, more than a digital put"
            f" can be worth ({discounts[-1]:.4g}), so no volatility matches it. Check the"
            " spread, or use another model.",
        )
    quantile = float(scipy.special.ndtri(probability))
    return 2 * distance / (math.sqrt(quantile**2 + 2 * distance) - quantile) / math.sqrt(maturity)


_FORMULA = Formula(_row, _figures, _valuation, _breakdown)

MODEL = Model(
    settings=JpMorgan,
    breakdowns=(JpMorganBreakdown, TriggeredBreakdown),
    source="Henriques and Doctor (2011), as in Erismann (2015), section 3.3",
    required_market=("share_price", "cds", "rates"),
    optional_market=("dividend_yield",),
    terms=FORMULA_TERMS,
    check=check_trigger,
    solve=_FORMULA.solve,
    price_many=_FORMULA.price_many,
    cost=lambda terms, settings: 2 if settings.effective_jumps else 1,
    usual_fit=usual_fit("cds_spread"),
    spread=Spread(CDS_SPREAD, "It is added to the CDS spread."),
    risk_factors=(
        *SHARE_FACTORS,
        CDS_SPREAD,
        RiskFactor("cds_recovery", ("/market/cds/recovery",), bump=PART),
        RiskFactor("default_level", ("/model/default_level",)),
    ),
)
