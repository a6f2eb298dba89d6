"""What the routes of markets, instruments and books share: versions, ETags and If-Match."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import Market
from cocopricing.errors import CocoError
from service.http.middleware import key_name_of, owner_of
from service.http.problems import ProblemError, bad_parameters, error_responses, refusal
from service.http.routing import Parameters, document_response
from service.jobs.backend import backend_of
from service.jobs.schemas import version_fields
from service.jobs.stored_names import require_valid_name
from workers.references import NAME_PATTERN, Json
from workers.stored.documents import (
    CurrentDayError,
    NamedRecord,
    NamedStore,
    StaleVersionError,
    VersionNotFoundError,
    Writer,
)
from workers.stored.selection import AS_OF_ADVICE, AS_OF_PATTERN, is_as_of
from workers.stored.versions import Version

_LAST_VERSION = 10**15
_TAG = re.compile(r'(W/)?"([^"]*)"')

Name = Annotated[str, Path(pattern=NAME_PATTERN, description="Letters, digits and ._-")]
DayPath = Annotated[str, Path(description="A date, such as 2025-03-04.")]
VersionQuery = Annotated[
    int | None, Query(ge=1, le=_LAST_VERSION, description="Read this version, not the current one.")
]
AsOfQuery = Annotated[
    str | None,
    Query(pattern=AS_OF_PATTERN, description="Read that of a date, `latest` or `previous`."),
]
IF_MATCH: dict[str, Any] = {
    "parameters": [
        {
            "name": "If-Match",
            "in": "header",
            "required": False,
            "description": "The `ETag` that you read. If the version is now another, 412.",
            "schema": {"type": "string"},
        }
    ]
}


def tagged_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with one version."""
    header = {"description": "The version's number, in quotes.", "schema": {"type": "string"}}
    return {200: {"headers": {"ETag": header}}, **error_responses(*statuses)}


class Versioned(Answer):
    """One write."""

    version: int
    """Its number. Each write of a name takes the next."""
    stored_at: datetime
    """When it was written."""
    stored_by: str | None = None
    """The name of the key that wrote it, or else its owner's. Left out if that is not known."""


class VersionSummary(Versioned):
    """One write, without its data."""

    valuation_date: date | None = None
    """A market's date, or the first day on which a book holds."""
    current: bool
    """Whether it is the one that a request with no `as_of` gets."""


class VersionList(Answer):
    """Versions, without their data."""

    items: list[VersionSummary]
    """Newest first."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Left out of the last."""


class VersionPage(Parameters):
    limit: int = Field(default=2000, ge=1, le=10_000)
    """The most versions on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,15}$")
    """The `next_cursor` of the page before."""

    def answer(self, request: Request, store: NamedStore, name: str) -> Response:
        under = int(self.cursor or _LAST_VERSION)
        if (found := store.versions(owner_of(request), name, under, self.limit + 1)) is None:
            raise not_found(store)
        shown = found[: self.limit]
        more = {"next_cursor": str(shown[-1].number)} if len(found) > self.limit else {}
        return document_response({"items": [*map(version_summary, shown)]} | more)


def writer_of(request: Request) -> Writer:
    """The caller, with any condition that it has set."""
    if not (given := request.headers.getlist("if-match")):
        return Writer(key_name_of(request))
    if (header := ",".join(given).strip()) == "*":
        return Writer(key_name_of(request), "*")
    tags = [_TAG.fullmatch(each.strip()) for each in header.split(",")]
    if not all(tags):
        raise bad_parameters(("If-Match", 'Must be an ETag with its quotes, such as "3", or *.'))
    # A proxy that compresses an answer weakens its tag, which still names the version.
    numbers = [tag[2] for tag in tags if tag and re.fullmatch("[1-9][0-9]{0,15}", tag[2])]
    return Writer(key_name_of(request), " ".join(numbers) or "none")


@contextmanager
def refusing_stale_writes() -> Iterator[None]:
    try:
        yield
    except StaleVersionError:
        detail = "If-Match is not the stored version, so nothing was changed. Read it again."
        raise refusal(412, "version_mismatch", detail) from None


def require_day(day: str) -> None:
    try:
        Market.parse({"valuation_date": day})
    except CocoError as error:
        raise bad_parameters(("date", error.faults[0].detail)) from None


async def store_version(
    request: Request, store: NamedStore, name: str, document: Json, day: str | None = None
) -> NamedRecord:
    """Store a document as a name's current version, or as that of one day."""
    whose, how = (owner_of(request), name), (backend_of(request).limits, writer_of(request))
    with refusing_stale_writes():
        if day is None:
            return await run_in_threadpool(store.put, *whose, document, *how)
        return (await run_in_threadpool(partial(store.put_days, *whose, {day: document}, *how)))[0]


def read_version(
    request: Request, store: NamedStore, name: str, version: int | None, as_of: str | None = None
) -> NamedRecord:
    if as_of is not None and (version or not is_as_of(as_of)):
        raise bad_parameters(("as_of", "Give this or version." if version else AS_OF_ADVICE))
    try:
        record = store.recall(owner_of(request), name, version, as_of)
    except VersionNotFoundError:
        if as_of:
            detail = f"The {store.kind} has no day as of {as_of}. Its /versions lists those kept."
            raise refusal(404, "day_not_found", detail) from None
        detail = f"The {store.kind} has no version {version}. Its /versions lists those kept."
        raise refusal(404, "version_not_found", detail) from None
    if record is None:
        raise not_found(store)
    return record


def delete_name(request: Request, store: NamedStore, name: str) -> None:
    with refusing_stale_writes():
        if not store.delete(owner_of(request), name, writer_of(request)):
            raise not_found(store)


def delete_day(request: Request, store: NamedStore, name: str, day: str) -> None:
    require_valid_name("name", name)
    require_day(day)
    try:
        with refusing_stale_writes():
            found = store.delete(owner_of(request), name, writer_of(request), day)
    except CurrentDayError:
        detail = f"That is the {store.kind}'s only day. Store another first, or delete the name."
        raise refusal(409, "day_is_current", detail) from None
    if not found:
        raise refusal(404, "day_not_found", f"No {store.kind} of this name is stored for that day.")


def not_found(store: NamedStore) -> ProblemError:
    called = "id" if store.kind == "instrument" else "name"
    return refusal(404, f"{store.kind}_not_found", f"There is no {store.kind} with this {called}.")


def version_summary(version: Version) -> Json:
    return version_fields(version) | {"current": version.current}


def tagged_response(record: NamedRecord, document: Json) -> Response:
    response = document_response(document)
    response.headers["ETag"] = f'"{record.version.number}"'
    return response
