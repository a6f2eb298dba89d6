"""A bond, a market and a model, and the checks between them."""

from collections.abc import Iterator
from typing import Any

from cocopricing.cashflows.resolve import ResolvedBond, resolve
from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.schedule import FixedCoupon
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError, UnsupportedTermsError
from cocopricing.models.model import MOST_PATH_STEPS, Cost, Model
from cocopricing.models.registry import MODELS, AnyModelSettings
from cocopricing.models.terms import terms_of


class PriceRequest(Contract):
    """A bond, the market and the model to price it with."""

    term_sheet: TermSheet
    """The bond's terms."""
    market: Market
    """Market data."""
    model: AnyModelSettings
    """The model and its settings."""


def model_of(request: PriceRequest) -> Model[Any]:
    return MODELS[request.model.type]


def price_cost(request: PriceRequest) -> Cost:
    return model_of(request).cost(request.model)


def checked_bond(request: PriceRequest) -> ResolvedBond:
    """The resolved bond, or an error with every fault that can be found without pricing it."""
    model, bond = model_of(request), resolve(request.term_sheet)
    invalid = [*_missing_market(request, model), *model.check(bond, request.market, request.model)]
    invalid += excess_simulation(model.path_steps(bond, request.model))
    unsupported = list(_refused_terms(request.term_sheet, model))
    if invalid:
        raise InvalidRequestError(*invalid, *unsupported)
    if unsupported:
        raise UnsupportedTermsError(*unsupported)
    return bond


def excess_simulation(path_steps: float) -> list[Fault]:
    if path_steps <= MOST_PATH_STEPS:
        return []
    detail = (
        f"This asks for {path_steps:.3g} path-steps, over the limit of {MOST_PATH_STEPS:.0e}."
        f" Use at most {MOST_PATH_STEPS / path_steps:.2g} of the paths."
    )
    return [Fault("/model/paths", detail)]


def approximated_terms(request: PriceRequest) -> list[Note]:
    treatments = model_of(request).terms
    notes = (treatments[term].assumption for term in terms_of(request.term_sheet))
    return [note for note in notes if note]


def unusual_inputs(request: PriceRequest) -> list[Note]:
    """Values that are allowed, but more often a percent sent as a decimal than meant."""
    market, coupon = request.market, request.term_sheet.coupon
    values = (
        ("/term_sheet/coupon/rate", coupon.rate if isinstance(coupon, FixedCoupon) else None, 0.25),
        ("/market/volatility", market.volatility, 2.0),
        ("/market/dividend_yield", market.dividend_yield, 0.25),
        ("/market/rates/rate", market.rates.rate if market.rates else None, 0.2),
        ("/market/cds/spread", market.cds.spread if market.cds else None, 0.25),
    )
    return [
        Note(
            code="unusual_input",
            detail=f"{pointer} was read as {100 * value:g}%. For {value:g}% send {value / 100:g}.",
        )
        for pointer, value, high in values
        if value is not None and not -0.05 < value < high
    ]


def _missing_market(request: PriceRequest, model: Model[Any]) -> Iterator[Fault]:
    for name in model.required_market:
        if getattr(request.market, name) is None:
            description = Market.model_fields[name].description
            yield Fault(f"/market/{name}", f"Required by {request.model.type}. {description}")


def _refused_terms(sheet: TermSheet, model: Model[Any]) -> Iterator[Fault]:
    terms = list(terms_of(sheet))
    for term in terms:
        if term not in model.terms:
            able = [name for name, other in MODELS.items() if other.terms.keys() >= set(terms)]
            yield Fault(
                term.pointer,
                f"{model.name} cannot price {term.phrase}."
                f" Models that can price this bond: {', '.join(able) or 'none'}.",
            )
