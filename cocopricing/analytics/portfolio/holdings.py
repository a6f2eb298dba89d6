"""What every calculation on a book does with its positions."""

import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import Field

from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.unions import AnyModelSettings, SolvableName

NO_CURRENCY = "XXX"
ENDED = ("redeemed", "written_off")
"""The statuses of a bond that is worth nothing, for good."""
_MAX_ID_LENGTH = 200


class Holding(Contract):
    """An amount of one bond."""

    id: Annotated[str, Field(max_length=_MAX_ID_LENGTH)] | None = None
    """A label for your own use."""
    nominal: float = Field(ge=-1e15, le=1e15)
    """The original face held, in the bond's currency. Negative for a short position."""
    term_sheet: TermSheet
    """The bond's terms."""
    model: AnyModelSettings | None = None
    """In place of the portfolio's model."""
    fit: SolvableName | None = None
    """The input to fit to its quote. If left out, the model's usual one."""

    def size(self, standing: TermSheet) -> float:
        """What turns a figure per 100 into an amount, given the terms as they stand."""
        return self.nominal * standing.principal / standing.face / PAR

    def settings(self, shared: ModelSettings | None) -> ModelSettings:
        if (model := self.model or shared) is None:
            raise InvalidRequestError.at("/model", "Required, because the portfolio has no model.")
        return model


class PositionLabel(Answer):
    """Which position a row is about."""

    index: int
    """Its place in the request, from 0."""
    id: str | None = None
    """As given."""
    name: str | None = None
    """Its term sheet's."""
    isin: str | None = None
    """Its term sheet's."""
    issuer: str | None = None
    """As its term sheet names it."""
    currency: str | None = None
    """The bond's currency. `XXX` if the term sheet has none."""
    nominal: float | None = None
    """As given."""


def require_a_model(positions: list[Any], shared: ModelSettings | None) -> None:
    if positions and not (shared or any(each.model for each in positions)):
        raise InvalidRequestError.at("/model", "Required, unless each position gives its own.")


def label_of(position: Holding | Refused, index: int) -> PositionLabel:
    if isinstance(position, Holding):
        sheet = position.term_sheet
        return PositionLabel(
            index=index,
            id=position.id,
            name=sheet.name,
            isin=sheet.isin,
            issuer=sheet.issuer,
            currency=sheet.currency or NO_CURRENCY,
            nominal=position.nominal,
        )
    given = position.given if isinstance(position.given, dict) else {}
    stated = given.get("term_sheet")
    terms = dict(stated) if isinstance(stated, dict | TermSheet) else {}
    currency = terms.get("currency")
    return PositionLabel(
        index=index,
        id=_printable(given.get("id")),
        name=_printable(terms.get("name")),
        isin=_printable(terms.get("isin")),
        issuer=_printable(terms.get("issuer")),
        currency=currency if re.fullmatch("[A-Z]{3}", str(currency)) else None,
    )


def _printable(text: object) -> str | None:
    return text[:_MAX_ID_LENGTH] if isinstance(text, str) and text.isprintable() else None


def problem_of(error: CocoError, index: int, is_shared: Callable[[list[str]], bool]) -> Problem:
    """The error with each fault pointing into the position, unless it inherited that field."""
    faults = (
        fault
        if is_shared([*fault.pointer.split("/")[1:], "", "", ""])
        else Fault(f"/positions/{index}{fault.pointer}", fault.detail)
        for fault in error.faults
    )
    return Problem.from_error(type(error)(*faults))


def failure_notes(failed: int, count: int) -> list[Note]:
    detail = f"{failed} of {count} positions have no value and are not in the totals."
    return [Note(code="positions_failed", detail=detail)] if failed else []


def unmarked_notes(indices: list[int], count: int) -> list[Note]:
    """A warning of the positions with no quote, if others of the `count` have one."""
    detail = f"There is no quote for {position_list(indices)}, so the value there is the model's."
    return [Note(code="positions_unmarked", detail=detail)] if 0 < len(indices) < count else []


def without_model_notes(indices: list[int]) -> list[Note]:
    if not indices:
        return []
    detail = (
        f"The model has no price for {position_list(indices)}, so the totals have only what the"
        " quote gives there. Each row's warning says why."
    )
    return [Note(code="model_risk_missing", detail=detail)]


def passed_call_notes(rows: Sequence[Any]) -> list[Note]:
    """One warning of all the rows whose call has gone by with no event."""
    codes = ("call_taken_as_skipped", "call_skipped")
    indices = [row.index for row in rows if any(note.code in codes for note in row.warnings)]
    detail = (
        f"A call of {position_list(indices)} has gone by with no event, and is taken as skipped."
        " Record each as a call or a call_skipped."
    )
    return [Note(code="call_taken_as_skipped", detail=detail)] if indices else []


def position_list(indices: list[int]) -> str:
    """The words for these positions in a message."""
    more = f" and {len(indices) - 10} more" if len(indices) > 10 else ""
    return f"position{'s' * (len(indices) > 1)} {', '.join(map(str, indices[:10]))}{more}"
