"""No term is dropped silently: the published table says what each model really does."""

import pytest

from cocopricing import InvalidRequestError, UnsupportedTermsError
from cocopricing.models.catalogue import describe_models
from tests.bonds import JUMPS, codes, pointers, price, price_of, request

MARKET_PRICE = {"type": "market_conversion", "floor_price": 50}


def with_cet1_trigger(model, **settings):
    document = request(model, **settings)
    document["term_sheet"]["trigger"] = {"type": "cet1", "level": 0.07}
    return document


def with_terms(**terms):
    def build(model):
        document = request(model)
        document["term_sheet"] |= terms
        return document

    return build


EXAMPLES = {
    "zero_coupon": with_terms(coupon={"type": "zero"}),
    "fixed_coupon": request,
    "floating_coupon": with_terms(coupon={"type": "floating", "margin": 0.04}),
    "resetting_coupon": with_terms(
        coupon={"type": "fixed_to_reset", "rate": 0.07, "margin": 0.04, "first_reset_years": 2}
    ),
    "cancellable_coupons": with_terms(cancellable_coupons=True),
    "call": with_terms(calls=[{"type": "tenor", "years": 2}]),
    "perpetual": with_terms(schedule={"type": "tenor", "perpetual": True, "frequency": 1}),
    "non_viability": with_terms(non_viability=True),
    "other_currency": with_terms(currency="USD", share_currency="EUR"),
    "share_price_trigger": request,
    "cet1_trigger": lambda model: with_cet1_trigger(model, trigger_share_price=20),
    "discrete_monitoring": lambda model: request(model, tests_a_year=4),
    "conversion": request,
    "market_conversion": lambda model: request(model, absorption=MARKET_PRICE),
    "averaged_conversion_price": lambda model: request(
        model, years=0.5, absorption=MARKET_PRICE | {"averaging_days": 5}
    ),
    "write_down": lambda model: request(model, absorption={"type": "write_down"}),
    "temporary_write_down": lambda model: request(
        model, absorption={"type": "write_down", "temporary": True}
    ),
    "partial_loss_absorption": lambda model: request(model, fraction=0.5),
}
TABLE = [(model.type, term) for model in describe_models().items for term in model.terms]


@pytest.mark.parametrize(("model", "term"), TABLE, ids=[f"{m}-{t.term}" for m, t in TABLE])
def test_each_model_treats_each_term_as_published(model, term):
    document = EXAMPLES[term.term](model)
    if term.treatment == "refused":
        with pytest.raises(UnsupportedTermsError, match=f"cannot price {term.description}"):
            price_of(document)
    else:
        assumptions = price_of(document).assumptions
        assert (term.assumption in assumptions) == (term.treatment == "approximated")


@pytest.mark.parametrize(
    "changes",
    [
        {"absorption": MARKET_PRICE | {"floor_price": 25, "averaging_days": 5}},
        {"absorption": MARKET_PRICE | {"floor_price": 15}, "jumps": JUMPS},
    ],
)
def test_formulas_refuse_an_unknown_number_of_shares(changes):
    with pytest.raises(UnsupportedTermsError, match="monte_carlo"):
        price(**changes)


def test_a_cet1_trigger_needs_its_share_price():
    with pytest.raises(InvalidRequestError) as refusal:
        price_of(with_cet1_trigger("equity_derivative"))
    assert pointers(refusal.value) == ["/model/trigger_share_price"]


def test_a_second_trigger_price_is_refused_not_ignored():
    with pytest.raises(InvalidRequestError, match="/term_sheet/trigger/level"):
        price(trigger_share_price=21)


def test_a_missing_dividend_yield_is_stated():
    assert "no_dividends" in codes(price(dividend_yield=None).assumptions)
