"""A term sheet with one more event or fixing, as a stored bond receives them."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from cocopricing.cashflows.consistency import contradictions
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.coupon import Fixing, Indexed
from cocopricing.contracts.events import (
    CallEvent,
    CallSkipped,
    CouponCancelled,
    PrincipalChange,
    ShareSplit,
)
from cocopricing.contracts.fields import LAST_DATE, IsoDate
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError


class FixingEvent(Fixing):
    """A rate that has been set. It joins the coupon's `fixings`."""

    type: Literal["fixing"] = TAG
    announced: IsoDate | None = None
    """The first valuation date that sees it. Its `date`, or for an overnight rate the day after."""


NewEvent = Annotated[
    CallEvent | CallSkipped | CouponCancelled | PrincipalChange | ShareSplit | FixingEvent,
    Field(discriminator="type"),
]


class Recorded(Contract):
    """One event, which is the whole of its document."""

    event: NewEvent

    @classmethod
    def parse(cls, document: object) -> Self:
        try:
            return super().parse({"event": document})
        except InvalidRequestError as error:
            faults = (
                Fault(each.pointer.removeprefix("/event"), each.detail) for each in error.faults
            )
            raise InvalidRequestError(*faults) from None


def with_event(document: dict[str, Any], event: NewEvent) -> dict[str, Any]:
    """A term sheet's JSON with the event added, or as it is if it has that very event.

    Raises `InvalidRequestError`, with pointers into the event, if it contradicts the terms.
    """
    terms, entry = TermSheet.parse(document), event.model_dump(mode="json", exclude_none=True)
    if not isinstance(event, FixingEvent):
        if event in terms.events:
            return document
        own = f"/term_sheet/events/{len(terms.events)}"
        changed = document | {"events": [*document.get("events", ()), entry]}
    elif isinstance(coupon := terms.coupon, Indexed):
        lag = datetime.timedelta(getattr(coupon, "in_arrears", False))
        entry["announced"] = str(event.announced or event.date + lag)
        del entry["type"]
        fixing = Fixing.parse(entry)
        if {fixing, fixing.replace(announced=event.announced)} & {*coupon.fixings}:
            return document
        own, given = f"/term_sheet/coupon/fixings/{len(coupon.fixings)}", document["coupon"]
        changed = document | {"coupon": given | {"fixings": [*given.get("fixings", ()), entry]}}
    else:
        detail = f"Contradicts /term_sheet/coupon/type, {coupon.type}, which has no index."
        raise InvalidRequestError.at("/type", detail)
    if faults := _faults_of(changed, own):
        raise InvalidRequestError(*(_about_the_event(each, own) for each in faults))
    return changed


def _faults_of(document: dict[str, Any], own: str) -> list[Fault]:
    try:
        terms = TermSheet.parse(document)
    except InvalidRequestError as error:
        return [*error.under("/term_sheet").faults]
    if (faults := contradictions(terms)) or terms.schedule.type != "dated":
        return faults
    # Only a bond that is resolved shows whether a fixing is on one of its dates.
    try:
        plain = terms.model_copy(update={"events": ()})
        resolve(plain, Market(valuation_date=LAST_DATE), terms.schedule.issue_date)
    except InvalidRequestError as error:
        return [each for each in error.faults if each.pointer.startswith(f"{own}/")]
    return []


def _about_the_event(fault: Fault, own: str) -> Fault:
    """The fault with its pointer into the event. Any other pointer is into the stored bond."""
    detail = fault.detail.replace(f"{own}/", "/").replace(own, "this event")
    if fault.pointer == own or fault.pointer.startswith(f"{own}/"):
        return Fault(fault.pointer.removeprefix(own), detail)
    return Fault("", f"It is at odds with {fault.pointer}: {detail}")
