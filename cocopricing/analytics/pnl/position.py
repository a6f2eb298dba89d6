"""One position's profit and loss, and its parts."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from cocopricing.analytics.pnl.attribution import STEPS, Attribution
from cocopricing.analytics.pnl.between import (
    FIXING_ESTIMATED,
    Later,
    bond_later,
    call_was_decided,
    skip_warnings,
)
from cocopricing.analytics.pnl.notes import price_warnings
from cocopricing.analytics.pnl.position_flags import flag_warnings, terms_with_call, unpaid_coupons
from cocopricing.analytics.pnl.prices import Opening, closing_price, faults_on, opening_price
from cocopricing.analytics.pnl.schemas import (
    HeldPosition,
    PnlAmounts,
    PnlExplainRequest,
    PositionPnl,
)
from cocopricing.analytics.pnl.trades import Traded, check_trades, trades_of
from cocopricing.analytics.portfolio.holdings import PositionLabel
from cocopricing.analytics.pricing.bond_warnings import passed_call_warnings
from cocopricing.analytics.pricing.marks import part_left
from cocopricing.analytics.pricing.price import Pricing
from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.currencies import cross_rate
from cocopricing.cashflows.entitlements import Entitlements, entitlements_on, interest_between
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest

_PARTS = ("carry", "coupons", "calls", "principal", *STEPS, "trading")
_PART_OF_AN_END = {"call": "calls", "maturity": "carry", "write_off": "principal"}

_PAID_FIRST = Note(
    code="paid_before_trigger",
    detail="The second date is through the trigger. What fell due in between is taken to have been"
    " paid before the trigger fired. If it was not, record the loss in /term_sheet/events.",
)
_REVISED = Note(
    code="coupon_revised",
    detail="An event has changed a coupon that an earlier period counted as owed, and coupons has"
    " the correction. It is on the first date's nominal, so it is off by any trade since that"
    " coupon went ex.",
)


def price_request(
    request: PnlExplainRequest,
    position: HeldPosition,
    terms: TermSheet,
    market: Market,
    quote: Quote | None,
) -> PriceRequest:
    model, fit = position.settings(request.model), position.fit if quote else None
    return PriceRequest(term_sheet=terms, market=market, model=model, quote=quote, fit=fit)


def explained_row(
    request: PnlExplainRequest,
    position: HeldPosition,
    label: PositionLabel,
    steps: Iterator[Progress],
) -> PositionPnl:
    terms, first, last = _entitlements(request, position)
    asked = price_request(request, position, first.terms, first.market, position.start.quote)
    opening = life = None
    if not first.ended_by and (position.nominal or not position.trades):
        opening = opening_price(asked, next(steps))
        life, left = opening.life, opening.part_paid
    else:
        left = part_left(asked)
        with suppress(CocoError):
            life = resolve(first.terms, first.market)
    most = 1.0 if left is None or last.factor > first.factor else left * first.factor
    trades = trades_of(position, terms, life, first, last, most)
    end_nominal = math.fsum([position.nominal, *(each.nominal for each in position.trades)])
    later = closing = None
    if not last.ended_by and (opening or end_nominal):
        with faults_on("end"):
            later = bond_later(first, life, last)
        quote = position.end.quote or _closing_quote(position, end_nominal, trades)
        at_end = price_request(request, position, later.terms, last.market, quote)
        closing = closing_price(opening, at_end, later, (first, last), steps)

    coupons, notes = _coupons(position, opening, first, last, most)
    end_price = last.factor * closing.end.dirty_price if closing else 0.0
    held = _price_parts(opening, closing, later, first, last) | {
        "start_value": first.factor * opening.summary.dirty_price if opening else 0.0,
        "coupons": coupons,
        "redeemed": last.repaid - first.repaid,
    }
    amounts = _amounts(position.nominal, held, trades, end_nominal, end_price)

    days = [each for each in (opening and opening.summary, closing and closing.end) if each]
    notes += [note for trade in trades for note in trade.warnings]
    if later:
        skipped = skip_warnings(life, later.life) if life else []
        notes += later.warnings + (skipped or passed_call_warnings(later.life, last.market))

    def exchange_rate(*markets: Market) -> float | None:
        reporting = request.reporting_currency
        return cross_rate(str(label.currency), reporting, markets) if reporting else None

    modelled = isinstance(opening.pricing, Pricing) if opening else closing and closing.solved
    said = price_warnings(position, opening and opening.summary, closing, first, last)
    return PositionPnl.from_parts(
        label,
        amounts,
        status=closing.end.status if closing else last.status,
        end_nominal=end_nominal,
        model=position.settings(request.model).type if modelled else None,
        start_fitted=opening and opening.summary.fitted,
        end_fitted=closing and closing.end.fitted,
        start_exchange_rate=exchange_rate(request.start.market, first.market),
        end_exchange_rate=exchange_rate(request.end.market, last.market),
        assumptions=list(dict.fromkeys(note for day in days for note in day.assumptions)),
        warnings=list(dict.fromkeys([*said, *notes])),
    )


def _entitlements(
    request: PnlExplainRequest, position: HeldPosition
) -> tuple[TermSheet, Entitlements, Entitlements]:
    """The position's terms, and what its holder is entitled to on each date."""
    if position.term_sheet.schedule.type != "dated":
        raise InvalidRequestError.at("/term_sheet/schedule/type", "Must be dated, so that it ages.")
    markets, days = [], list[date]()
    for name in ("start", "end"):
        own, shared = getattr(position, name).market, getattr(request, name).market
        markets.append(shared.overridden_by(own))
        days.append(shared.valuation_date)
    check_trades(position, *days)
    terms = terms_with_call(position, [*days, *(trade.date for trade in position.trades)])
    first, last = (
        entitlements_on(terms, market.model_copy(update={"valuation_date": day}), days[0])
        for market, day in zip(markets, days, strict=True)
    )
    for name, market, day, state in zip(
        ("start", "end"), markets, days, (first, last), strict=True
    ):
        if market.valuation_date != day and not state.ended_by:
            raise InvalidRequestError.at(
                f"/{name}/market/valuation_date",
                f"This position's market is of {market.valuation_date}, and the book's of {day}."
                " Store it again for that day, or give the book's date here to use it as it is.",
            )
    return terms, first, last


def _closing_quote(
    position: HeldPosition, end_nominal: float, trades: list[Traded]
) -> Quote | None:
    """The price at which a marked position was closed, so that it needs no second mark."""
    if trades and not end_nominal and position.start.quote and trades[-1].clean_price > 0:
        return Quote(type="clean_price", value=trades[-1].clean_price)
    return None


def _coupons(
    position: HeldPosition,
    opening: Opening | None,
    first: Entitlements,
    last: Entitlements,
    most: float,
) -> tuple[float, list[Note]]:
    """The coupons per 100 of the first date's nominal, and any doubts of them."""
    if not (position.nominal or opening):
        return 0.0, []
    with faults_on("start"):
        interest = interest_between(
            first, last, unpaid=unpaid_coupons(position, first, last), most=most
        )
    notes = [FIXING_ESTIMATED] * interest.estimated + flag_warnings(position, first, last)
    if interest.revised and not position.coupons_cancelled:
        notes.append(_REVISED)
    if opening is None or first.last_factor != last.last_factor or last.ended_by == "write_off":
        return interest.amount, notes
    if opening.summary.status != "triggered":
        paid_first = (interest.amount or last.ended_by) and opening.is_through_on(last.market)
        return interest.amount, [*notes, _PAID_FIRST] if paid_first else notes
    if last.ended_by:
        detail = (
            "The bond is already triggered on the first date, and its terms end before the second,"
            " so it repays no par. Record its loss as a principal_change in /term_sheet/events."
        )
        raise InvalidRequestError.at("/term_sheet", detail)
    return interest.amount, notes


def _price_parts(
    opening: Opening | None,
    closing: Attribution | None,
    later: Later | None,
    first: Entitlements,
    last: Entitlements,
) -> dict[str, float]:
    """The parts of the change in value and of the principal received, per 100 of face."""
    if opening is None:
        return {"principal": last.repaid - first.repaid}
    start, moves = opening.summary, list[tuple[str, float]]()
    price = start.clean_price
    if closing and later:
        dirty, clean = closing.ageing or (closing.end.accrued - start.accrued, 0.0)
        events = (*opening.life.terms.events, *later.life.terms.events)
        cause = "calls" if call_was_decided(opening.life, later.life) else "carry"
        recorded = start.status == "triggered" and first.factor != last.factor
        if recorded or any(each.type == "principal_change" for each in events):
            cause = "principal"
        moves += [("carry", first.factor * (dirty - clean)), (cause, first.factor * clean)]
        moves += [(name, last.factor * change) for name, change in closing.parts.items()]
        price = start.dirty_price + dirty
    elif last.ended_by:
        moves.append(("carry", -first.factor * start.accrued))
        moves.append((_PART_OF_AN_END[last.ended_by], last.redemption - last.last_factor * price))
    lost = (last.last_factor - first.factor) * price
    moves.append(("principal", lost + last.proceeds - first.proceeds))
    return {name: sum(gain for part, gain in moves if part == name) for name, _ in moves}


def _amounts(
    nominal: float,
    held: dict[str, float],
    trades: list[Traded],
    end_nominal: float,
    end_price: float,
) -> PnlAmounts:
    """The amounts of money, from those per 100 of the face that was `held` on the first date."""
    own = dict.fromkeys(_PARTS, 0.0) | {name: nominal / PAR * each for name, each in held.items()}
    cost, repaid = math.fsum(t.cost for t in trades), math.fsum(t.repaid for t in trades)
    own["coupons"] += math.fsum(trade.coupons for trade in trades)
    own["redeemed"] += repaid
    own["trading"] = (end_nominal - nominal) / PAR * end_price + repaid - cost
    own |= {"end_value": end_nominal / PAR * end_price, "trade_cash": -cost}
    own["pnl"] = own["end_value"] - own["start_value"] + own["coupons"] + own["redeemed"] - cost
    own["unexplained"] = own["pnl"] - math.fsum(own[name] for name in _PARTS)
    return PnlAmounts(**{name: value + 0.0 for name, value in own.items()})
