"""What Greeks add beyond the named ones: the slope in every input, and key rates."""

from typing import NamedTuple

from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.cashflows.key_rates import key_rates
from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.models.risk_factors import Role
from cocopricing.models.solution import RiskEstimate, Solution
from cocopricing.progress import Stages

_BASIS_POINT, _POINT = 1e-4, 0.01
_AS_GREEK: dict[Role | None, tuple[str, float]] = {
    "underlying": ("delta", 1.0),
    "volatility": ("vega", _POINT),
    "rates": ("dv01", -_BASIS_POINT),
    "spread": ("cs01", -_BASIS_POINT),
    "cds": ("cds01", -_BASIS_POINT),
}

_NO_KEYS = Note(
    code="greek_undefined",
    detail="No key rates: the model's random short rate has no points to move. Use dv01.",
)


class KeyRate(Answer):
    """One point's part of DV01."""

    tenor: str
    """The point: a par curve's tenor, or another curve's date or years."""
    dv01: float
    """The fall when the zero rate there rises one basis point, and those at the others stay."""


class Sensitivities(NamedTuple):
    """The fields of that name, and those that follow from them."""

    slopes: dict[str, float] | None = None
    errors: dict[str, float] | None = None
    intensity_vega: float | None = None
    intensity_vega_refitted: float | None = None
    warnings: tuple[Note, ...] = ()


def sensitivities_of(
    solution: Solution, greeks: dict[str, RiskEstimate], stages: Stages
) -> Sensitivities:
    """The slope in each input that the request states or that has a default."""
    model, inputs, _ = solution.case
    found: dict[str, RiskEstimate | None] = {}
    for factor in model.risk_factors:
        if factor.applies_to(inputs) and (factor.is_stated(inputs) or factor.default is not None):
            name, scale = _AS_GREEK.get(factor.role, ("", 1.0))
            greek = greeks.get(name)
            found[factor.name] = greek.times(1 / scale) if greek else solution.sensitivity(factor)
            stages.end_stage()
    known = {name: estimate for name, estimate in found.items() if estimate}
    slopes = {name: each.value + 0.0 for name, each in known.items()}
    errors = {name: each.standard_error or 0.0 for name, each in known.items()}
    warnings: tuple[Note, ...] = ()
    if missing := ", ".join(name for name in found if name not in known):
        detail = f"The model has no price on either side of these inputs: {missing}."
        warnings = (Note(code="sensitivity_undefined", detail=detail),)
    errors_shown = errors if solution.price().sampling else None
    return Sensitivities(slopes, errors_shown, *_intensity_vegas(solution, slopes), warnings)


def _intensity_vegas(
    solution: Solution, slopes: dict[str, float]
) -> tuple[float | None, float | None]:
    """The vega of the intensity as it stands, and with that refitted to the price if called."""
    model = solution.case.model
    volatility = model.factor_with_role("credit_volatility")
    if not (volatility and model.spread and volatility.name in slopes):
        return None, None
    raw, level = slopes[volatility.name], model.spread.factor
    refit = solution.refit_slope(volatility, level) if level.name in slopes else None
    return _POINT * raw, None if refit is None else _POINT * (raw + refit * slopes[level.name])


def key_rate_dv01(solution: Solution) -> tuple[list[KeyRate] | None, list[Note]]:
    """DV01 by the curve's points, or why there is none."""
    (model, inputs, bond), life = solution.case, solution.case.bond.life
    market, random = inputs.market, isinstance(bond.curve, ShortRateCurve)
    if market.rates is None or (random and model.conventions.stochastic_rates):
        return None, [_NO_KEYS]
    keys = key_rates(market.rates, market.valuation_date, life.settlement)
    times, rows = list(keys), []
    # A key moves no rate before the key before it.
    last = life.timetable.payment_times[-1] + (life.rates.index_years if life.rates else 0)
    for index, tenor in enumerate(keys.values()):
        if index and times[index - 1] >= last:
            rows.append(KeyRate(tenor=tenor, dv01=0.0))
        elif slope := solution.key_rate(times, index):
            rows.append(KeyRate(tenor=tenor, dv01=slope.times(-_BASIS_POINT).value))
        else:
            detail = f"No key rates: the model has no price when the {tenor} rate moves."
            return None, [Note(code="greek_undefined", detail=detail)]
    return rows, []
