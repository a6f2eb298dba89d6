"""The Cox-Ingersoll-Ross short rate from a panel of yields, by Kalman filter."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cocopricing.calibration.fit_notes import fit_warnings
from cocopricing.calibration.history import MAX_ROWS, Dated, Estimate, rows_a_year, rows_by_date
from cocopricing.cashflows.par_curve import bootstrap, exact_instrument
from cocopricing.contracts.base import Answer, Contract, Document, Items
from cocopricing.contracts.fields import Frequency, Rate, Years
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import CirRates
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.estimation.kalman import filter_yields
from cocopricing.numerics.estimation.likelihood import maximise
from cocopricing.numerics.processes.affine_short_rate import ShortRate
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_MIN_DATES = 24
_NAMES = ("mean_reversion", "long_run_rate", "volatility", "price_of_risk")
# The search is in the logs of speed, of speed times mean, of volatility and of each noise, and in
# the pricing speed, because the yields pin those down separately.
_BOUNDS = [np.log([1e-3, 9.9]), np.log([1e-7, 5]), np.log([1e-3, 0.99]), np.array([-5.0, 10.0])]
_NOISE_BOUNDS = np.log([1e-6, 0.1])
# With more maturities than this, neighbours share an error deviation, in so many groups.
_MOST_DEVIATIONS, _GROUPS = 40, 10
_POOR_FIT = 0.0025

_EXPLOSIVE = Note(
    code="negative_pricing_speed",
    detail="Speed plus price of risk is negative, so for pricing the rate drifts up without limit."
    " Long maturities are an extrapolation.",
)
_NEGATIVE = Note(
    code="negative_yields", detail="Some yields are negative, which this rate cannot be."
)


class YieldRow(Dated):
    """One date's yields."""

    yields: Annotated[Items[Rate | None], Field(max_length=200)]
    """One for each maturity, as decimals. Null if missing."""


class CirRequest(Contract):
    """A panel of riskless yields."""

    maturities: Annotated[Items[Years], Field(min_length=2, max_length=200)]
    """Of the yields, in years."""
    history: Annotated[Items[YieldRow], Field(max_length=MAX_ROWS)]
    """One row a date."""
    yield_type: Literal["zero", "par"] = "zero"
    """Continuous zero rates, or par yields as central banks publish them."""
    par_frequency: Frequency = 2
    """Coupons a year of the bonds that par yields refer to."""


class CirErrors(Answer):
    """Standard errors. One that cannot be given is left out."""

    mean_reversion: float | None = None
    """Of the physical speed."""
    long_run_rate: float | None = None
    """Of the physical mean."""
    volatility: float | None = None
    """Of the volatility."""
    price_of_risk: float | None = None
    """Of the price of risk."""


class CirResult(Estimate):
    """The physical parameters and the price of risk."""

    rates: CirRates
    """For `market.rates`, with the short rate of the last date."""
    standard_errors: CirErrors
    """From the likelihood's curvature."""
    yield_errors: list[float]
    """The deviation of each maturity's yield from the model's, as a decimal."""
    log_likelihood: float
    """At the estimate."""


def cir_cost(request: CirRequest) -> float:
    return len(request.history) * len(request.maturities) ** 2 / 2


def check_cir(request: CirRequest) -> list[YieldRow]:
    count = len(request.maturities)
    detail = f"Must have {count} values, one for each of /maturities."
    faults = [
        Fault(f"/history/{n}/yields", detail)
        for n, row in enumerate(request.history)
        if len(row.yields) != count
    ]
    if len(set(request.maturities)) < count:
        faults.append(Fault("/maturities", "Must all differ."))
    if faults:
        raise InvalidRequestError(*faults[:20])
    rows = rows_by_date(request.history, "/history")
    for column, years in enumerate(request.maturities):
        if sum(row.yields[column] is not None for row in rows) < _MIN_DATES:
            detail = f"Needs at least {_MIN_DATES} dates with a {years:g}-year yield."
            raise InvalidRequestError.at("/history", detail)
    return rows


def _zero_rates(request: CirRequest, rows: list[YieldRow], par: Floats) -> Floats:
    """Zero rates from par yields. Each date is bootstrapped from the yields that it has."""
    maturities, zeros = np.array(request.maturities), np.full(par.shape, np.nan)
    instruments = [exact_instrument(years, request.par_frequency) for years in maturities]
    patterns, which = np.unique(~np.isnan(par), axis=0, return_inverse=True)
    for index, given in enumerate(patterns):
        columns = np.array(sorted(np.flatnonzero(given), key=maturities.__getitem__), np.int64)
        cells = np.ix_(np.flatnonzero(which == index), columns)
        log_discounts = bootstrap([instruments[n] for n in columns], par[cells])
        zeros[cells] = -log_discounts / maturities[columns]
    for row, column in np.argwhere(np.isnan(zeros) & ~np.isnan(par)).tolist():
        detail = f"On {rows[row].date}, no curve has the {maturities[column]:g}-year par yield."
        raise InvalidRequestError.at(f"/history/{request.history.index(rows[row])}/yields", detail)
    return zeros


def estimate_cir(
    request: CirRequest | Document,
    progress: Progress = unwatched,
    *,
    kalman_filter: Callable[..., tuple[float, float]] = filter_yields,
) -> CirResult:
    """Fit a Cox-Ingersoll-Ross short rate and its price of risk to a history of yields.

    Args:
        request: Maturities in years, and their yields by date as continuous decimals. A dict, or a
            `CirRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.
        kalman_filter: The filter to use, which a benchmark replaces with its peer.

    Returns:
        Rates to paste into a market, with standard errors and the log likelihood.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.estimate_cir(cp.example("calibrations-cir/generated-yields"))
        >>> round(result.rates.volatility, 2)
        0.05
    """
    request = CirRequest.parse(request)
    rows, maturities = check_cir(request), np.array(request.maturities)
    yields = np.array([row.yields for row in rows], dtype=np.float64)
    if request.yield_type == "par":
        yields = _zero_rates(request, rows, yields)
    group = np.arange(len(maturities))
    if len(maturities) > _MOST_DEVIATIONS:
        group = maturities.argsort().argsort() * _GROUPS // len(maturities)
    frequency, gaps = rows_a_year(rows), np.diff([row.date.toordinal() for row in rows])
    # A weekend is one daily step, and a missing month makes two monthly ones.
    if frequency < 250:
        periods = np.maximum(np.round(gaps * frequency / 365.25), 1)
    else:
        periods = np.where(gaps > 5, gaps * 5 / 7, 1)
    steps = np.append(0, periods) / frequency

    def likelihood_and_rate(point: Floats) -> tuple[float, float]:
        progress(0.0)
        speed, pull, volatility = np.exp(point[:3]).tolist()
        process = ShortRate(0, point[3], pull, volatility, square_root=True)
        level, loading = process.affine_coefficients(maturities)
        terms = (-level / maturities, loading / maturities, np.exp(point[4:])[group])
        return kalman_filter(yields, steps, speed, pull / speed, volatility, *terms)

    typical, noises = max(float(np.nanmean(yields)), 0.002), np.full(group.max() + 1, np.log(0.002))
    starts = [
        np.array([*np.log([speed, speed * typical, 0.06]), speed / 2, *noises])
        for speed in (0.1, 0.6)
    ]
    bounds = np.array(_BOUNDS + [_NOISE_BOUNDS] * len(noises))
    fit = maximise(lambda point: likelihood_and_rate(point)[0], starts, bounds)

    speed, pull, volatility = np.exp(fit.point[:3]).tolist()
    # A mean too high to state is a speed too low to tell from zero. Prices need only their product.
    stated_speed = max(speed, pull / 0.99)
    values = (stated_speed, pull / stated_speed, volatility, float(fit.point[3]) - stated_speed)
    jacobian = np.zeros((4, len(fit.point)))
    jacobian[:, :4] = [
        [speed, 0, 0, 0],
        [-values[1], values[1], 0, 0],
        [0, 0, volatility, 0],
        [-speed, 0, 0, 1],
    ]
    errors = dict(zip(_NAMES, map(fit.standard_error, jacobian), strict=True))
    vague = [name for n, name in enumerate(_NAMES[:3]) if (errors[name] or 0) > values[n]]
    notes = [_EXPLOSIVE] if fit.point[3] < 0 else []
    if np.nanmin(yields) < 0:
        notes.append(_NEGATIVE)
    deviations = np.exp(fit.point[4:])[group]
    if deviations.max() > _POOR_FIT:
        detail = (
            f"The model misses the {maturities[deviations.argmax()]:g}-year yield by"
            f" {1e4 * deviations.max():.0f} basis points on a typical day, because one factor"
            " cannot follow these curves. Discount on a par_curve where the model allows."
        )
        notes.append(Note(code="poor_fit", detail=detail))
    return CirResult(
        rates=CirRates(
            type="cir",
            short_rate=min(likelihood_and_rate(fit.point)[1], 0.99),
            **dict(zip(_NAMES, values, strict=True)),
        ),
        standard_errors=CirErrors(**errors),
        yield_errors=deviations.tolist(),
        log_likelihood=fit.log_likelihood,
        warnings=fit_warnings(fit, _NAMES, vague) + notes,
        engine_version=__version__,
    )
