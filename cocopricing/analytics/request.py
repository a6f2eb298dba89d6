"""A bond, a market and a model, and the checks between them."""

from typing import Any

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError, UnsupportedTermsError
from cocopricing.models.model import MOST_PATH_STEPS, Model, Valuation
from cocopricing.models.registry import MODELS, AnyModelSettings
from cocopricing.models.terms import Term, terms_of
from cocopricing.progress import Progress, unwatched

_PERPETUAL_COST = 3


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


def price_cost(request: PriceRequest) -> float:
    """The work of one price, counted in closed-form prices."""
    perpetual = request.term_sheet.schedule.perpetual
    return max(model_of(request).cost(request.model), _PERPETUAL_COST * perpetual)


def checked_bond(request: PriceRequest, prices: float = 1) -> ResolvedBond:
    """The bond to its next call, or an error with every fault that can be found without pricing.

    `prices` is how many times it will be priced.
    """
    model, market = model_of(request), request.market
    invalid = [
        Fault(
            f"/market/{name}", f"Required by {model.name}. {Market.model_fields[name].description}"
        )
        for name in model.required_market
        if getattr(market, name) is None
    ]
    try:
        bond = resolve(request.term_sheet, market).to_next_call()
    except InvalidRequestError as error:
        raise InvalidRequestError(*error.faults, *invalid) from None
    terms = terms_of(bond)
    unsupported = [_refusal(term, terms, model) for term in terms if term not in model.terms]
    if unsupported:
        raise UnsupportedTermsError(*unsupported, *invalid)
    invalid += model.check(bond, market, request.model)
    if invalid:
        raise InvalidRequestError(*invalid)
    limit_simulation(prices * model.path_steps(bond, request.model))
    return bond


def valuation_of(request: PriceRequest, progress: Progress = unwatched) -> Valuation:
    return model_of(request).price(checked_bond(request), request.market, request.model, progress)


def limit_simulation(path_steps: float, pointer: str = "/model/paths") -> None:
    if path_steps > MOST_PATH_STEPS:
        raise InvalidRequestError.at(
            pointer,
            f"This asks for {path_steps:.3g} path-steps, over the limit of {MOST_PATH_STEPS:.0e}."
            f" Use at most {MOST_PATH_STEPS / path_steps:.2g} of the paths.",
        )


def _refusal(term: Term, terms: list[Term], model: Model[Any]) -> Fault:
    able = [name for name, other in MODELS.items() if other.terms.keys() >= set(terms)]
    if able:
        advice = f"Models that can price this bond: {', '.join(able)}."
    else:
        able = [name for name, other in MODELS.items() if term in other.terms]
        advice = (
            f"No model prices the whole bond. These take the term: {', '.join(able) or 'none'}."
        )
    return Fault(term.pointer, f"{model.name} cannot price {term.phrase}. {advice}")
