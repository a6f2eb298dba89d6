"""What a bond promises to pay. No model is involved."""

import datetime
import math

import numpy as np

from cocopricing.analytics.pricing.bond_warnings import (
    coupon_warnings,
    curve_warnings,
    event_assumptions,
    lapsed_warnings,
)
from cocopricing.cashflows.bond import PAR, BondLife
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import HORIZON_YEARS, SAME_TIME
from cocopricing.contracts.base import Answer, Contract, Document, Tabular
from cocopricing.contracts.fields import IsoDate, Years
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.models.terms import PROJECTED_COUPONS
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

NO_CURVE = Note(
    code="curve_needed",
    detail="Coupons that are not yet fixed need /market/rates or /market/reset_rates. What depends"
    " on them is left out.",
)


class BondRequest(Contract):
    """A bond on a settlement date."""

    term_sheet: TermSheet
    """The bond's terms."""
    settlement_date: IsoDate | None = None
    """If left out, the settlement of a trade on `market.valuation_date`."""
    market: Market = Market()
    """Only its date, its curves and how z-spreads compound are read."""


class CashFlowsRequest(BondRequest):
    """A bond whose payments are wanted."""

    horizon_years: Years | None = None
    """List only payments up to this far ahead. By default all, or 30 years of a perpetual."""


class CashFlow(Answer):
    """One payment, if nothing happens to the bond beyond what has been announced."""

    date: datetime.date | None = None
    """When it is paid, for a dated schedule."""
    years: float
    """Time from settlement, in years."""
    accrual_start: datetime.date | None = None
    """The start of its interest period."""
    accrual_end: datetime.date | None = None
    """The end of its interest period."""
    year_fraction: float
    """The period's length under the day count."""
    coupon_rate: float | None = None
    """As a decimal. The average, if a reset falls inside the period."""
    projected: bool
    """Whether the coupon comes from a curve and is not yet fixed."""
    coupon: float | None = None
    """Per 100, in cash."""
    principal: float
    """Per 100."""
    amount_per_bond: float | None = None
    """Coupon and principal on one bond, in its currency."""
    discount_factor: float | None = None
    """On `market.rates`, to settlement."""


class CallDates(Answer):
    """A call date, or the first and last day of what is left of a window."""

    start_date: datetime.date | None = None
    """The first day, for a dated schedule."""
    end_date: datetime.date | None = None
    """The last day, for a dated schedule. Left out if there is none."""
    start_years: float
    """Time from settlement to the first day, in years."""
    end_years: float
    """Time from settlement to the last day, in years."""
    price: float
    """Per 100."""


class CashFlowsResult(Tabular):
    """The payments and calls after settlement."""

    tables = ("cash_flows",)

    settlement_date: datetime.date | None = None
    """A coupon due on this date goes to the seller."""
    accrued: float | None = None
    """Interest earned in the current period, per 100."""
    cash_flows: list[CashFlow]
    """In order of payment."""
    calls: list[CallDates]
    """In order of their first day."""
    assumptions: list[Note]
    """What was projected."""
    warnings: list[Note]
    """Why anything was left out."""
    engine_version: str
    """The version of the library."""


def life_of(request: BondRequest) -> BondLife:
    return resolve(request.term_sheet, request.market, request.settlement_date)


def cash_flows(
    request: CashFlowsRequest | Document, progress: Progress = unwatched
) -> CashFlowsResult:
    """List a bond's remaining payments and calls.

    Args:
        request: The term sheet, and a market with the valuation date and any curve that projects
            coupons. A dict, or a `CashFlowsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Each payment per 100 and per bond, with its time in years from settlement, and each call.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> term_sheet = cp.example("prices/equity-derivative")["term_sheet"]
        >>> result = cp.cash_flows({"term_sheet": term_sheet})
        >>> [round(flow.coupon + flow.principal, 2) for flow in result.cash_flows]
        [7.0, 7.0, 7.0, 7.0, 107.0]
    """
    request = CashFlowsRequest.parse(request)
    life = life_of(request)
    bond, table = life.by_period(), life.timetable
    horizon = request.horizon_years or (30 if bond.redemption == "perpetual" else 2 * HORIZON_YEARS)
    count = int(np.searchsorted(table.ends, horizon + SAME_TIME))
    projected = table.ends > (life.rates.projected_from if life.rates else math.inf) + SAME_TIME
    discounts = life.curve.discounts(bond.payment_times) if life.curve else None
    coupons, principals = bond.cash_coupons, np.zeros(len(bond.coupons))
    principals[-1] += bond.principal
    payments = coupons + principals
    flows = [
        CashFlow(
            date=table.date_of(bond.payment_times[index]),
            years=bond.payment_times[index],
            accrual_start=table.date_of(table.starts[index]),
            accrual_end=table.date_of(table.ends[index]),
            year_fraction=bond.spans[index],
            coupon_rate=_known(coupons[index] / PAR / (bond.accruals[index] or math.nan)),
            projected=bool(projected[index]),
            coupon=_known(coupons[index]),
            principal=principals[index],
            amount_per_bond=_known(payments[index] * life.terms.principal / PAR),
            discount_factor=None if discounts is None else discounts[index],
        )
        for index in range(count)
        if payments[index] != 0 or (projected[index] and bond.accruals[index])
    ]
    flows = sorted(flows + _proceeds(life, horizon), key=lambda flow: flow.years)
    calls = [
        CallDates(
            start_date=table.date_of(call.start),
            end_date=None
            if call.endless and bond.redemption == "perpetual"
            else table.date_of(call.end),
            start_years=call.start,
            end_years=call.end,
            price=call.price,
        )
        for call in life.calls
        if call.start <= horizon + SAME_TIME
    ]
    warnings = [NO_CURVE] if any(flow.coupon is None for flow in flows) else []
    warnings += curve_warnings(life) + lapsed_warnings(life)
    if count:
        warnings += coupon_warnings(bond, life.settlement, float(table.ends[count - 1]))
    if count < len(payments) or bond.redemption == "perpetual":
        detail = f"Payments go on after the {horizon:g} years listed. See horizon_years."
        warnings.append(Note(code="list_cut_short", detail=detail))
    uses_curve = any(flow.projected and flow.coupon is not None for flow in flows)
    return CashFlowsResult(
        settlement_date=life.settlement,
        accrued=_known(bond.accrued),
        cash_flows=flows,
        calls=calls,
        assumptions=[*([PROJECTED_COUPONS] if uses_curve else []), *event_assumptions(life)],
        warnings=warnings,
        engine_version=__version__,
    )


def _proceeds(life: BondLife, horizon: float) -> list[CashFlow]:
    """What the changes of principal that have been announced will pay."""
    return [
        CashFlow(
            date=life.timetable.date_of(time),
            years=time,
            year_fraction=0.0,
            projected=False,
            coupon=0.0,
            principal=amount,
            amount_per_bond=amount * life.terms.principal / PAR,
            discount_factor=life.curve and life.curve.discounts(np.array([time])).item(),
        )
        for time, amount in (life.amounts.proceeds if life.amounts else ())
        if time <= horizon
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
