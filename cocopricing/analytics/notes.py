"""The assumptions and warnings that follow from a request, whatever the model."""

from functools import lru_cache

from cocopricing.analytics.bond_warnings import call_warnings, coupon_warnings, curve_warnings
from cocopricing.analytics.request import PriceRequest, model_of
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import involves_exchange
from cocopricing.cashflows.curves import ShortRateCurve
from cocopricing.contracts.coupon import quoted_rate
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import FlatRates
from cocopricing.models.terms import PROJECTED_COUPONS, terms_of

_SETTLES_LATER = Note(
    code="market_taken_at_settlement",
    detail="The market is taken to stand unchanged from the valuation date to settlement.",
)
_FIXED_RATES = Note(
    code="rates_taken_as_certain",
    detail="The short-rate model gives today's curve. Later moves in rates are not priced.",
)


def request_assumptions(request: PriceRequest, bond: ResolvedBond) -> list[Note]:
    treatments = model_of(request).terms
    notes = [note for term in terms_of(bond) if (note := treatments[term].assumption)]
    if len(notes) > 1:
        notes = list({note.code: note for note in notes}.values())
    if bond.life.rates and _priced_life(request, bond).projected:
        notes += [] if model_of(request).conventions.continuous_coupons else [PROJECTED_COUPONS]
    if (
        isinstance(bond.life.curve, ShortRateCurve)
        and not model_of(request).conventions.stochastic_rates
    ):
        notes.append(_FIXED_RATES)
    if bond.life.settlement != request.market.valuation_date:
        notes.append(_SETTLES_LATER)
    return notes


def request_warnings(request: PriceRequest, bond: ResolvedBond) -> list[Note]:
    """Mostly values that are allowed, but more often a percent sent as a decimal than meant."""
    market, rates = request.market, request.market.rates
    values = [
        ("/term_sheet/coupon", quoted_rate(request.term_sheet.coupon), 0.25),
        ("/market/volatility", market.volatility, 2.0),
        ("/market/dividend_yield", market.dividend_yield, 0.25),
        ("/market/cds/spread", market.cds and market.cds.spread, 0.25),
    ]
    if market.bank:
        values.append(("/market/bank/asset_volatility", market.bank.asset_volatility, 0.8))
    if isinstance(rates, FlatRates):
        values.append(("/market/rates/rate", rates.rate, 0.2))
    elif rates:
        values.append(("/market/rates", bond.curve.zero_rate(bond.maturity), 0.2))
    notes = [
        Note(
            code="unusual_input",
            detail=f"{pointer} was read as {100 * value:g}%. For {value:g}% send {value / 100:g}.",
        )
        for pointer, value, high in values
        if value and not -0.05 < value < high
    ]
    if not isinstance(rates, FlatRates) or market.reset_rates:
        notes += curve_warnings(bond.life)
    if bond.terms.calls:
        notes += call_warnings(bond.life)
    if bond.life.rates or bond.life.timetable.ex_coupon:
        notes += coupon_warnings(_priced_life(request, bond), market.valuation_date)
    return notes


def _priced_life(request: PriceRequest, bond: ResolvedBond) -> ResolvedBond:
    return bond.life.whole() if model_of(request).conventions.whole_life else bond


def unused_market(request: PriceRequest, bond: ResolvedBond) -> tuple[Note, ...]:
    model, market = model_of(request), request.market
    unused = [name for name in model.unread_market if getattr(market, name) is not None]
    if market.bank and "bank" not in unused:
        unused += [f"bank/{n}" for n in model.unread_bank if getattr(market.bank, n) is not None]
    if market.reset_rates and not bond.life.index_curve:
        unused.append("reset_rates")
    if market.exchange_rates and not involves_exchange(bond.terms):
        unused.append("exchange_rates")
    return (_unused_note(model.name, *unused),) if unused else ()


@lru_cache(maxsize=256)
def _unused_note(model: str, *names: str) -> Note:
    detail = (
        f"{model} does not use {', '.join(f'/market/{name}' for name in names)} for this bond, so"
        " changing that changes nothing. If the price should depend on it, GET /v1/models lists"
        " what each model reads."
    )
    return Note(code="market_data_unused", detail=detail)
