"""A bank's asset value and volatility from its shares, in Hilscher and Raviv's (2012) model."""

import datetime
import math
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.fields import Amount, AsDecimal, Fraction, IsoDate, Rate, Years
from cocopricing.contracts.notes import Note
from cocopricing.numerics.analytic.barrier_options import Lognormal
from cocopricing.numerics.solvers.roots import all_roots
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

_VOLATILITIES = np.geomspace(1e-4, 5, 24).tolist()


class EquityObservation(Contract):
    """A bank on one date. Amounts are all on one scale."""

    date: IsoDate | None = None
    """A label for the observation."""
    market_capitalisation: Amount
    """The value of all shares."""
    volatility: Annotated[float, AsDecimal(ge=0.001, lt=5)]
    """The share's volatility a year, as a decimal."""
    deposits: Amount
    """The face of deposits and senior debt."""
    subordinated_debt: float = Field(default=0, ge=0, le=1e15)
    """The face of the junior bond."""
    rate: Rate
    """The riskless rate, continuously compounded, as a decimal."""


class ImpliedAssetsRequest(Contract):
    """One date, or a series of them."""

    observations: Annotated[Items[EquityObservation], Field(min_length=1, max_length=5000)]
    """Each is solved on its own."""
    years: Years
    """The maturity of the debt, in years."""
    seizure_shortfall: Fraction = 0.0
    """The bank is seized when assets are this far below deposits, as a decimal. 1 is never."""


class AssetSolution(Answer):
    """Values for `market.bank`."""

    assets: float
    """The market value of all assets."""
    asset_volatility: float
    """A year, as a decimal."""
    default_probability: float
    """Risk-neutral: of seizure, or of debt unpaid at maturity."""


class ImpliedAssets(Answer):
    """One observation's solutions."""

    date: datetime.date | None = None
    """As given."""
    solutions: list[AssetSolution]
    """By rising volatility. Near seizure there can be two, or none."""
    warnings: list[Note]
    """Why there is not exactly one."""


class ImpliedAssetsResult(Tabular):
    """The solutions."""

    tables = ("observations",)

    observations: list[ImpliedAssets]
    """In the order asked."""
    engine_version: str
    """The version of the library."""


def implied_assets(
    request: ImpliedAssetsRequest | Document, progress: Progress = unwatched
) -> ImpliedAssetsResult:
    """Find the asset value and volatility that give the shares' value and volatility.

    Args:
        request: The shares' value and the debts on one scale, and the share's volatility as a
            decimal. A dict, or a `ImpliedAssetsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The assets on that scale, and their volatility a year as a decimal.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.implied_assets(cp.example("calibrations-implied-assets/two-quarters"))
        >>> round(result.observations[0].solutions[0].asset_volatility, 3)
        0.038
    """
    request = ImpliedAssetsRequest.parse(request)
    solved = [_solve(request, each) for each, _ in each_part(request.observations, progress)]
    return ImpliedAssetsResult(observations=solved, engine_version=__version__)


def _solve(request: ImpliedAssetsRequest, seen: EquityObservation) -> ImpliedAssets:
    seizure = (1 - request.seizure_shortfall) * seen.deposits
    debt, equity = seen.deposits + seen.subordinated_debt, seen.market_capitalisation

    def shares(assets: float, volatility: float) -> float:
        return Lognormal(assets, seen.rate, volatility, request.years).call(seizure, debt)

    def assets_at(volatility: float) -> float:
        most = 2 * (equity + debt * max(math.exp(-seen.rate * request.years), 1))
        least = max(seizure, equity / 2)
        return float(
            scipy.optimize.brentq(
                lambda a: shares(a, volatility) - equity, least, most, xtol=1e-15 * most
            )
        )

    def share_volatility(volatility: float) -> float:
        assets = assets_at(volatility)
        step = 1e-4 * min(assets - seizure, equity)
        if not step > 1e-13 * assets:
            return math.nan
        slope = (shares(assets + step, volatility) - shares(assets - step, volatility)) / (2 * step)
        return volatility * assets * slope / equity

    found = all_roots(share_volatility, seen.volatility, _VOLATILITIES, 1e-8, step_tolerance=1e-5)
    banks = [Lognormal(assets_at(root), seen.rate, root, request.years) for root in found.roots]
    warnings = []
    if len(banks) > 1:
        detail = "The bank is near seizure, where two asset volatilities give the same shares."
        warnings.append(Note(code="several_solutions", detail=detail))
    elif not banks:
        least = min(found.values.values(), default=math.nan)
        detail = f"No bank has such shares: at this value their volatility is at least {least:.4g}."
        warnings.append(Note(code="no_solution", detail=detail))
    solutions = [
        AssetSolution(
            assets=bank.price,
            asset_volatility=bank.volatility,
            default_probability=bank.failure_probability(seizure, debt),
        )
        for bank in banks
    ]
    return ImpliedAssets(date=seen.date, solutions=solutions, warnings=warnings)
