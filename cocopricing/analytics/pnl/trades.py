"""What each trade between the dates cost, and what the bonds that it moved went on to pay."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from cocopricing.analytics.pnl.between import FIXING_ESTIMATED, bond_later, held_market
from cocopricing.analytics.pnl.position_flags import unpaid_coupons
from cocopricing.analytics.pnl.schemas import HeldPosition, Trade
from cocopricing.analytics.pricing.bond_warnings import quote_warnings
from cocopricing.cashflows import dates
from cocopricing.cashflows.ageing import terms_known_on
from cocopricing.cashflows.bond import PAR, BondLife
from cocopricing.cashflows.entitlements import Entitlements, entitlements_on, interest_between
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.contracts.notes import Note
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault, InvalidRequestError


class Traded(NamedTuple):
    """Amounts of money, which are negative for a sale."""

    cost: float
    coupons: float
    repaid: float
    clean_price: float
    """Per 100."""
    warnings: list[Note]


def check_trades(position: HeldPosition, first: date, last: date) -> None:
    faults = [
        Fault(
            f"/trades/{index}/date",
            f"{trade.date} must be after /start/market/valuation_date, {first}, and no later than"
            f" /end/market/valuation_date, {last}. nominal already counts any earlier trade.",
        )
        for index, trade in enumerate(position.trades)
        if not first < trade.date <= last
    ]
    if faults:
        raise InvalidRequestError(*faults)


def trades_of(
    position: HeldPosition,
    terms: TermSheet,
    life: BondLife | None,
    first: Entitlements,
    last: Entitlements,
    most: float,
) -> list[Traded]:
    """The position's trades in order of their dates. `life` is the bond on the first date.

    Interest is earned on at `most` that part of the face, which is what a trigger has left.
    """
    found = []
    for index, trade in sorted(enumerate(position.trades), key=lambda each: each[1].date):
        try:
            found.append(_traded(position, trade, terms, life, first, last, most))
        except CocoError as error:
            here = f"/trades/{index}"
            faults = (
                Fault(f"{here}/date", each.detail)
                if each.pointer == "/market/valuation_date"
                else each
                for each in error.under(here, only="/quote").faults
            )
            day = "/end" if trade.date == last.market.valuation_date else "/start"
            raise type(error)(*faults).under(day, only="/market") from None
    return found


def _traded(
    position: HeldPosition,
    trade: Trade,
    terms: TermSheet,
    life: BondLife | None,
    first: Entitlements,
    last: Entitlements,
    most: float,
) -> Traded:
    assert isinstance(terms.schedule, DatedSchedule)
    assert first.market.valuation_date is not None
    settlement, market = dates.settlement_date(terms.schedule, trade.date), last.market
    if trade.date != market.valuation_date:
        market = held_market(first, trade.date, settlement)
    day = entitlements_on(terms, market, first.market.valuation_date)
    # Accrued interest is paid at the rate that is set by settlement. An overnight one never is.
    fixed_by = trade.date if getattr(terms.coupon, "in_arrears", False) else settlement
    bond = bond_later(first, life, replace(day, terms=terms_known_on(terms, fixed_by)))
    dirty_price, size = dirty_price_of(trade.quote, bond.life), trade.nominal / PAR
    promised = bond.life.interest(0, 0.0)
    accrued = promised * min(most / day.factor, 1)
    if trade.quote.type == "clean_price":
        dirty_price += accrued - promised
    day, unpaid = replace(day, terms=bond.terms), unpaid_coupons(position, day, last)
    interest = interest_between(day, last, bought=True, unpaid=unpaid, most=most)
    warnings = [*bond.warnings, *quote_warnings(bond.life.terms, trade.quote)]
    if interest.estimated:
        warnings.append(FIXING_ESTIMATED)
    if market is not last.market and _reads_curve(trade, bond.life):
        detail = (
            f"The trade of {trade.date} is at a {trade.quote.type}, which is turned into a price on"
            " the first date's curve. Give its price, to have the cash that was really paid."
        )
        warnings.append(Note(code="trade_on_first_curve", detail=detail))
    cost, repaid = size * day.factor * dirty_price, size * (last.repaid - day.repaid)
    return Traded(cost, size * interest.amount, repaid, dirty_price - accrued, warnings)


def _reads_curve(trade: Trade, life: BondLife) -> bool:
    kind = trade.quote.type
    bond = life.to_next_call() if kind.endswith("call") else life.to_end()
    return "spread" in kind or (kind.startswith("yield") and bond.reads_curve)
