"""A bond, a market and a model, and the checks between them."""

from numbers import Real
from typing import Any, Self

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.resolve import to_next_call
from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError, UnsupportedTermsError
from cocopricing.models.model import JOB_ONLY, MAX_PATH_STEPS, Model, Valuation
from cocopricing.models.registry import MODELS
from cocopricing.models.risk_factors import RiskFactor, moved
from cocopricing.models.terms import Term, terms_of
from cocopricing.models.unions import AnyModelSettings, SolvableName
from cocopricing.progress import Progress, unwatched

MAX_JOB_COST = 1e8
"""The most work in one job, simulation apart, counted in closed-form prices: about two hours."""
_PERPETUAL_COST = 3
_FIT = 10
"""The prices that a fit counts as. One that searches takes several times as many."""


class PriceRequest(Contract):
    """A bond, the market and the model to price it with."""

    term_sheet: TermSheet
    """The bond's terms."""
    market: Market
    """Market data."""
    model: AnyModelSettings
    """The model and its settings."""
    quote: Quote | None = None
    """The bond's market price, yield or spread. The model is first fitted to it."""
    fit: SolvableName | None = None
    """The input to fit to the quote. If left out, the model's usual one."""
    sensitivities: bool = True
    """For Greeks: whether to give the slope in every input, which can take twice as long."""
    key_rate_dv01: bool = False
    """For Greeks: whether to split DV01 by the curve's points."""

    def with_inputs(self, **values: float) -> Self:
        """A copy with some of the model's inputs moved, and validated.

        Args:
            **values: New values, by the names that scenarios use, in the units of the fields that
                they replace. `rate_shift` is added to every rate.

        Raises:
            InvalidRequestError: If the model has no such input, or its field refuses the value.

        Example:
            >>> import cocopricing as cp
            >>> request = cp.PriceRequest.parse(cp.example("prices/equity-derivative"))
            >>> request.with_inputs(volatility=0.35, share_price=38).market.volatility
            0.35
        """
        factors: dict[RiskFactor, float] = {}
        for name, value in values.items():
            factor = factor_of(self, name, "")
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InvalidRequestError.at("", f"{name} must be a number, not {value!r}.")
            factors[factor] = float(value)
        return moved(self, factors)


def model_of(request: PriceRequest) -> Model[Any]:
    return MODELS[request.model.type]


def factor_of(request: PriceRequest, name: str, pointer: str) -> RiskFactor:
    """The named risk factor, or an error at `pointer` if it would not move this price."""
    model = model_of(request)
    usable = {factor.name: factor for factor in model.risk_factors if factor.applies_to(request)}
    if name in usable:
        return usable[name]
    declared = any(factor.name == name for factor in model.risk_factors)
    why = "This request has no" if declared else f"{model.name} does not use"
    raise InvalidRequestError.at(pointer, f"{why} {name}. Its inputs are: {', '.join(usable)}.")


def price_cost(request: PriceRequest) -> float:
    """The work of one price, counted in closed-form prices."""
    terms, settings = request.term_sheet, request.model
    cost = MODELS[settings.type].cost(terms, settings)
    return max(cost, _PERPETUAL_COST) if terms.schedule.perpetual else cost


def fit_cost(request: PriceRequest) -> float:
    """The work of fitting any quote. It is none for a structural model that has no bank."""
    model = model_of(request)
    if request.quote is None or ("bank" in model.required_market and not request.market.bank):
        return 0.0
    return price_cost(request) * (1 if model.shortcuts.usual_value and not request.fit else _FIT)


def cost_of(request: PriceRequest, prices: float = 1) -> float:
    """The work of fitting any quote, and then of so many prices."""
    return prices * price_cost(request) + (fit_cost(request) if request.quote else 0.0)


def checked_bond(request: PriceRequest, prices: float = 1) -> ResolvedBond:
    """The bond to its next call, or an error with every fault that can be found without pricing.

    `prices` is how many times it will be priced.
    """
    settings, (bond, faults) = request.model, resolved_bond(request)
    model = MODELS[settings.type]
    faults += model.check(bond, request.market, settings)
    if faults:
        raise InvalidRequestError(*faults)
    if path_steps := model.simulation.path_steps(bond, settings):
        limit_simulation(prices * path_steps)
    return bond


def resolved_bond(request: PriceRequest) -> tuple[ResolvedBond, list[Fault]]:
    """A bond whose terms the model takes, and the faults in its market."""
    model, market = MODELS[request.model.type], request.market
    faults = missing_fields(market, model.required_market, model.name)
    try:
        # A model on a grid knows its solutions by the bond's identity. A closed form has none.
        bond = to_next_call(request.term_sheet, market, model.shortcuts.together is None)
    except InvalidRequestError as error:
        raise InvalidRequestError(*error.faults, *faults) from None
    terms = terms_of(bond)
    if not model.priced_terms.issuperset(terms):
        unsupported = [_refusal(term, terms, model) for term in terms if term not in model.terms]
        raise UnsupportedTermsError(*unsupported, *faults)
    curve = bond.life.curve
    if curve and not curve.flat and not -0.2 <= (rate := curve.zero_rate(bond.maturity)) < 1:
        detail = f"The zero rate to redemption is {rate:.0%}. Check the parameters."
        faults.append(Fault("/market/rates", detail))
    return bond, faults


def valuation_of(request: PriceRequest, progress: Progress = unwatched) -> Valuation:
    """The price alone: see `Model.price_only`."""
    bond = checked_bond(request)
    return model_of(request).price_only(bond, request.market, request.model, progress)


def limit_simulation(path_steps: float, pointer: str = "/model/paths") -> None:
    if path_steps > MAX_PATH_STEPS:
        raise InvalidRequestError.at(
            pointer,
            f"This asks for {path_steps:.3g} path-steps, over the limit of {MAX_PATH_STEPS:.0e}."
            f" Use at most {MAX_PATH_STEPS / path_steps:.2g} of the paths.",
        )


def limit_work(cost: float, pointer: str) -> None:
    if MAX_JOB_COST < cost < JOB_ONLY:
        detail = f"This is the work of {cost:.3g} closed-form prices, over {MAX_JOB_COST:.0e}."
        raise InvalidRequestError.at(pointer, f"{detail} Split it into several jobs.")


def _refusal(term: Term, terms: tuple[Term, ...], model: Model[Any]) -> Fault:
    able = [name for name, other in MODELS.items() if other.terms.keys() >= set(terms)]
    if able:
        advice = f"Models that can price this bond: {', '.join(able)}."
    else:
        able = [name for name, other in MODELS.items() if term in other.terms]
        advice = (
            f"No model prices the whole bond. These take the term: {', '.join(able) or 'none'}."
        )
    return Fault(term.pointer, f"{model.name} cannot price {term.phrase}. {advice}")
