"""The audit trail."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from pydantic import Field

from cocopricing.contracts.base import Answer
from service.http.middleware import owner_of
from service.http.problems import error_responses
from service.http.routing import Parameters, document_response, new_router
from service.jobs.backend import backend_of
from service.jobs.schemas import timestamp
from workers.references import NAME_PATTERN
from workers.stored import changes

router = new_router("changes")


class Change(Answer):
    """One change to something stored."""

    changed_at: datetime
    """When it was made."""
    changed_by: str | None = None
    """The name of the key that made it, or else its owner's. Left out under open access."""
    action: str
    """`stored` or `deleted`, and for a schedule also `paused` or `resumed`."""
    kind: str
    """`market`, `instrument`, `book`, `reading` or `schedule`."""
    name: str
    """Its name or id."""
    version: int | None = None
    """The version that was stored, or that of the one day that was deleted."""
    valuation_date: date | None = None
    """That version's date."""


class ChangeList(Answer):
    """One page of changes."""

    items: list[Change]
    """Newest first."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Left out only of the last."""


class _Selection(Parameters):
    kind: Literal["market", "instrument", "book", "reading", "schedule"] | None = None
    """Only changes to this kind of thing."""
    name: str | None = Field(default=None, pattern=NAME_PATTERN)
    """Only changes to this name or id."""
    limit: int = Field(default=100, ge=1, le=10_000)
    """The most changes on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,15}$")
    """The `next_cursor` of the page before."""


@router.get("/v1/changes", response_model=ChangeList, responses=error_responses(422, 503))
def list_changes(request: Request, selection: Annotated[_Selection, Query()]) -> Response:
    """List who stored or deleted what, and when. An entry outlives what it is about."""

    def is_wanted(change: changes.Change) -> bool:
        return selection.kind in (None, change.kind) and selection.name in (None, change.name)

    before = int(selection.cursor) if selection.cursor else None
    found, after = changes.newest_changes(
        backend_of(request).connection, owner_of(request), selection.limit, before, is_wanted
    )
    more = {} if after is None else {"next_cursor": str(after)}
    return document_response({"items": [*map(_change_document, found)]} | more)


def _change_document(change: changes.Change) -> dict[str, Any]:
    fields = change._asdict() | {"changed_at": timestamp(change.changed_at)}
    fields["valuation_date"] = change.day
    return {name: fields[name] for name in Change.model_fields if fields[name] is not None}
