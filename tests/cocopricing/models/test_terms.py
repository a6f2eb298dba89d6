"""No term is dropped silently: the published table says what each model really does."""

import pytest

from cocopricing import InvalidRequestError, UnsupportedTermsError
from cocopricing.models.catalogue import describe_models
from cocopricing.models.registry import MODELS
from tests.bonds import JUMPS, codes, dated_sheet, example, pointers, price, price_of, request

MARKET_PRICE = {"type": "market_conversion", "floor_price": 50}


PERPETUAL = {"schedule": {"type": "tenor", "perpetual": True, "frequency": 1}}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "margin": 0.04, "first_reset_years": 2}
FLOATING = {"type": "floating", "margin": 0.04}
DATED = dated_sheet("2025-03-03", "2027-03-03", frequency=1)["schedule"]


def eventful(kind, **more):
    day = {"date": DATED["maturity_date"], "announced": DATED["issue_date"]}
    return {"schedule": DATED, "events": [{"type": kind} | day | more]}


EXAMPLES = {
    "zero_coupon": {"coupon": {"type": "zero"}},
    "fixed_coupon": {"coupon": {"type": "fixed", "rate": 0.07}},
    "floating_coupon": {"coupon": FLOATING},
    "resetting_coupon": {"coupon": RESET},
    "stepped_coupon": {
        "coupon": {"type": "stepped", "rate": 0.05, "steps": [{"years": 2, "rate": 0.07}]}
    },
    "fixed_to_floating_coupon": {"coupon": RESET | {"type": "fixed_to_floating"}},
    "index_floor": {"coupon": RESET | {"index_floor": 0}},
    "compounding_in_arrears": {"coupon": FLOATING | {"in_arrears": True}},
    "franked_coupon": {"coupon": FLOATING | {"cash_fraction": 0.7}},
    "franking_credits": {"coupon": FLOATING | {"cash_fraction": 0.7, "franking_credit_value": 1}},
    "floating_option": {"coupon": RESET | {"floating_option": True}},
    "ex_coupon": {"schedule": DATED | {"ex_coupon_days": 5}},
    "call_notice": {
        "schedule": DATED,
        "calls": [{"type": "date", "date": "2026-03-03", "notice_days": 30}],
    },
    "announced_call": eventful("call", price=100),
    "cancelled_coupon": eventful("coupon_cancelled")
    | {"cancellable_coupons": True, "coupon": {"type": "fixed", "rate": 0.07}},
    "announced_principal_change": eventful("principal_change", current_principal=50),
    "scheduled_conversion": {"scheduled_conversion": {}},
    "solvency_trigger": {"trigger": {"type": "solvency", "level": 0.75}},
    "non_viability_trigger": {"trigger": {"type": "non_viability"}},
    "conversion_multiplier": {"loss_absorption": {"type": "market_conversion", "multiplier": 1.5}},
    "repaid_remainder": {
        "loss_absorption": {"type": "write_down", "fraction": 0.5, "remainder": "repaid"}
    },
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
        "valuation_date": "2025-03-03",
        "exchange_rates": [{"base": "EUR", "quote": "USD", "rate": 1}],
    }
    if model == "hilscher_raviv" and term != "perpetual":
        document["term_sheet"] |= EXAMPLES["zero_coupon"]
    if model == "li" and term in ("discretionary_trigger", "averaged_conversion_price"):
        document["term_sheet"] |= PERPETUAL
    if model == "at1_credit":
        document["model"]["intensity"] = 0.04
    off_the_share = term in ("cet1_trigger", "solvency_trigger", "non_viability_trigger")
    if off_the_share and "trigger_share_price" in MODELS[model].settings.model_fields:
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
