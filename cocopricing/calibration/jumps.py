"""Jump parameters from a share's history, by threshold exceedance or by maximum likelihood."""

import math
from typing import Annotated, Literal

import numpy as np
import scipy
from pydantic import Field

from cocopricing.calibration.fit_notes import fit_warnings
from cocopricing.calibration.history import (
    Estimate,
    ShareClose,
    ShareHistory,
    checked_closes,
    history_warnings,
    log_returns,
    rows_a_year,
)
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.fields import Seed
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.notes import Note
from cocopricing.errors import InvalidRequestError, NoSolutionError
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.estimation.likelihood import maximise
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_RESAMPLES = 200
# Twice the log likelihood that three more parameters gain by chance one time in a hundred.
_CHANCE_GAIN = 11.3

_BIASED = Note(
    code="biased_method",
    detail="Threshold exceedance takes twice as many returns as it assumes jumps, so ordinary days"
    " dilute them: a true deviation of 20% comes out near 14%. The standard errors leave that out.",
)
_NO_JUMPS = Note(code="no_evidence_of_jumps", detail="Returns with no jumps fit about as well.")
_TOO_LARGE = Note(
    code="jumps_exceed_volatility",
    detail="These jumps alone are more volatile than the share, so no model will take the pair.",
)


class JumpsRequest(ShareHistory):
    """A share's history, and how to find its jumps."""

    method: Literal["likelihood", "threshold"] = "likelihood"
    """`threshold` is that of Erismann (2015), and is biased."""
    intensity: Annotated[float, Field(ge=0.001, le=100)] | None = None
    """Jumps a year. `threshold` needs it, and `likelihood` estimates it if it is left out."""
    seed: Seed = 0
    """Of the bootstrap."""


class JumpErrors(Answer):
    """Standard errors. One that cannot be given is left out."""

    intensity: float | None = None
    """Of the jumps a year."""
    mean: float | None = None
    """Of the mean jump."""
    std: float | None = None
    """Of a jump's deviation."""
    volatility: float | None = None
    """Of the total volatility."""


class JumpsResult(Estimate):
    """Physical parameters. No price of jump risk is added."""

    jumps: Jumps
    """For `model.jumps`."""
    volatility: float
    """The total volatility that goes with them, for `market.volatility`."""
    standard_errors: JumpErrors
    """By bootstrap, or from the likelihood's curvature."""
    log_likelihood: float | None = None
    """At the estimate."""


def jumps_cost(request: JumpsRequest) -> float:
    return len(request.history) * (0.3 if request.method == "threshold" else 4)


def check_jumps(request: JumpsRequest) -> list[ShareClose]:
    closes = checked_closes(request, 30)
    if request.method == "threshold":
        frequency = request.observations_a_year or rows_a_year(closes)
        if request.intensity is None:
            raise InvalidRequestError.at("/intensity", "Required when /method is threshold.")
        if not 1 <= round(request.intensity * (len(closes) - 1) / frequency) <= len(closes) / 4:
            detail = "Over /history this must expect from one jump to a quarter of the returns."
            raise InvalidRequestError.at("/intensity", detail)
    return closes


def estimate_jumps(request: JumpsRequest | Document, progress: Progress = unwatched) -> JumpsResult:
    """Estimate the jumps in a share's price, and its total volatility.

    Args:
        request: Closing prices by date, in one unit. A dict, or a `JumpsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Jumps a year, the mean and deviation of their log size, and the total volatility, as
        decimals.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.estimate_jumps(cp.example("calibrations-jumps/generated-closes"))
        >>> round(result.volatility, 2)
        0.39
    """
    request = JumpsRequest.parse(request)
    closes = check_jumps(request)
    returns = log_returns([close.share_price for close in closes])
    frequency = request.observations_a_year or rows_a_year(closes)
    if returns.std() < 1e-9:
        raise NoSolutionError.at("/history", "The returns never vary.")
    if request.method == "threshold":
        result = _threshold_fit(returns, frequency, request.intensity or 0, request.seed)
    else:
        result = _likelihood_fit(returns, frequency, request.intensity, progress)
    warnings = result.warnings + history_warnings(closes, returns, frequency)
    if result.jumps.variance >= result.volatility**2:
        warnings.append(_TOO_LARGE)
    return result.model_copy(update={"warnings": warnings})


def _jumps_in_range(intensity: float, mean: float, std: float) -> Jumps:
    fields = {"intensity": min(float(intensity), 100), "mean": float(mean), "std": float(std)}
    try:
        return Jumps.parse(fields)
    except InvalidRequestError as error:
        detail = f"The jumps are beyond any model's range: {error}"
        raise NoSolutionError.at("/history", detail) from None


def _threshold_fit(returns: Floats, frequency: float, intensity: float, seed: int) -> JumpsResult:
    count, rng = round(intensity * len(returns) / frequency), np.random.default_rng(seed)

    def estimate(sample: Floats) -> Floats:
        ordered = np.sort(sample)
        extremes = np.append(ordered[:count], ordered[-count:])
        volatility = sample.std(ddof=1) * frequency**0.5
        return np.array([extremes.mean(), extremes.std(ddof=1), volatility])

    mean, std, volatility = estimate(returns)
    resampled = [estimate(rng.choice(returns, len(returns))) for _ in range(_RESAMPLES)]
    errors = np.std(resampled, axis=0)
    return JumpsResult(
        jumps=_jumps_in_range(intensity, mean, std),
        volatility=volatility,
        standard_errors=JumpErrors(mean=errors[0], std=errors[1], volatility=errors[2]),
        warnings=[_BIASED],
        engine_version=__version__,
    )


def _likelihood_fit(
    returns: Floats, frequency: float, intensity: float | None, progress: Progress
) -> JumpsResult:
    """Fit a Poisson mixture of normals, to returns scaled to a deviation of 1.

    The likelihood is unbounded as the volatility between jumps goes to zero, so that has a floor.
    """
    scale = float(returns.std())
    scaled, most = (returns - returns.mean()) / scale, min((intensity or 100) / frequency, 3)
    counts = np.arange(math.ceil(most + 6 * most**0.5 + 4))[:, None]

    def parameters(point: Floats) -> tuple[float, float, float, float]:
        rate = intensity / frequency if intensity else math.exp(point[4])
        return math.exp(point[1]), point[2], math.exp(point[3]), rate

    def log_likelihood(point: Floats) -> float:
        progress(0.0)
        between, mean, std, rate = parameters(point)
        variances = between**2 + counts * std**2
        poisson = np.exp(counts * math.log(rate) - rate - scipy.special.gammaln(counts + 1))
        weights = poisson / np.sqrt(2 * np.pi * variances)
        gaps = scaled - point[0] - mean * (counts - rate)
        return float(np.log(weights[:, 0] @ np.exp(gaps * gaps / (-2 * variances)) + 1e-300).sum())

    size = 4 if intensity else 5
    log_rates = (-math.log(20 * len(returns)), math.log(most))
    bounds = np.array([(-1, 1), (-3, 0.5), (-40, 40), (-2, 4.5), log_rates])[:size]
    starts = [
        np.array([0, -0.3, 0, math.log(0.4 / rate) / 2, math.log(rate)])[:size]
        for rate in (0.004, 0.03, 0.2)
    ]
    fit = maximise(log_likelihood, starts, bounds)

    between, mean, std, rate = parameters(fit.point)
    total, yearly = math.sqrt(between**2 + rate * (mean**2 + std**2)), scale * frequency**0.5
    of_variance = [0, between**2, rate * mean, rate * std**2, (total**2 - between**2) / 2]
    gradients = {
        "intensity": np.array([0, 0, 0, 0, rate * frequency]),
        "mean": np.array([0, 0, scale, 0, 0]),
        "std": np.array([0, 0, 0, std * scale, 0]),
        "volatility": yearly / total * np.array(of_variance),
    }
    errors = {name: fit.standard_error(gradient[:size]) for name, gradient in gradients.items()}
    jumps = _jumps_in_range(rate * frequency, scale * mean, scale * std)
    vague = [name for name in ("intensity", "std") if (errors[name] or 0) > getattr(jumps, name)]
    names = ("the mean return", "the volatility between jumps", "mean", "std", "intensity")
    gain = 2 * fit.log_likelihood + len(returns) * (math.log(2 * math.pi) + 1)
    return JumpsResult(
        jumps=jumps,
        volatility=total * yearly,
        standard_errors=JumpErrors(**errors),
        log_likelihood=fit.log_likelihood - len(returns) * math.log(scale),
        warnings=fit_warnings(fit, names, vague) + ([_NO_JUMPS] if gain < _CHANCE_GAIN else []),
        engine_version=__version__,
    )
