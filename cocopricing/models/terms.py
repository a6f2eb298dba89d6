"""The terms that a model must honour, approximate or refuse, so that none is dropped silently."""

from enum import Enum
from typing import NamedTuple

from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.conversion import repays_remainder
from cocopricing.cashflows.currencies import involves_exchange
from cocopricing.contracts.notes import Note


class Term(Enum):
    """A feature of a bond, with where it is stated and how a message names it."""

    ZERO_COUPON = "/coupon/type", "a zero-coupon bond"
    FIXED_COUPON = "/coupon/type", "a fixed coupon"
    FLOATING_COUPON = "/coupon/type", "a floating coupon"
    RESETTING_COUPON = "/coupon/type", "a coupon that resets"
    STEPPED_COUPON = "/coupon/type", "a stepped coupon"
    FIXED_TO_FLOATING_COUPON = "/coupon/type", "a fixed-to-floating coupon"
    INDEX_FLOOR = "/coupon/index_floor", "a floor on the index"
    COMPOUNDING_IN_ARREARS = "/coupon/in_arrears", "an overnight rate compounded in arrears"
    FRANKED_COUPON = "/coupon/cash_fraction", "a franked coupon"
    FRANKING_CREDITS = "/coupon/franking_credit_value", "franking credits that have a value"
    FLOATING_OPTION = "/coupon/floating_option", "the holders' switch to a floating rate"
    EX_COUPON = "/schedule/ex_coupon_days", "an ex-coupon period"
    CANCELLABLE_COUPONS = "/cancellable_coupons", "cancellable coupons"
    CALL = "/calls", "a call"
    CALL_NOTICE = "/calls", "notice on a date call"
    ANNOUNCED_CALL = "/events", "an announced call"
    CANCELLED_COUPON = "/events", "a cancelled coupon"
    ANNOUNCED_PRINCIPAL_CHANGE = "/events", "a change of principal that is still ahead"
    SCHEDULED_CONVERSION = "/scheduled_conversion", "a scheduled conversion"
    PERPETUAL = "/schedule/perpetual", "a perpetual with no call ahead"
    NON_VIABILITY = "/non_viability", "a non-viability clause"
    OTHER_CURRENCY = "/share_currency", "a share or a conversion price in another currency"
    SHARE_PRICE_TRIGGER = "/trigger/type", "a share price trigger"
    CET1_TRIGGER = "/trigger/type", "a CET1 trigger"
    SOLVENCY_TRIGGER = "/trigger/type", "a solvency trigger"
    NON_VIABILITY_TRIGGER = "/trigger/type", "a trigger at non-viability alone"
    ASSET_RATIO_TRIGGER = "/trigger/type", "an asset ratio trigger"
    DEPOSIT_RATIO_TRIGGER = "/trigger/type", "a trigger on capital over deposits"
    DISCRETIONARY_TRIGGER = "/trigger/type", "a discretionary trigger"
    DISCRETE_MONITORING = "/trigger/monitoring", "a trigger tested at intervals"
    CONVERSION = "/loss_absorption/type", "conversion at a fixed price"
    MARKET_CONVERSION = "/loss_absorption/type", "conversion at the market price"
    AVERAGED_CONVERSION_PRICE = "/loss_absorption/averaging_days", "an averaged conversion price"
    CONVERSION_MULTIPLIER = "/loss_absorption/multiplier", "a conversion multiplier"
    TRIGGER_PRICE_CONVERSION = "/loss_absorption/type", "conversion at the trigger price"
    EQUITY_SHARE = "/loss_absorption/type", "conversion into a share of equity"
    WRITE_DOWN = "/loss_absorption/type", "a write-down"
    TEMPORARY_WRITE_DOWN = "/loss_absorption/temporary", "a temporary write-down"
    PARTIAL_LOSS_ABSORPTION = "/loss_absorption/fraction", "partial conversion or write-down"
    REPAID_REMAINDER = "/loss_absorption/remainder", "a remainder that is repaid at the trigger"

    # Every price looks terms up, and the hash that Enum brings is written in Python.
    __hash__ = object.__hash__

    def __init__(self, pointer: str, phrase: str) -> None:
        self.pointer = "/term_sheet" + pointer
        self.phrase = phrase


class Treatment(NamedTuple):
    """How a model prices a term. A term that a model has no treatment for is refused."""

    assumption: Note | None = None
    """What the answer lists, if the term is approximated."""
    condition: str | None = None
    """When the model refuses the term after all."""


HONOURED = Treatment()


def approximated(code: str, detail: str, condition: str | None = None) -> Treatment:
    return Treatment(Note(code=code, detail=detail), condition)


PROJECTED_COUPONS = Note(
    code="coupons_projected_from_curve",
    detail="Coupons that are not yet fixed are set from today's forward rates.",
)

CASH_ONLY = Note(
    code="franking_credits_not_priced",
    detail="Only the cash part of each coupon is priced, which understates the yield and spread at"
    " a market price. To count the credits, set /term_sheet/coupon/franking_credit_value.",
)

PAPERS_TERMS = {
    Term.EX_COUPON: HONOURED,
    Term.CALL_NOTICE: HONOURED,
    Term.ANNOUNCED_CALL: HONOURED,
    Term.SCHEDULED_CONVERSION: approximated(
        "scheduled_conversion_certain",
        "The scheduled conversion is taken to happen on its date, whatever conditions it has, and"
        " its shares to be sold at the conversion price.",
    ),
    Term.FLOATING_OPTION: approximated(
        "floating_option_not_priced", "Holders are taken never to switch to the floating rate."
    ),
    Term.INDEX_FLOOR: approximated(
        "floor_at_forward_rates",
        "The floor is applied to today's forward rates, so it has no value as an option.",
    ),
    Term.TEMPORARY_WRITE_DOWN: approximated(
        "write_up_not_priced", "The write-down is priced as permanent, which understates the price."
    ),
    Term.OTHER_CURRENCY: approximated(
        "no_quanto_adjustment",
        "Exchange rates stay at spot, and the share grows at the interest rate of the bond's"
        " currency.",
    ),
    Term.CALL: approximated(
        "priced_to_next_call",
        "The bond is priced as if it were redeemed at its next call. That overstates the price if"
        " the issuer may choose not to call.",
    ),
    Term.NON_VIABILITY: approximated(
        "non_viability_not_priced",
        "Only the stated trigger is priced, not a regulator's declaration of non-viability.",
    ),
    Term.CANCELLABLE_COUPONS: approximated(
        "coupon_cancellation_not_priced", "Every coupon is taken to be paid until the trigger."
    ),
}
"""How the papers' models treat the terms that came after them."""

CASH_FLOW_TERMS = {
    Term.ZERO_COUPON: HONOURED,
    Term.FIXED_COUPON: HONOURED,
    Term.FLOATING_COUPON: HONOURED,
    Term.RESETTING_COUPON: HONOURED,
    Term.STEPPED_COUPON: HONOURED,
    Term.FIXED_TO_FLOATING_COUPON: HONOURED,
    Term.COMPOUNDING_IN_ARREARS: HONOURED,
    Term.FRANKED_COUPON: Treatment(CASH_ONLY),
    Term.FRANKING_CREDITS: HONOURED,
    Term.CANCELLED_COUPON: HONOURED,
    Term.ANNOUNCED_PRINCIPAL_CHANGE: approximated(
        "principal_change_ahead",
        "The price is per 100 of today's principal, and counts the change that has been announced."
        " A trigger before that change is taken to leave what it would after it, and a call window"
        " that is open across it is not used before it.",
    ),
}
"""The coupons, under a model that discounts each payment as it falls."""

OPTIMAL_CALL_TERMS = {
    Term.CALL: HONOURED,
    Term.PERPETUAL: HONOURED,
    Term.CALL_NOTICE: approximated(
        "call_decided_on_the_day",
        "A call whose notice has lapsed is gone. The issuer decides on any other on its day, and"
        " not when notice is due, which slightly understates the price.",
    ),
}
"""The calls, under a model in which the issuer chooses."""


def terms_of(bond: ResolvedBond) -> tuple[Term, ...]:
    if bond.features is None:
        bond.features = tuple(_terms_in(bond))
    return bond.features


def _terms_in(bond: ResolvedBond) -> list[Term]:
    sheet = bond.terms
    trigger, absorption = sheet.trigger, sheet.loss_absorption
    terms = [_BY_TYPE[sheet.coupon.type], _BY_TYPE[trigger.type], _BY_TYPE[absorption.type]]
    if bond.redemption != "maturity" and not bond.life.ending:
        terms.append(Term.CALL if bond.redemption == "call" else Term.PERPETUAL)
    if sheet.events:
        terms += _event_terms(bond.life)
    if trigger.monitoring and trigger.monitoring.type == "discrete":
        terms.append(Term.DISCRETE_MONITORING)
    if absorption.type == "market_conversion":
        if absorption.averaging_days > 1:
            terms.append(Term.AVERAGED_CONVERSION_PRICE)
        if absorption.multiplier != 1:
            terms.append(Term.CONVERSION_MULTIPLIER)
    elif absorption.type == "write_down" and absorption.temporary:
        terms.append(Term.TEMPORARY_WRITE_DOWN)
    if absorption.fraction < 1:
        repaid = repays_remainder(sheet)
        terms.append(Term.REPAID_REMAINDER if repaid else Term.PARTIAL_LOSS_ABSORPTION)
    if bond.life.rates:
        stated = vars(sheet.coupon)
        terms += [term for term, name, usual in _OF_INDEX if stated.get(name, usual) is not usual]
        if stated.get("cash_fraction", 1) < 1:
            valued = stated["franking_credit_value"] is not None
            terms.append(Term.FRANKING_CREDITS if valued else Term.FRANKED_COUPON)
    if sheet.schedule.type == "dated":
        if sheet.schedule.ex_coupon_days or sheet.schedule.record_days:
            terms.append(Term.EX_COUPON)
        if not bond.life.ending and any(c.type == "date" and c.notice_days for c in sheet.calls):
            terms.append(Term.CALL_NOTICE)
    if sheet.scheduled_conversion:
        terms.append(Term.SCHEDULED_CONVERSION)
    if sheet.non_viability:
        terms.append(Term.NON_VIABILITY)
    if sheet.cancellable_coupons:
        terms.append(Term.CANCELLABLE_COUPONS)
    if involves_exchange(sheet):
        terms.append(Term.OTHER_CURRENCY)
    return terms


def _event_terms(life: BondLife) -> list[Term]:
    """The events that leave a bond which no terms describe. Any other only changes its terms."""
    kind, amounts = life.ending and life.ending.kind, life.amounts
    changes = kind == "write_off" or bool(amounts and amounts.changes)
    found = {
        Term.ANNOUNCED_CALL: kind == "call",
        Term.CANCELLED_COUPON: amounts and not amounts.weights.all() and kind != "write_off",
        Term.ANNOUNCED_PRINCIPAL_CHANGE: changes,
    }
    return [term for term, so in found.items() if so]


_OF_INDEX = (
    (Term.INDEX_FLOOR, "index_floor", None),
    (Term.COMPOUNDING_IN_ARREARS, "in_arrears", False),
    (Term.FLOATING_OPTION, "floating_option", False),
)

_BY_TYPE = {
    "stepped": Term.STEPPED_COUPON,
    "fixed_to_floating": Term.FIXED_TO_FLOATING_COUPON,
    "solvency": Term.SOLVENCY_TRIGGER,
    "non_viability": Term.NON_VIABILITY_TRIGGER,
    "zero": Term.ZERO_COUPON,
    "fixed": Term.FIXED_COUPON,
    "floating": Term.FLOATING_COUPON,
    "fixed_to_reset": Term.RESETTING_COUPON,
    "share_price": Term.SHARE_PRICE_TRIGGER,
    "cet1": Term.CET1_TRIGGER,
    "asset_ratio": Term.ASSET_RATIO_TRIGGER,
    "deposit_ratio": Term.DEPOSIT_RATIO_TRIGGER,
    "discretionary": Term.DISCRETIONARY_TRIGGER,
    "equity_share": Term.EQUITY_SHARE,
    "trigger_price_conversion": Term.TRIGGER_PRICE_CONVERSION,
    "conversion": Term.CONVERSION,
    "market_conversion": Term.MARKET_CONVERSION,
    "write_down": Term.WRITE_DOWN,
}
