"""No term is dropped silently: the published table says what each model really does."""

import pytest

from cocopricing import InvalidRequestError, UnsupportedTermsError
from cocopricing.models.catalogue import describe_models
from cocopricing.models.registry import MODELS
from tests.bonds import JUMPS, codes, example, pointers, price, price_of, request

MARKET_PRICE = {"type": "market_conversion", "floor_price": 50}


PERPETUAL = {"schedule": {"type": "tenor", "perpetual": True, "frequency": 1}}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "margin": 0.04, "first_reset_years": 2}
EXAMPLES = {
    "zero_coupon": {"coupon": {"type": "zero"}},
    "fixed_coupon": {"coupon": {"type": "fixed", "rate": 0.07}},
    "floating_coupon": {"coupon": {"type": "floating", "margin": 0.04}},
    "resetting_coupon": {"coupon": RESET},
    "cancellable_coupons": {"cancellable_coupons": True},
    "call": {"calls": [{"type": "tenor", "years": 1}]},
    "perpetual": PERPETUAL,
    "non_viability": {"non_viability": True},
    "other_currency": {"currency": "USD", "share_currency": "EUR"},
    "share_price_trigger": {},
    "cet1_trigger": {"trigger": {"type": "cet1", "level": 0.07}},
    "asset_ratio_trigger": {"trigger": {"type": "asset_ratio", "level": 1.05}},
    "deposit_ratio_trigger": {"trigger": {"type": "deposit_ratio", "level": 0.05}},
    "discretionary_trigger": {"trigger": {"type": "discretionary", "peak_cet1": 0.07, "width": 1}},
    "discrete_monitoring": {
        "trigger": {
            "type": "share_price",
            "level": 20,
            "monitoring": {"type": "discrete", "frequency": 252},
        }
    },
    "conversion": {},
    "market_conversion": {"loss_absorption": {"type": "market_conversion"}},
    "averaged_conversion_price": {"loss_absorption": MARKET_PRICE | {"averaging_days": 5}},
    "trigger_price_conversion": {"loss_absorption": {"type": "trigger_price_conversion"}},
    "equity_share": {"loss_absorption": {"type": "equity_share", "share": 0.2}},
    "write_down": {"loss_absorption": {"type": "write_down"}},
    "temporary_write_down": {"loss_absorption": {"type": "write_down", "temporary": True}},
    "partial_loss_absorption": {"loss_absorption": {"type": "write_down", "fraction": 0.5}},
}
BANK = example("comparisons/every-model")["market"]["bank"] | {
    "risk_weighted_assets": 500,
    "liquidation_cet1": 0.04,
    "deposit_recovery": 1,
    "junior_recovery": 0.9,
}


def bond_with(term, model):
    """The base case with the term, and with whatever else the model needs to take it."""
    document = request(model, years=2)
    document["market"] |= {
        "bank": BANK,
        "exchange_rates": [{"base": "EUR", "quote": "USD", "rate": 1}],
    }
    if model == "hilscher_raviv" and term != "perpetual":
        document["term_sheet"] |= EXAMPLES["zero_coupon"]
    if model == "li" and term in ("discretionary_trigger", "averaged_conversion_price"):
        document["term_sheet"] |= PERPETUAL
    if term == "cet1_trigger" and "trigger_share_price" in MODELS[model].settings.model_fields:
        document["model"]["trigger_share_price"] = 20
    document["term_sheet"] |= EXAMPLES[term]
    return document


TABLE = [(model.type, term) for model in describe_models().items for term in model.terms]


@pytest.mark.parametrize(("model", "term"), TABLE, ids=[f"{m}-{t.term}" for m, t in TABLE])
def test_each_model_treats_each_term_as_published(model, term):
    document = bond_with(term.term, model)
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
    document = request()
    document["term_sheet"] |= EXAMPLES["cet1_trigger"]
    with pytest.raises(InvalidRequestError) as refusal:
        price_of(document)
    assert pointers(refusal.value) == ["/model/trigger_share_price"]


def test_a_second_trigger_price_is_refused_not_ignored():
    with pytest.raises(InvalidRequestError, match="/term_sheet/trigger/level"):
        price(trigger_share_price=21)


def test_a_missing_dividend_yield_is_stated():
    assert "no_dividends" in codes(price(dividend_yield=None).assumptions)
