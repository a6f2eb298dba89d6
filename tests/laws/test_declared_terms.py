"""No field of a term sheet can be dropped in silence: it is part of a `Term`, or listed as neutral.

A new field fails here until it is placed. A model must declare what it does with each `Term`.
"""

import pytest

from cocopricing import TermSheet
from cocopricing.contracts.faults import models_in
from cocopricing.models.terms import Term
from tests.bonds import price_of
from tests.laws.corpus import CORPUS, CREDIT
from tests.laws.moves import edited

FLOATS = "margin current_fixing fixings"
PARTS_OF_TERMS = {
    Term.ZERO_COUPON: {"ZeroCoupon": "type"},
    Term.FIXED_COUPON: {"FixedCoupon": "type rate"},
    Term.FLOATING_COUPON: {
        "FloatingCoupon": f"type {FLOATS}",
        "Fixing": "date index_rate coupon_rate announced",
    },
    Term.RESETTING_COUPON: {
        "FixedToResetCoupon": "type rate first_reset_date first_reset_years reset_interval_years"
        " margin index_frequency index_day_count restate rounding_decimals fixings"
    },
    Term.STEPPED_COUPON: {"SteppedCoupon": "type rate steps", "CouponStep": "date years rate"},
    Term.FIXED_TO_FLOATING_COUPON: {
        "FixedToFloatingCoupon": f"type rate {FLOATS} first_reset_date first_reset_years"
        " floating_frequency floating_day_count floating_payment_convention"
    },
    Term.INDEX_FLOOR: dict.fromkeys(
        ("FloatingCoupon", "FixedToFloatingCoupon", "FixedToResetCoupon"), "index_floor"
    ),
    Term.COMPOUNDING_IN_ARREARS: dict.fromkeys(
        ("FloatingCoupon", "FixedToFloatingCoupon"), "in_arrears lookback_days observation_shift"
    ),
    Term.FRANKED_COUPON: {"FloatingCoupon": "cash_fraction"},
    Term.FRANKING_CREDITS: {"FloatingCoupon": "franking_credit_value"},
    Term.FLOATING_OPTION: {"FixedToResetCoupon": "floating_option"},
    Term.EX_COUPON: {"DatedSchedule": "ex_coupon_days record_days"},
    Term.CANCELLABLE_COUPONS: {"TermSheet": "cancellable_coupons"},
    Term.CALL: {
        "DateCall": "type date price repeat_months",
        "WindowCall": "type start_date end_date notice_days price repeat_months",
        "TenorCall": "type years price repeat_months",
    },
    Term.CALL_NOTICE: {"DateCall": "notice_days"},
    Term.ANNOUNCED_CALL: {"CallEvent": "type date announced price"},
    Term.CANCELLED_COUPON: {"CouponCancelled": "type date announced"},
    Term.ANNOUNCED_PRINCIPAL_CHANGE: {
        "PrincipalChange": "type date announced current_principal proceeds"
    },
    Term.SCHEDULED_CONVERSION: {"ScheduledConversion": "multiplier"},
    Term.PERPETUAL: {"TenorSchedule": "perpetual", "DatedSchedule": "perpetual"},
    Term.NON_VIABILITY: {"TermSheet": "non_viability"},
    Term.OTHER_CURRENCY: {
        "TermSheet": "currency share_currency",
        "Conversion": "currency",
        "MarketConversion": "currency",
        "ExchangeRate": "base quote rate",
        "FloorPrice": "currency",
    },
    Term.SHARE_PRICE_TRIGGER: {"SharePriceTrigger": "type level"},
    Term.CET1_TRIGGER: {"Cet1Trigger": "type level"},
    Term.SOLVENCY_TRIGGER: {"SolvencyTrigger": "type level sustained_level"},
    Term.NON_VIABILITY_TRIGGER: {"NonViabilityTrigger": "type"},
    Term.ASSET_RATIO_TRIGGER: {"AssetRatioTrigger": "type level"},
    Term.DEPOSIT_RATIO_TRIGGER: {"DepositRatioTrigger": "type level capital"},
    Term.DISCRETIONARY_TRIGGER: {
        "DiscretionaryTrigger": "type peak_cet1 mean_conversion_cet1 width too_big_to_fail"
    },
    Term.DISCRETE_MONITORING: {
        "DiscreteMonitoring": "type frequency",
        "ContinuousMonitoring": "type",
    },
    Term.CONVERSION: {"Conversion": "type conversion_price"},
    Term.MARKET_CONVERSION: {
        "MarketConversion": "type floor_price imposed_loss",
        "FloorPrice": "price",
    },
    Term.AVERAGED_CONVERSION_PRICE: {"MarketConversion": "averaging_days"},
    Term.CONVERSION_MULTIPLIER: {"MarketConversion": "multiplier"},
    Term.TRIGGER_PRICE_CONVERSION: {"TriggerPriceConversion": "type imposed_loss"},
    Term.EQUITY_SHARE: {"EquityShare": "type share"},
    Term.WRITE_DOWN: {"WriteDown": "type"},
    Term.TEMPORARY_WRITE_DOWN: {"WriteDown": "temporary"},
    Term.PARTIAL_LOSS_ABSORPTION: dict.fromkeys(
        ("Conversion", "MarketConversion", "WriteDown"), "fraction"
    ),
    Term.REPAID_REMAINDER: {"WriteDown": "remainder"},
}

LABELS = {"name": "Another", "issuer": "Another", "isin": "XS0000000009"}
SIZES = {"face": 1e6, "current_principal": 1e5}
NEUTRAL = {
    "It is a label": {"TermSheet": " ".join(LABELS)},
    "Prices are per 100 of current principal": {"TermSheet": " ".join(SIZES)},
    "Every model is given the terms that it leaves": {
        "CallSkipped": "type date announced",
        "ShareSplit": "type date announced ratio",
    },
    "It moves no price": {"DatedSchedule": "yield_convention"},
    "Every model is given the dates and amounts that it resolves to": {
        "TenorSchedule": "type years frequency",
        "DatedSchedule": "type issue_date maturity_date frequency day_count first_coupon_date"
        " last_coupon_date equal_coupons end_of_month calendar other_calendars holidays"
        " payment_convention settlement_days",
    },
}


def fields_under(model):
    """Each field that holds a value. One that holds objects is covered by theirs."""
    for name, field in model.model_fields.items():
        parts = [*models_in(field.annotation)]
        for part in parts:
            yield from fields_under(part)
        if not parts or name in ("fixings", "steps"):
            yield model.__name__, name


def listed_in(table):
    return [
        (owner, name)
        for owners in table.values()
        for owner, names in owners.items()
        for name in names.split()
    ]


def test_every_field_is_part_of_one_term_or_is_neutral():
    assert sorted(listed_in(PARTS_OF_TERMS) + listed_in(NEUTRAL)) == sorted(
        {*fields_under(TermSheet)}
    )


def test_every_term_has_its_fields_and_points_at_one_of_them():
    assert PARTS_OF_TERMS.keys() == set(Term)
    for term, owners in PARTS_OF_TERMS.items():
        objects = {"calls", "events", "scheduled_conversion", "monitoring"}
        assert term.pointer.split("/")[-1] in {*" ".join(owners.values()).split(), *objects}


@pytest.mark.parametrize("model", ["equity_derivative", CREDIT])
def test_labels_sizes_and_the_yield_convention_move_no_price(model):
    document = CORPUS["floater"].request(model)
    changes = {f"term_sheet/{name}": value for name, value in (LABELS | SIZES).items()}
    other = edited(document, changes | {"term_sheet/schedule/yield_convention": "street"})
    assert price_of(other).dirty_price == price_of(document).dirty_price
