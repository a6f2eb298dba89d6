"""Whether a CoCo makes shareholders want more risk: Hilscher and Raviv (2012), section 4."""

from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from cocopricing.analytics.pricing.notes import request_assumptions
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.fields import AsDecimal, Fraction
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError
from cocopricing.models.bank.hilscher_raviv import HilscherRaviv, Structure, price, structure_of
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest, case_of, model_of
from cocopricing.version import __version__

_VOLATILITIES = 81
Volatility = Annotated[float, AsDecimal(ge=0.001, lt=1)]


class RiskShiftingRequest(Contract):
    """A bank, the asset volatilities that it could choose, and CoCo designs to classify."""

    term_sheet: TermSheet
    """A zero-coupon CoCo."""
    market: Market
    """Market data, with the bank."""
    model: HilscherRaviv
    """The model's settings."""
    lowest_asset_volatility: Volatility
    """The safest assets that the bank could hold, as a decimal."""
    highest_asset_volatility: Volatility
    """The riskiest, as a decimal."""
    equity_shares: Annotated[Items[Fraction], Field(max_length=101)] = ()
    """The holders' parts of equity to classify. The term sheet's, if left out."""
    trigger_asset_ratios: Annotated[
        Items[Annotated[float, Field(ge=1, le=2)]], Field(max_length=101)
    ] = ()
    """The triggers to classify, as assets over all debt. The term sheet's, if left out."""
    indifference: Fraction = 0.005
    """Shareholders are indifferent if risk moves their value by less than this part of assets."""


class RiskPoint(Answer):
    """The term sheet's bank at one asset volatility. Amounts are on the bank's scale."""

    asset_volatility: float
    """As a decimal."""
    equity: float
    """The value of the old shares."""
    coco: float
    """The value of the whole issue."""
    equity_with_subordinated_debt: float
    """The value of the shares with a plain junior bond instead."""


class RiskDesign(Answer):
    """What shareholders prefer under one design."""

    trigger_asset_ratio: float
    """Assets over all debt."""
    equity_share: float
    """The holders' part of equity after conversion."""
    equity_range: float
    """The most less the least equity over the volatilities, as a part of assets."""
    choice: str
    """`highest_risk`, `lowest_risk` or `indifferent`."""


class RiskShiftingResult(Tabular):
    """Equity against risk."""

    tables = ("points", "designs", "neutral_designs")

    points: list[RiskPoint]
    """For the term sheet as given."""
    designs: list[RiskDesign]
    """For every trigger and share."""
    neutral_designs: list[RiskDesign]
    """For each trigger, the share at which risk moves equity least."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    engine_version: str
    """The version of the library."""


def risk_shifting_cost(request: RiskShiftingRequest) -> float:
    triggers = max(len(request.trigger_asset_ratios), 1)
    return _VOLATILITIES * (2 + triggers) + triggers * len(request.equity_shares) / 2


def check_risk_shifting(request: RiskShiftingRequest) -> tuple[PriceRequest, ResolvedBond]:
    if request.highest_asset_volatility <= request.lowest_asset_volatility:
        detail = "Must be above /lowest_asset_volatility."
        raise InvalidRequestError.at("/highest_asset_volatility", detail)
    market = request.market
    if market.bank and market.bank.asset_volatility is None:
        bank = market.bank.model_copy(update={"asset_volatility": request.lowest_asset_volatility})
        market = market.model_copy(update={"bank": bank})
    priced = PriceRequest(term_sheet=request.term_sheet, market=market, model=request.model)
    return priced, case_of(priced).bond


def risk_shifting(
    request: RiskShiftingRequest | Document, progress: Progress = unwatched
) -> RiskShiftingResult:
    """Equity and CoCo value against asset volatility, and the design that removes the incentive.

    Args:
        request: A zero-coupon CoCo under Hilscher and Raviv's model, and a range of asset
            volatility as decimals. A dict, or a `RiskShiftingRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The claims on the bank's scale at each volatility, and what shareholders prefer under each
        design.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> cp.risk_shifting(cp.example("risk-shifting/designs")).designs[0].choice
        'highest_risk'
    """
    request = RiskShiftingRequest.parse(request)
    priced, bond = check_risk_shifting(request)
    given = structure_of(bond, priced.market, request.model)
    lowest, highest = request.lowest_asset_volatility, request.highest_asset_volatility
    volatilities = np.linspace(lowest, highest, _VOLATILITIES).tolist()
    banks = [given._replace(assets=given.assets._replace(volatility=v)) for v in volatilities]
    debt = given.deposits + given.junior

    designs: list[RiskDesign] = []
    neutral = []
    for ratio, _ in each_part(request.trigger_asset_ratios or [given.trigger / debt], progress):
        # Equity is linear in the holders' share.
        ends = [_equities(banks, ratio * debt, share) for share in (0.0, 1.0)]

        def design(share: float, ratio: float = ratio, ends: list[Floats] = ends) -> RiskDesign:
            equities = ((1 - share) * ends[0] + share * ends[1]) / given.assets.price
            choice = "highest_risk" if equities[-1] > equities[0] else "lowest_risk"
            return RiskDesign(
                trigger_asset_ratio=ratio,
                equity_share=share,
                equity_range=np.ptp(equities),
                choice="indifferent" if np.ptp(equities) < request.indifference else choice,
            )

        designs += map(design, request.equity_shares or [given.holders_share])
        least = scipy.optimize.minimize_scalar(
            lambda share, design=design: design(share).equity_range,
            bounds=(0, 1),
            options={"xatol": 1e-8},
        )
        neutral.append(design(float(least.x)))
    points = [
        RiskPoint(
            asset_volatility=bank.assets.volatility,
            equity=bank.coco_and_equity()[1],
            coco=bank.coco_and_equity()[0],
            equity_with_subordinated_debt=bank.equity_under_subordinated_debt(),
        )
        for bank in banks
    ]
    own = price(bond, priced.market, request.model, unwatched).assumptions
    return RiskShiftingResult(
        points=points,
        designs=designs,
        neutral_designs=neutral,
        assumptions=[*request_assumptions(model_of(priced), bond, priced.market), *own],
        engine_version=__version__,
    )


def _equities(banks: list[Structure], trigger: float, share: float) -> Floats:
    designs = (bank._replace(trigger=trigger, holders_share=share) for bank in banks)
    return np.array([bank.coco_and_equity()[1] for bank in designs])
