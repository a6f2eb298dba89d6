"""One intensity and one trigger share price for several AT1s of an issuer: which are rich or
cheap.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from cocopricing.analytics.pricing import priced
from cocopricing.analytics.request import PriceRequest, checked_bond, valuation_of
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import Rates
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault, InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import NEAR_TRIGGER, near_trigger_note
from cocopricing.models.share.at1.settings import At1
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, counting, unwatched
from cocopricing.version import __version__

_TRIGGER_STARTS = (0.03, 0.15, 0.35, 0.6, 0.85)
_PRICE_NOISE = 0.01
"""No quote is better than this, per 100, which is the least error that the fit assumes."""
_TYPICAL_POINT = np.array([0.02, 0.3])
_AT_THE_SHARE = 0.05
_NEAR_HANDICAP = 0.5
"""Per 100: how much closer a fit must be to win with a trigger near the share price."""


class QuotedBond(Contract):
    """One of the issuer's bonds."""

    id: Annotated[str, Field(max_length=200)] | None = None
    """A label for your own use."""
    term_sheet: TermSheet
    """Its terms, with a `cet1` trigger."""
    clean_price: float = Field(gt=0, le=1e6)
    """Its market price, per 100."""
    rates: Rates | None = None
    """In place of the market's, for a bond in another currency. It then resets on these."""
    reset_rates: Rates | None = None
    """The curve of its reset index, in place of the market's."""


class IssuerFitRequest(Contract):
    """An issuer's bonds and their prices."""

    bonds: Annotated[Items[QuotedBond], Field(min_length=2, max_length=50)]
    """Two fit exactly. Rich and cheap mean something from three."""
    market: Market
    """Market data."""
    model: At1
    """Its intensity and trigger share price are replaced by the fit."""


class IssuerFit(Answer):
    """One local best fit."""

    non_viability_intensity: float
    """A year, as a decimal."""
    trigger_share_price: float
    """In the unit of `market.share_price`."""
    rmse: float
    """The root mean square of market less model, per 100."""


class FittedBond(Answer):
    """One bond against the fit."""

    id: str | None = None
    """As given."""
    clean_price: float
    """As given."""
    model_clean_price: float
    """At the fit, per 100."""
    price_gap: float
    """Market less model, per 100."""
    spread_gap: float | None = None
    """The market's z-spread to the next call less the model's, as a decimal."""
    verdict: str
    """`rich`, `cheap`, or `fair` within a cent per 100."""


class IssuerFitErrors(Answer):
    """Standard errors."""

    non_viability_intensity: float
    """Of the intensity, a year."""
    trigger_share_price: float
    """Of the trigger share price."""


class IssuerFitResult(IssuerFit, Tabular):
    """The best fit by least squares in price, unless only a trigger at the share gives it."""

    tables = ("bonds",)

    standard_errors: IssuerFitErrors | None = None
    """From the gaps that are left. Left out if the parameters cannot be told apart."""
    bonds: list[FittedBond]
    """In the order asked."""
    other_fits: list[IssuerFit]
    """Other local best fits, best first."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice."""
    engine_version: str
    """The version of the library."""


def _highest_trigger(request: IssuerFitRequest) -> float:
    return 0.998 * min(request.market.share_price or 1.0, request.model.highest_trigger)


def _requests(
    request: IssuerFitRequest, point: Floats, grid_level: int | None
) -> list[PriceRequest]:
    model = request.model.replace_at(("non_viability", "intensity"), float(point[0]))
    update = {
        "trigger_share_price": float(point[1]) * _highest_trigger(request),
        "grid_level": grid_level,
    }
    return [
        PriceRequest(
            term_sheet=bond.term_sheet,
            market=request.market.overridden_by(
                Market(rates=bond.rates, reset_rates=bond.reset_rates)
            ),
            model=model.model_copy(update=update),
        )
        for bond in request.bonds
    ]


def check_issuer_fit(request: IssuerFitRequest) -> None:
    faults: list[Fault] = []
    for index, each in enumerate(_requests(request, _TYPICAL_POINT, None)):
        try:
            if each.term_sheet.trigger.type != "cet1":
                detail = "Must be cet1: a trigger share price that is stated cannot be fitted."
                raise InvalidRequestError.at("/term_sheet/trigger/type", detail)
            checked_bond(each)
        except CocoError as error:
            faults += error.under(f"/bonds/{index}", only="/term_sheet").faults
    if request.market.share_price == 0:
        faults.append(Fault("/market/share_price", "Must be above 0."))
    if faults:
        raise InvalidRequestError(*dict.fromkeys(faults))


def issuer_fit(
    request: IssuerFitRequest | Document, progress: Progress = unwatched
) -> IssuerFitResult:
    """Fit the intensity of non-viability and the trigger share price to several bonds.

    Args:
        request: An issuer's AT1s with their clean prices per 100, one market, and the at1 settings
            to hold. A dict, or a `IssuerFitRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The intensity a year, the trigger share price, and how rich or cheap each bond is per 100.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("jobs/at1-issuer-fit")["request"]
        >>> [bond.verdict for bond in cp.issuer_fit(request).bonds]
        ['cheap', 'rich', 'rich', 'cheap']
    """
    request = IssuerFitRequest.parse(request)
    check_issuer_fit(request)
    quotes = np.array([bond.clean_price for bond in request.bonds])
    steps = counting(progress, 40 * len(_TRIGGER_STARTS) * len(quotes))

    def gaps(level: int, point: Floats) -> Floats:
        try:
            valuations = [
                valuation_of(each, next(steps)) for each in _requests(request, point, level)
            ]
        except CocoError:
            return np.full(len(quotes), 1e3)
        return np.asarray(quotes - [each.dirty_price - each.accrued for each in valuations])

    fits = _local_fits(partial(gaps, 1), [np.array([0.02, start]) for start in _TRIGGER_STARTS])
    if (level := _accurate_level(request, fits[0][0])) > 1:
        fits = _local_fits(partial(gaps, level), [point for point, _, _ in fits])
    (point, jacobian, rmse), *others = sorted(fits, key=lambda fit: _rank(request, fit[0], fit[2]))
    answers = [
        (each, priced(each, unwatched)[0])
        for each in _requests(request, point, request.model.grid_level)
    ]
    errors = _standard_errors(jacobian, rmse)
    rival = any(other < max(1.5 * rmse, _PRICE_NOISE) for _, _, other in others)
    highest = _highest_trigger(request)
    near = near_trigger_note("the share", _fall_to_trigger(request, point))
    warnings = {
        ("exact_fit", "Two bonds fit two parameters, so neither can be rich or cheap."): len(quotes)
        == 2,
        ("not_identified", "These prices cannot tell the intensity from the trigger."): errors
        is None
        or errors[1] > 0.5,
        ("at_bound", "A parameter is at the end of its range."): point.min() < 2e-4
        or point.max() > 0.998,
        ("several_solutions", "Another fit is as close, or nearly: see other_fits."): rival,
        ("triggers_differ", "The CET1 triggers differ, yet all are given one share price."): len(
            {getattr(bond.term_sheet.trigger, "level", 0) for bond in request.bonds}
        )
        > 1,
    }
    return IssuerFitResult(
        non_viability_intensity=point[0],
        trigger_share_price=point[1] * highest,
        rmse=rmse,
        standard_errors=None
        if errors is None
        else IssuerFitErrors(
            non_viability_intensity=errors[0], trigger_share_price=errors[1] * highest
        ),
        bonds=[
            _fitted(bond, each, fields["clean_price"], fields["z_spread"])
            for bond, (each, fields) in zip(request.bonds, answers, strict=True)
        ],
        other_fits=[
            IssuerFit(non_viability_intensity=x[0], trigger_share_price=x[1] * highest, rmse=e)
            for x, _, e in others
        ],
        assumptions=list(
            dict.fromkeys(note for _, fields in answers for note in fields["assumptions"])
        ),
        warnings=[
            *(Note(code=code, detail=detail) for (code, detail), so in warnings.items() if so),
            *filter(None, [near]),
            *dict.fromkeys(note for _, fields in answers for note in fields["warnings"]),
        ],
        engine_version=__version__,
    )


def _accurate_level(request: IssuerFitRequest, point: Floats) -> int:
    """A grid that is held keeps the gaps smooth. This one is accurate at `point`."""
    requests = _requests(request, point, request.model.grid_level)
    return max(valuation_of(each).grid_level or 1 for each in requests)


def _fall_to_trigger(request: IssuerFitRequest, point: Floats) -> float:
    return 1 - float(point[1]) * _highest_trigger(request) / (request.market.share_price or 1)


def _rank(request: IssuerFitRequest, point: Floats, rmse: float) -> tuple[bool, float]:
    """A trigger that fires at once, or that repays par, fits any bond near 100 meaninglessly."""
    fall, trigger = _fall_to_trigger(request, point), point[1] * _highest_trigger(request)
    payoffs = (conversion_payoff(bond.term_sheet, request.market) for bond in request.bonds)
    lossless = all(payoff.recovery(trigger, trigger) >= 1 for payoff in payoffs)
    return lossless or fall < _AT_THE_SHARE, rmse + (_NEAR_HANDICAP if fall < NEAR_TRIGGER else 0)


def _local_fits(
    gaps: Callable[[Floats], Floats], starts: list[Floats]
) -> list[tuple[Floats, Floats, float]]:
    """Each distinct point, with its Jacobian and its error, best first."""
    bounds = ([1e-6, 1e-4], [0.999, 1.0])
    runs = [
        scipy.optimize.least_squares(
            gaps,
            start,
            bounds=bounds,
            x_scale=[0.01, 0.1],
            diff_step=[1e-3, 1e-3],
            xtol=1e-5,
            ftol=1e-6,
            max_nfev=60,
        )
        for start in starts
    ]
    fits: list[tuple[Floats, Floats, float]] = []
    for run in sorted(runs, key=lambda run: run.cost):
        rmse = math.sqrt(2 * run.cost / len(run.fun))
        if (
            run.success
            and rmse < 999
            and all(abs(run.x[1] - point[1]) > 0.02 for point, _, _ in fits)
        ):
            fits.append((run.x, np.asarray(run.jac), rmse))
    if not fits:
        raise NoSolutionError.at(
            "/bonds", "The fit did not converge from any start. Check the prices."
        )
    return fits


def _standard_errors(jacobian: Floats, rmse: float) -> Floats | None:
    count, curvature = len(jacobian), jacobian.T @ jacobian
    if np.linalg.cond(curvature) > 1e12:
        return None
    noise = max(rmse * math.sqrt(count / max(count - 2, 1)), _PRICE_NOISE)
    return np.asarray(noise * np.sqrt(np.diag(np.linalg.inv(curvature))))


def _fitted(
    quote: QuotedBond, request: PriceRequest, price: float, z_spread: float | None
) -> FittedBond:
    bond, gap = checked_bond(request), quote.clean_price - price
    _, quoted = yield_and_z_spread(bond, quote.clean_price + bond.accrued)
    return FittedBond(
        id=quote.id,
        clean_price=quote.clean_price,
        model_clean_price=price,
        price_gap=gap,
        spread_gap=None if quoted is None or z_spread is None else quoted - z_spread,
        verdict="fair" if abs(gap) <= _PRICE_NOISE else "rich" if gap > 0 else "cheap",
    )
