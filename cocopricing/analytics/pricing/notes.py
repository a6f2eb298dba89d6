"""The assumptions and warnings that follow from a request, whatever the model."""

from typing import Any

from cocopricing.analytics.pricing.bond_warnings import (
    call_warnings,
    coupon_warnings,
    curve_warnings,
    event_assumptions,
)
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import involves_exchange
from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.cashflows.events import trigger_is_spent
from cocopricing.contracts.coupon import quoted_rate
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import FlatRates
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.model import Model
from cocopricing.models.terms import PROJECTED_COUPONS, terms_of

_SETTLES_LATER = Note(
    code="market_taken_at_settlement",
    detail="The market is taken to stand unchanged from the valuation date to settlement.",
)
_FIXED_RATES = Note(
    code="rates_taken_as_certain",
    detail="The short-rate model gives today's curve. Later moves in rates are not priced.",
)
_TRIGGER_SPENT = Note(
    code="trigger_spent",
    detail="The events have taken the part of the principal that the trigger takes, so it takes no"
    " more of what is left.",
)
_SECOND_LOSS = Note(
    code="loss_may_be_taken_twice",
    detail="An event has lowered the principal, and what is left is priced as triggered again. If"
    " that event was this trigger's loss, give the model a trigger below today's market.",
)


def request_assumptions(model: Model[Any], bond: ResolvedBond, market: Market) -> list[Note]:
    life, conventions = bond.life, model.conventions
    approximations = filter(None, (model.terms[term].assumption for term in terms_of(bond)))
    notes = [*{note.code: note for note in approximations}.values()]
    if life.rates and _priced_life(model, bond).reads_curve and not conventions.continuous_coupons:
        notes.append(PROJECTED_COUPONS)
    if type(life.curve) is ShortRateCurve and not conventions.stochastic_rates:
        notes.append(_FIXED_RATES)
    if life.settlement != market.valuation_date:
        notes.append(_SETTLES_LATER)
    return notes + event_assumptions(life) if bond.terms.events else notes


def second_loss_warnings(case: Case) -> list[Note]:
    """For a triggered bond: a warning if an event may already be the loss that the model takes."""
    given, terms = case.inputs.term_sheet, case.bond.terms
    lowered = terms.principal * case.bond.life.part_kept < given.principal
    return [_SECOND_LOSS] if lowered and terms.loss_absorption.fraction else []


def restated_assumptions(inputs: Inputs) -> list[Note]:
    """How the events have changed the terms and the settings that were given."""
    terms, today = inputs.term_sheet, inputs.market.valuation_date
    notes = [_TRIGGER_SPENT] if terms.events and today and trigger_is_spent(terms, today) else []
    if (ratio := inputs.split_ratio) == 1:
        return notes
    detail = (
        f"After its splits, the bond has {ratio:g} shares for each of those that its terms are"
        f" written in. Every share price in /term_sheet and /model is divided by {ratio:g}. Those"
        " in /market, and those in this answer outside fitted.settings, are today's."
    )
    return [*notes, Note(code="share_split", detail=detail)]


def request_warnings(model: Model[Any], bond: ResolvedBond, market: Market) -> list[Note]:
    """Warnings about the inputs: mostly values that are more often a percent than meant."""
    life, rates, notes = bond.life, market.rates, []
    values = [
        ("/term_sheet/coupon", quoted_rate(bond.terms.coupon), 0.25),
        ("/market/volatility", market.volatility, 2.0),
        ("/market/dividend_yield", market.dividend_yield, 0.25),
    ]
    if market.cds:
        values.append(("/market/cds/spread", market.cds.spread, 0.25))
    if market.bank:
        values.append(("/market/bank/asset_volatility", market.bank.asset_volatility, 0.8))
    if flat := type(rates) is FlatRates:
        values.append(("/market/rates/rate", bond.curve.zero_rate(1.0), 0.2))
    elif rates:
        values.append(("/market/rates", bond.curve.zero_rate(bond.maturity), 0.2))
    for pointer, value, high in values:
        if value and not -0.05 < value < high:
            detail = f"{pointer} was read as {100 * value:g}%. For {value:g}% send {value / 100:g}."
            notes.append(Note(code="unusual_input", detail=detail))
    if not flat or market.reset_rates:
        notes += curve_warnings(life)
    if bond.terms.calls:
        notes += call_warnings(life)
    if life.rates or life.timetable.ex_coupon:
        notes += coupon_warnings(_priced_life(model, bond), market.valuation_date)
    return notes


def _priced_life(model: Model[Any], bond: ResolvedBond) -> ResolvedBond:
    return bond.life.to_end() if model.conventions.whole_life else bond


def unused_market(case: Case) -> tuple[Note, ...]:
    """A warning that names the market data which the price does not depend on."""
    model, bond, market = case.model, case.bond, case.market
    unread = (*model.unread_market, *model.left_unread(case.settings))
    unused = [name for name, value in vars(market).items() if value is not None and name in unread]
    if market.bank and "bank" not in unused:
        unused += [f"bank/{n}" for n in model.unread_bank if getattr(market.bank, n) is not None]
    if market.reset_rates and not bond.life.index_curve:
        unused.append("reset_rates")
    if market.exchange_rates and not involves_exchange(bond.terms):
        unused.append("exchange_rates")
    return (_unused_note(model.name, *unused),) if unused else ()


def _unused_note(model: str, *names: str) -> Note:
    detail = (
        f"{model} does not use {', '.join(f'/market/{name}' for name in names)} for this bond, so"
        " changing that changes nothing. If the price should depend on it, GET /v1/models lists"
        " what each model reads."
    )
    return Note(code="market_data_unused", detail=detail)
