"""What the model does with each term."""

from cocopricing.models.terms import (
    CASH_FLOW_TERMS,
    HONOURED,
    OPTIMAL_CALL_TERMS,
    PAPERS_TERMS,
    Term,
    Treatment,
    approximated,
)

_AS_INTENSITY = approximated(
    "trigger_as_intensity",
    "The trigger and non-viability are one loss that comes at the intensity. The trigger's level,"
    " and how often it is tested, are not read.",
)
_AS_RECOVERY = approximated(
    "loss_leaves_recovery",
    "A loss ends the whole bond and leaves model.recovery, whatever the terms give. Set that to"
    " what the shares, or the part that is left, would then be worth.",
)
_TRIGGERS = (
    Term.SHARE_PRICE_TRIGGER,
    Term.CET1_TRIGGER,
    Term.SOLVENCY_TRIGGER,
    Term.NON_VIABILITY_TRIGGER,
    Term.DISCRETE_MONITORING,
)
_ABSORPTIONS = (
    Term.CONVERSION,
    Term.MARKET_CONVERSION,
    Term.AVERAGED_CONVERSION_PRICE,
    Term.CONVERSION_MULTIPLIER,
    Term.TRIGGER_PRICE_CONVERSION,
    Term.EQUITY_SHARE,
    Term.PARTIAL_LOSS_ABSORPTION,
)

TERMS = (
    PAPERS_TERMS
    | CASH_FLOW_TERMS
    | OPTIMAL_CALL_TERMS
    | dict.fromkeys(_TRIGGERS, _AS_INTENSITY)
    | dict.fromkeys(_ABSORPTIONS, _AS_RECOVERY)
    | {
        Term.WRITE_DOWN: HONOURED,
        Term.REPAID_REMAINDER: Treatment(condition="It is the default of model.recovery."),
        Term.NON_VIABILITY: _AS_INTENSITY,
        Term.OTHER_CURRENCY: approximated(
            "no_quanto_adjustment", "Exchange rates stay at spot, and only size the share hedge."
        ),
        Term.CANCELLABLE_COUPONS: Treatment(
            condition="With model.coupon_stop_intensity. Without it, an assumption says so."
        ),
    }
)
