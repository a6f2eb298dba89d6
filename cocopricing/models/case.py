"""Inputs that have passed their model's checks, with the bond that they resolve to."""

from typing import Any, NamedTuple

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.resolve import curves_of, recent_bond, resolve
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.errors import Fault, InvalidRequestError, UnsupportedTermsError
from cocopricing.models.inputs import Inputs
from cocopricing.models.model import REGISTERED, Model
from cocopricing.models.terms import Term, terms_of

MAX_PATH_STEPS = 2e11
"""The most simulation that one request may ask for."""


class Case(NamedTuple):
    """What a model solves."""

    model: Model[Any]
    inputs: Inputs
    bond: ResolvedBond
    """To its next call."""

    @property
    def market(self) -> Market:
        return self.inputs.market

    @property
    def settings(self) -> Any:
        return self.inputs.settings

    def at(self, inputs: Inputs) -> "Case":
        """The checked case of other inputs. It has this bond if it has its terms and curves."""
        own, other = ((each.term_sheet, curves_of(each.market)) for each in (self.inputs, inputs))
        bond = self.bond if own == other else resolve(*other).to_next_call()
        return checked_case(self.model, inputs, bond=bond)


def checked_case(
    model: Model[Any], inputs: Inputs, prices: float = 1, bond: ResolvedBond | None = None
) -> Case:
    """A case to price so many times, or an error with every fault that needs no price to find."""
    bond, faults = supported_bond(model, inputs, bond)
    faults += model.check(bond, inputs.market, inputs.settings)
    if faults:
        raise InvalidRequestError(*faults)
    limit_simulation(prices * model.simulation.path_steps(bond, inputs.model))
    return Case(model, inputs, bond)


def supported_bond(
    model: Model[Any], inputs: Inputs, bond: ResolvedBond | None = None
) -> tuple[ResolvedBond, list[Fault]]:
    """A bond whose terms the model takes, and the faults in its market."""
    faults = missing_fields(inputs.market, model.required_market, model.name)
    try:
        bond = bond or recent_bond(inputs.term_sheet, curves_of(inputs.market))
    except InvalidRequestError as error:
        raise InvalidRequestError(*error.faults, *faults) from None
    terms = terms_of(bond)
    if refused := [_refusal(term, terms, model) for term in terms if term not in model.terms]:
        raise UnsupportedTermsError(*refused, *faults)
    curve = bond.life.curve
    if curve and not curve.flat and not -0.2 <= (rate := curve.zero_rate(bond.maturity)) < 1:
        detail = f"The zero rate to redemption is {rate:.0%}. Check the parameters."
        faults.append(Fault("/market/rates", detail))
    return bond, faults


def limit_simulation(path_steps: float, pointer: str = "/model/paths") -> None:
    if path_steps > MAX_PATH_STEPS:
        raise InvalidRequestError.at(
            pointer,
            f"This asks for {path_steps:.3g} path-steps, over the limit of {MAX_PATH_STEPS:.0e}."
            f" Use at most {MAX_PATH_STEPS / path_steps:.2g} of the paths.",
        )


def _refusal(term: Term, terms: tuple[Term, ...], model: Model[Any]) -> Fault:
    able = [name for name, other in REGISTERED.items() if other.terms.keys() >= set(terms)]
    if able:
        advice = f"Models that can price this bond: {', '.join(able)}."
    else:
        able = [name for name, other in REGISTERED.items() if term in other.terms]
        advice = (
            f"No model prices the whole bond. These take the term: {', '.join(able) or 'none'}."
        )
    return Fault(term.pointer, f"{model.name} cannot price {term.phrase}. {advice}")
