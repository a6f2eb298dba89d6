"""What Greeks add beyond the named ones: the slope in every input, and key rates."""

import math

from cocopricing.analytics.pricing import Priced
from cocopricing.analytics.repricer import Repricer
from cocopricing.analytics.request import model_of
from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.cashflows.key_rates import key_rates
from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.models.risk_factors import Role
from cocopricing.numerics.arrays import Floats

_BASIS_POINT, _POINT = 1e-4, 0.01
_AS_GREEK: dict[Role | None, tuple[str, float]] = {
    "underlying": ("delta", 1.0),
    "volatility": ("vega", _POINT),
    "rates": ("dv01", -_BASIS_POINT),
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


def standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def add_sensitivities(answer: Priced, repricer: Repricer, greeks: dict[str, Floats]) -> None:
    """An input that the request leaves out, and that has no default, has none."""
    fields, request, bond, base = answer
    model, slopes = model_of(request), dict[str, Floats | None]()
    factors = {
        factor: _AS_GREEK.get(factor.role, ("", 1.0))
        for factor in model.risk_factors
        if factor.applies_to(request) and (factor.is_stated(request) or factor.default is not None)
    }
    own = (f for f, (name, _) in factors.items() if not (name in greeks or f.moves_accrued))
    repricer.expect(repricer.bump([factor]) for factor in own)
    for factor, (name, scale) in factors.items():
        slopes[factor.name] = (
            greeks[name] / scale if name in greeks else repricer.sensitivity(factor)
        )
    known = {name: values for name, values in slopes.items() if values is not None}
    fields["sensitivities"] = {name: float(each.mean()) + 0.0 for name, each in known.items()}
    if base.sampling:
        fields["sensitivity_errors"] = {name: standard_error(each) for name, each in known.items()}
    if missing := ", ".join(name for name in slopes if name not in known):
        detail = f"The model has no price on either side of these inputs: {missing}."
        fields["warnings"].append(Note(code="sensitivity_undefined", detail=detail))

    volatility = model.factor_with_role("credit_volatility")
    if not (volatility and model.spread and volatility.name in known):
        return
    raw, level = fields["sensitivities"][volatility.name], model.spread.factor
    fields["intensity_vega"] = _POINT * raw
    if bond.life.calls and model.shortcuts.price_if_called and level.name in known:
        by_volatility, by_level = repricer.slopes_if_called(volatility, level) or (0.0, 0.0)
        if by_level:
            refit = -by_volatility / by_level
            fields["intensity_vega_refitted"] = _POINT * (raw + refit * known[level.name].item())


def add_key_rates(answer: Priced, repricer: Repricer) -> None:
    fields, request, bond, _ = answer
    market, random = request.market, isinstance(bond.curve, ShortRateCurve)
    if market.rates is None or (random and model_of(request).conventions.stochastic_rates):
        fields["warnings"].append(_NO_KEYS)
        return
    keys = key_rates(market.rates, market.valuation_date, bond.life.settlement)
    times, rows = list(keys), []
    # A key moves no rate before the key before it.
    last = bond.life.timetable.payment_times[-1] + (
        bond.life.rates.index_years if bond.life.rates else 0
    )
    for index, tenor in enumerate(keys.values()):
        if index and times[index - 1] >= last:
            rows.append(KeyRate(tenor=tenor, dv01=0.0))
        elif (slope := repricer.key_rate(times, index, -_BASIS_POINT)) is not None:
            rows.append(KeyRate(tenor=tenor, dv01=float(slope.mean()) + 0.0))
        else:
            detail = f"No key rates: the model has no price when the {tenor} rate moves."
            fields["warnings"].append(Note(code="greek_undefined", detail=detail))
            return
    fields["key_rate_dv01"] = rows
