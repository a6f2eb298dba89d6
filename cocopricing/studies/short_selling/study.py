"""What a holder gains by shorting the shares before conversion: Li (2015), chapter 3."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Answer, Document, Items, Tabular
from cocopricing.contracts.fields import WHOLE, AsDecimal, Rate, Seed
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError, NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.models.bank.li.claims import coupons_without_coco, value_claims
from cocopricing.models.bank.li.economy import JUNIOR, Economy
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.studies import new_issue
from cocopricing.studies.new_issue import NewIssueRequest, StudyResult
from cocopricing.studies.short_selling.returns import Campaign, averaged_moments, exact_moments
from cocopricing.version import __version__

_PHYSICAL = Note(
    code="physical_undiscounted_returns",
    detail="Returns are undiscounted, under the physical drift. Shorting moves the share price but"
    " not the trigger, and prices before the opening are the opening price.",
)


class ShortSellingRequest(NewIssueRequest):
    """A perpetual CoCo that converts at the market price, and a campaign against the share."""

    opening_cet1: Annotated[
        Items[Annotated[float, AsDecimal(gt=0, lt=1)]], Field(min_length=1, max_length=100)
    ]
    """The CET1 ratios at which the short is opened, as decimals."""
    asset_return: Rate
    """The assets' expected return a year, before payouts, as a decimal."""
    price_impact: Annotated[float, AsDecimal(ge=0, lt=1)]
    """The most that shorting lowers the share price, as a decimal."""
    years_to_peak_impact: float = Field(ge=0.01, le=2)
    """When the impact is greatest. It then fades."""
    stop_loss: float = Field(gt=1, le=10)
    """The short is closed when the share rises to this multiple of its opening price."""
    short_size: float = Field(default=1, ge=0, le=1000)
    """The value shorted for each unit of the CoCo's face."""
    paths: Annotated[int, Field(ge=1000, le=2_000_000), WHOLE] = 50_000
    """For an averaged conversion price, which needs a simulation."""
    seed: Seed = 0
    """The same seed gives the same answer."""


class ReturnStatistics(Answer):
    """A return over the whole campaign, as a decimal."""

    mean: float
    """Outcomes with no conversion are included."""
    std: float
    """Its standard deviation."""


class ShortSellingOpening(Answer):
    """A campaign that opens at one CET1 ratio."""

    opening_cet1: float
    """As asked."""
    hedge_ratio: float
    """The part of all shares to sell against the whole CoCo issue."""
    junior_hedge_ratio: float | None = None
    """The same for a plain junior bond in its place, if such a bank can issue at par."""
    trigger_probability: float
    """The physical probability of ever converting."""
    stop_probability: float
    """Of meeting the stop-loss first."""
    conversion_return: ReturnStatistics
    """The gain from converting at a depressed price."""
    short_return: ReturnStatistics
    """The gain on the short."""
    total_return: ReturnStatistics
    """On the CoCo and the short together."""
    break_even_short_size: float | None = None
    """The size above which the short is expected to lose more than conversion gains."""
    error_estimate: float
    """The numerical error of the means that come from a grid."""
    standard_error: float | None = None
    """Of the mean return from conversion, if it was simulated."""


class ShortSellingResult(StudyResult, Tabular):
    """The incentive, by opening CET1 ratio."""

    tables = ("openings",)

    coco_spread: float
    """The CoCo's par spread, as a decimal."""
    conversion_share_price_ratio: float
    """The true share price at conversion over that at issue."""
    openings: list[ShortSellingOpening]
    """In the order asked."""


def check_short_selling(request: ShortSellingRequest) -> ResolvedBond:
    bond = new_issue.checked_issue(new_issue.as_price_request(request), perpetual=True)
    if request.term_sheet.trigger.type == "discretionary":
        detail = "This study needs a fixed trigger."
        raise InvalidRequestError.at("/term_sheet/trigger/type", detail)
    bank = balance_sheet.bank_of(request.market)
    trigger = balance_sheet.trigger_asset_ratio(bond, request.market)
    detail = (
        "Must be from /term_sheet/trigger/level, a CET1 ratio of"
        f" {balance_sheet.cet1_at(bank, trigger):.4g}, to one the bank can have."
    )
    faults = [
        Fault(f"/opening_cet1/{index}", detail)
        for index, cet1 in enumerate(request.opening_cet1)
        if not trigger <= balance_sheet.asset_ratio_at(bank, cet1) <= 2
    ]
    if request.term_sheet.loss_absorption.type != "market_conversion":
        detail = "Must be market_conversion: no other terms depend on the share's market price."
        faults.append(Fault("/term_sheet/loss_absorption/type", detail))
    if request.model.senior_bail_in:
        faults.append(Fault("/model/senior_bail_in", "In this study only the CoCo converts."))
    if faults:
        raise InvalidRequestError(*faults)
    return bond


def short_selling(
    request: ShortSellingRequest | Document, progress: Progress = unwatched
) -> ShortSellingResult:
    """The hedge ratio, and the returns from conversion, from the short and in total.

    Args:
        request: A perpetual new issue under Li's model, and the short sale's price impact as a
            decimal. A dict, or a `ShortSellingRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        For each opening CET1 ratio, the hedge ratio and the returns, as decimals.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.short_selling(cp.example("jobs/li-short-selling")["request"])
        >>> round(result.conversion_share_price_ratio, 2)
        0.45
    """
    request = ShortSellingRequest.parse(request)
    bond, bank = check_short_selling(request), balance_sheet.bank_of(request.market)
    solved = new_issue.solve_at_issue(bond, request, unwatched)
    economy, at_issue = solved.economy, solved.claims.equity
    shares = solved.terms.shares or at_issue / (solved.terms.share_price or 1)
    terms = solved.terms._replace(shares=shares)
    trigger = balance_sheet.trigger_asset_ratio(bond, request.market)

    def coco_and_equity(assets: float) -> Floats:
        claims = value_claims(replace(economy, assets=assets), terms, solved.coupons)
        return np.array([economy.weights[JUNIOR] * claims.prices[JUNIOR], claims.equity])

    levels = trigger + np.append(0, np.geomspace(1e-5, 1e4, 700))
    equities = np.array([coco_and_equity(level)[1] for level in levels.tolist()])
    if equities[0] <= 0 or (np.diff(equities) <= 0).any():
        detail = (
            "The share price is not positive and rising in the assets, so a short has no return."
        )
        raise NoSolutionError.at("/term_sheet/loss_absorption", detail)
    absorption = bond.terms.loss_absorption
    assert absorption.type == "market_conversion"
    bill = float(economy.weights @ solved.coupons)
    openings = []
    for cet1, part in each_part(request.opening_cet1, progress):
        start = balance_sheet.asset_ratio_at(bank, cet1)
        campaign = Campaign(
            assets=FixedPayoutGbm(request.asset_return - economy.payout, bill, economy.volatility),
            start=start,
            levels=levels,
            prices=equities,
            floor=(terms.coco.price or 0) * (terms.shares or 0),
            impact=request.price_impact,
            peak_years=request.years_to_peak_impact,
            stop_loss=request.stop_loss,
        )
        moments = exact_moments(campaign)
        if absorption.averaging_days > 1:
            days, draws = absorption.averaging_days, (request.paths, request.seed)
            moments = averaged_moments(campaign, moments, days, *draws, part)
        size, gain, short = request.short_size, moments.conversion, moments.short
        mean = gain[0] + size * short[0]
        square = gain[1] + 2 * size * moments.product + size**2 * short[1]
        step = 1e-6 * start
        here, near, far = (coco_and_equity(start + count * step) for count in range(3))
        slopes = 4 * near - 3 * here - far
        openings.append(
            ShortSellingOpening(
                opening_cet1=cet1,
                hedge_ratio=slopes[0] / slopes[1],
                junior_hedge_ratio=_junior_hedge_ratio(economy, start),
                trigger_probability=min(campaign.assets.paid_at_hit(start, trigger, 0.0), 1.0),
                stop_probability=moments.stop_probability,
                conversion_return=_statistics(*gain),
                short_return=_statistics(*short),
                total_return=_statistics(mean / (1 + size), square / (1 + size) ** 2),
                break_even_short_size=-gain[0] / short[0] if short[0] < -1e-9 < gain[0] else None,
                error_estimate=moments.error,
                standard_error=moments.standard_error,
            )
        )
    assumptions = new_issue.issue_assumptions(bond, request)
    notes = [note for note in assumptions if note.code != "conversion_price_not_averaged"]
    return ShortSellingResult(
        coco_spread=solved.coupons[JUNIOR] - economy.rate,
        conversion_share_price_ratio=equities[0] / at_issue,
        openings=openings,
        assumptions=[*notes, _PHYSICAL],
        warnings=[],
        engine_version=__version__,
    )


def _statistics(mean: float, square: float) -> ReturnStatistics:
    return ReturnStatistics(mean=mean, std=math.sqrt(max(square - mean**2, 0)))


def _junior_hedge_ratio(economy: Economy, assets: float) -> float | None:
    try:
        coupons = coupons_without_coco(economy)
    except NoSolutionError:
        return None
    step = 1e-6 * assets
    up, down = (
        replace(economy, assets=assets + s).values_without_coco(coupons).hit for s in (step, -step)
    )
    hit_slope = (up - down) / (2 * step)
    slopes = economy.weights * (economy.recoveries - coupons / economy.rate) * hit_slope
    cost = economy.weights @ (1 - economy.recoveries) * hit_slope
    return float(slopes[JUNIOR] / (1 - slopes.sum() - (cost if economy.deducts_cost else 0.0)))
