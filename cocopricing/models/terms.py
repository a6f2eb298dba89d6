"""The terms that a model must honour, approximate or refuse, so that none is dropped silently."""

from enum import Enum
from typing import NamedTuple

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import involves_exchange
from cocopricing.contracts.notes import Note


class Term(Enum):
    """A feature of a bond, with where it is stated and how a message names it."""

    ZERO_COUPON = "/coupon/type", "a zero-coupon bond"
    FIXED_COUPON = "/coupon/type", "a fixed coupon"
    FLOATING_COUPON = "/coupon/type", "a floating coupon"
    RESETTING_COUPON = "/coupon/type", "a coupon that resets"
    CANCELLABLE_COUPONS = "/cancellable_coupons", "cancellable coupons"
    CALL = "/calls", "a call"
    PERPETUAL = "/schedule/perpetual", "a perpetual with no call ahead"
    NON_VIABILITY = "/non_viability", "a non-viability clause"
    OTHER_CURRENCY = "/share_currency", "a share or a conversion price in another currency"
    SHARE_PRICE_TRIGGER = "/trigger/type", "a share price trigger"
    CET1_TRIGGER = "/trigger/type", "a CET1 trigger"
    ASSET_RATIO_TRIGGER = "/trigger/type", "an asset ratio trigger"
    DEPOSIT_RATIO_TRIGGER = "/trigger/type", "a trigger on capital over deposits"
    DISCRETIONARY_TRIGGER = "/trigger/type", "a discretionary trigger"
    DISCRETE_MONITORING = "/trigger/monitoring", "a trigger tested at intervals"
    CONVERSION = "/loss_absorption/type", "conversion at a fixed price"
    MARKET_CONVERSION = "/loss_absorption/type", "conversion at the market price"
    AVERAGED_CONVERSION_PRICE = "/loss_absorption/averaging_days", "an averaged conversion price"
    TRIGGER_PRICE_CONVERSION = "/loss_absorption/type", "conversion at the trigger price"
    EQUITY_SHARE = "/loss_absorption/type", "conversion into a share of equity"
    WRITE_DOWN = "/loss_absorption/type", "a write-down"
    TEMPORARY_WRITE_DOWN = "/loss_absorption/temporary", "a temporary write-down"
    PARTIAL_LOSS_ABSORPTION = "/loss_absorption/fraction", "partial conversion or write-down"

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

PAPERS_TERMS = {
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


def terms_of(bond: ResolvedBond) -> list[Term]:
    sheet = bond.terms
    trigger, absorption = sheet.trigger, sheet.loss_absorption
    terms = [_BY_TYPE[sheet.coupon.type], _BY_TYPE[trigger.type], _BY_TYPE[absorption.type]]
    if bond.redemption != "maturity":
        terms.append(Term.CALL if bond.redemption == "call" else Term.PERPETUAL)
    if trigger.monitoring and trigger.monitoring.type == "discrete":
        terms.append(Term.DISCRETE_MONITORING)
    if absorption.type == "market_conversion" and absorption.averaging_days > 1:
        terms.append(Term.AVERAGED_CONVERSION_PRICE)
    if absorption.type == "write_down" and absorption.temporary:
        terms.append(Term.TEMPORARY_WRITE_DOWN)
    if absorption.fraction < 1:
        terms.append(Term.PARTIAL_LOSS_ABSORPTION)
    if sheet.non_viability:
        terms.append(Term.NON_VIABILITY)
    if sheet.cancellable_coupons:
        terms.append(Term.CANCELLABLE_COUPONS)
    if involves_exchange(sheet):
        terms.append(Term.OTHER_CURRENCY)
    return terms


_BY_TYPE = {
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
