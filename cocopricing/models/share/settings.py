"""The settings, terms and checks that the share-based models have in common."""

import math
from typing import ClassVar

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.conversion import exchange_faults
from cocopricing.contracts.fields import Amount
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.market import Market
from cocopricing.errors import Fault
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.terms import (
    CASH_FLOW_TERMS,
    HONOURED,
    PAPERS_TERMS,
    Term,
    Treatment,
    approximated,
)

NO_BARRIER = 1e-9
"""The trigger share price of a bond that has none: the lowest that a request can hold."""

REMOTE_FLOOR_MULTIPLE = 2
REMOTE_FLOOR_DAYS = 30


class TriggerSettings(ModelSettings):
    """Settings that every share-based model takes."""

    recovers_a_part_of_value: ClassVar[bool] = False
    """Whether a recovery sets a spread on the payments, and is not itself an amount."""
    per_share: ClassVar[tuple[str, ...]] = ("trigger_share_price",)

    trigger_share_price: Amount | None = None
    """The share price at which a `cet1`, `solvency` or `non_viability` trigger is taken to fire."""

    needs_barrier: ClassVar[bool] = True
    """False if the model has another way for non-viability to come."""

    @property
    def effective_jumps(self) -> Jumps | None:
        return None

    @property
    def highest_trigger(self) -> float:
        """The highest trigger share price that the other settings allow."""
        return math.inf


class ShareSettings(TriggerSettings):
    """Settings of the share-based models whose share can jump."""

    jumps: Jumps | None = None
    """Jumps in the share price. They are part of the total volatility, not added to it."""

    @property
    def effective_jumps(self) -> Jumps | None:
        """The jumps, unless they never come or have no size."""
        return self.jumps if self.jumps and self.jumps.variance > 0 else None


SHARE_TERMS = (
    PAPERS_TERMS
    | CASH_FLOW_TERMS
    | {
        Term.SHARE_PRICE_TRIGGER: HONOURED,
        Term.CET1_TRIGGER: approximated(
            "cet1_trigger_as_share_price",
            "The CET1 trigger is taken to fire when the share falls to model.trigger_share_price.",
        ),
        Term.SOLVENCY_TRIGGER: approximated(
            "solvency_trigger_as_share_price",
            "The solvency trigger is taken to fire when the share falls to"
            " model.trigger_share_price.",
        ),
        Term.NON_VIABILITY_TRIGGER: approximated(
            "non_viability_as_share_price",
            "Non-viability is taken to be declared when the share falls to"
            " model.trigger_share_price.",
        ),
        Term.CONVERSION: HONOURED,
        Term.CONVERSION_MULTIPLIER: HONOURED,
        Term.REPAID_REMAINDER: HONOURED,
        Term.WRITE_DOWN: HONOURED,
        Term.PARTIAL_LOSS_ABSORPTION: HONOURED,
    }
)

FORMULA_TERMS = SHARE_TERMS | {
    Term.REPAID_REMAINDER: Treatment(condition="Only without jumps."),
    Term.MARKET_CONVERSION: Treatment(
        condition="With jumps, only if the floor is at or above the trigger share price."
    ),
    Term.AVERAGED_CONVERSION_PRICE: approximated(
        "conversion_at_floor",
        "The floor is far above the trigger, so the bond is taken to convert at the floor.",
        condition=f"Only if the floor is at least {REMOTE_FLOOR_MULTIPLE} times the trigger share"
        f" price and the average runs over at most {REMOTE_FLOOR_DAYS} days.",
    ),
}
"""The terms of the models that need the number of shares to be known in advance."""


def trigger_share_price(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> float:
    trigger = bond.terms.trigger
    if trigger.type == "share_price":
        return trigger.level
    return settings.trigger_share_price or NO_BARRIER


def check_trigger(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> list[Fault]:
    faults = [*exchange_faults(bond.terms, market)]
    trigger, given = bond.terms.trigger, settings.trigger_share_price
    if trigger.type != "share_price":
        if given is None and (settings.needs_barrier or trigger.type != "non_viability"):
            detail = (
                f"Required: {settings.type} prices a {trigger.type} trigger through the share"
                " price at which it is expected to fire. /v1/implied can find it from a price."
            )
            faults.append(Fault("/model/trigger_share_price", detail))
    elif given is not None and given != trigger.level:
        detail = (
            f"{given:g} contradicts /term_sheet/trigger/level, which is {trigger.level:g}."
            " Leave it out: it is for triggers that are not on the share."
        )
        faults.append(Fault("/model/trigger_share_price", detail))
    return faults


def check_trigger_and_jumps(
    bond: ResolvedBond, market: Market, settings: ShareSettings
) -> list[Fault]:
    faults = check_trigger(bond, market, settings)
    volatility = market.volatility if settings.jumps else None
    if volatility is not None and (detail := excess_jumps(settings, volatility)):
        advice = "Raise /market/volatility or make the jumps smaller."
        faults.append(Fault("/model/jumps", f"{detail} {advice}"))
    return faults


def excess_jumps(settings: ShareSettings, volatility: float) -> str | None:
    """Why the jumps do not fit inside the total `volatility`, if they do not."""
    jumps = settings.effective_jumps
    if jumps is None or jumps.variance < volatility**2 * (1 - 1e-12):
        return None
    return (
        f"The jumps alone have a volatility of {jumps.variance**0.5:.4g}, which leaves nothing of"
        f" the total volatility of {volatility:.4g}."
    )
