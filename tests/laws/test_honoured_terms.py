"""Moving a term that a model calls honoured moves its price."""

import pytest

from cocopricing.models.catalogue import describe_models
from tests.laws.corpus import CORPUS, CREDIT, SHARE_MODELS, noise, priced
from tests.laws.moves import edited

COUPON, TRIGGER, LOSS = (f"term_sheet/{name}" for name in ("coupon", "trigger", "loss_absorption"))
PERPETUAL = {"term_sheet/schedule/maturity_date": None, "term_sheet/schedule/perpetual": True}
PAYING = {COUPON: {"type": "fixed", "rate": 0.06}, "market/rates": {"type": "flat", "rate": 0.03}}
RESET = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_date": "2026-02-17", "margin": 0.03}
STEPPED = {"type": "stepped", "rate": 0.06, "steps": [{"date": "2026-02-17", "rate": 0.07}]}
FRANKED = {"type": "floating", "margin": 0.03, "current_fixing": 0.02, "cash_fraction": 0.7}
SOON = {"type": "date", "date": "2025-07-01", "price": 90}
KNOWN = {"date": "2026-02-17", "announced": "2025-06-02"}
AT_MARKET = {"type": "market_conversion"}
DISCRETION = {"type": "discretionary", "peak_cet1": 0.07, "width": 0.5}

MOVES = {
    "zero_coupon": ({}, {"term_sheet/schedule/maturity_date": "2029-02-17"}),
    "fixed_coupon": (PAYING, {f"{COUPON}/rate": 0.07}),
    "floating_coupon": (
        {COUPON: {"type": "floating", "margin": 0.03, "current_fixing": 0.02}},
        {f"{COUPON}/current_fixing": 0.04},
    ),
    "resetting_coupon": ({COUPON: RESET}, {f"{COUPON}/margin": 0.05}),
    "stepped_coupon": (
        {COUPON: STEPPED},
        {f"{COUPON}/steps": [{"date": "2026-02-17", "rate": 0.1}]},
    ),
    "fixed_to_floating_coupon": (
        {COUPON: RESET | {"type": "fixed_to_floating"}},
        {f"{COUPON}/margin": 0.05},
    ),
    "compounding_in_arrears": (
        {COUPON: {"type": "floating", "margin": 0.03, "current_fixing": 0.06}},
        {f"{COUPON}/in_arrears": True},
    ),
    "franking_credits": (
        {COUPON: FRANKED | {"franking_credit_value": 0.5}},
        {f"{COUPON}/franking_credit_value": 1},
    ),
    "ex_coupon": (
        PAYING | {"market/valuation_date": "2026-02-12"},
        {"term_sheet/schedule/ex_coupon_days": 7},
    ),
    "call_notice": (
        PAYING | {"term_sheet/calls": [SOON]},
        {"term_sheet/calls": [SOON | {"notice_days": 30}]},
    ),
    "announced_call": (PAYING, {"term_sheet/events": [KNOWN | {"type": "call", "price": 90}]}),
    "cancelled_coupon": (
        PAYING | {"term_sheet/cancellable_coupons": True},
        {"term_sheet/events": [KNOWN | {"type": "coupon_cancelled"}]},
    ),
    "non_viability_trigger": (
        {TRIGGER: {"type": "non_viability"}},
        {"model/non_viability/intensity": 0.02},
    ),
    "conversion_multiplier": (
        {LOSS: AT_MARKET | {"imposed_loss": 0.6}},
        {f"{LOSS}/multiplier": 1.5},
    ),
    "repaid_remainder": (
        {LOSS: {"type": "write_down", "fraction": 0.5}},
        {f"{LOSS}/remainder": "repaid"},
    ),
    "cancellable_coupons": (
        PAYING | {"term_sheet/cancellable_coupons": True},
        {"model/coupon_stop_share_price": 15},
    ),
    "call": (PAYING, {"term_sheet/calls": [{"type": "date", "date": "2026-02-17", "price": 90}]}),
    "perpetual": (PAYING, PERPETUAL),
    "non_viability": ({"term_sheet/non_viability": True}, {"model/non_viability/intensity": 0.02}),
    "share_price_trigger": ({}, {f"{TRIGGER}/level": 12}),
    "asset_ratio_trigger": (
        {TRIGGER: {"type": "asset_ratio", "level": 1.02}},
        {f"{TRIGGER}/level": 1.04},
    ),
    "deposit_ratio_trigger": (
        {TRIGGER: {"type": "deposit_ratio", "level": 0.02}},
        {f"{TRIGGER}/level": 0.04},
    ),
    "discretionary_trigger": (
        PAYING | PERPETUAL | {TRIGGER: DISCRETION, "market/bank/junior_recovery": 0.9},
        {f"{TRIGGER}/peak_cet1": 0.1},
    ),
    "discrete_monitoring": (
        {LOSS: {"type": "write_down"}},
        {f"{TRIGGER}/monitoring": {"type": "discrete", "frequency": 250}},
    ),
    "conversion": ({}, {f"{LOSS}/conversion_price": 15}),
    "market_conversion": ({LOSS: AT_MARKET}, {f"{LOSS}/imposed_loss": 0.4}),
    "averaged_conversion_price": ({LOSS: AT_MARKET}, {f"{LOSS}/averaging_days": 60}),
    "trigger_price_conversion": (
        {LOSS: {"type": "trigger_price_conversion"}},
        {f"{LOSS}/imposed_loss": 0.4},
    ),
    "equity_share": ({LOSS: {"type": "equity_share", "share": 0.1}}, {f"{LOSS}/share": 0.3}),
    "write_down": ({}, {LOSS: {"type": "write_down"}}),
    "temporary_write_down": (
        {LOSS: {"type": "write_down", "temporary": True}},
        {"model/write_up_share_price": 12},
    ),
    "partial_loss_absorption": ({}, {f"{LOSS}/fraction": 0.5}),
}
"""For each term: how the zero-coupon bond of the corpus gets it, and then how it is moved."""

CREDIT_MOVES = {
    "cancellable_coupons": (MOVES["cancellable_coupons"][0], {"model/coupon_stop_intensity": 0.04}),
    "write_down": ({LOSS: {"type": "write_down"}}, {"model/recovery": 0.2}),
}

HONOURED = [
    (model.type, term.term)
    for model in describe_models().items
    for term in model.terms
    if term.treatment == "honoured"
]


def moves_the_price(price, model, term):
    setup, move = (CREDIT_MOVES if model == CREDIT and term in CREDIT_MOVES else MOVES)[term]
    if term == "repaid_remainder" and model in ("credit_derivative", "jp_morgan"):
        # They take any remainder as recovered at the trigger, so only its size can show.
        setup, move = {LOSS: setup[LOSS] | {"remainder": "repaid"}}, {f"{LOSS}/fraction": 0.75}
    document = edited(CORPUS["zero coupon"].request(model), setup)
    if model == "monte_carlo":
        document["model"]["paths"] = 50_000
    if model not in SHARE_MODELS:
        document["market"]["bank"]["asset_volatility"] = 0.02
    before, after = price(document), price(edited(document, move))
    errors = sum(noise(each) + 4 * (each.standard_error or 0) for each in (before, after))
    return abs(after.dirty_price - before.dirty_price) > 0.01 + errors


@pytest.mark.parametrize(("model", "term"), HONOURED)
def test_moving_an_honoured_term_moves_the_price(model, term):
    assert moves_the_price(priced, model, term)


def test_a_model_that_ignores_a_term_is_caught():
    def ignoring_the_fraction(document):
        return priced(edited(document, {f"{LOSS}/fraction": 1}))

    assert not moves_the_price(
        ignoring_the_fraction, "equity_derivative", "partial_loss_absorption"
    )
