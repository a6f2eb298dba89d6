"""Stored readings: the options that made one day's file read right, kept for the next."""

from typing import Annotated, Any

from fastapi import Body, Query, Request, Response
from pydantic import Field

from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.fields import NAME_PATTERN
from cocopricing.files.options import FileOptions, Layout
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, bad_parameters, error_responses
from service.http.routing import document_of, document_response, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.schemas import version_fields
from service.jobs.stored_names import require_valid_name
from service.jobs.versions import IF_MATCH, Name, Versioned, VersionQuery
from workers.stored.documents import NamedRecord

router = new_router("files")


class Reading(Contract, Layout):
    """How to read a kind of file: any of a file's options but `date`."""


class FileQuery(FileOptions):
    reading: str | None = Field(default=None, pattern=NAME_PATTERN)
    """The name of a stored reading. Other options replace its own, or follow them in a list."""

    def with_reading(self, request: Request) -> FileOptions:
        """The options of the query over those of its reading. With one, it blocks on Redis."""
        if self.reading is None:
            return self
        found = backend_of(request).readings.documents(owner_of(request), [self.reading])
        if (stored := found.get(self.reading)) is None:
            raise bad_parameters(("reading", "No reading has this name. PUT it to /v1/readings."))
        options, given = FileOptions(**stored), self.model_dump(exclude_defaults=True)
        for name in ("column_map", "defaults"):
            given[name] = getattr(options, name) + getattr(self, name)
        del given["reading"]
        return options.model_copy(update=given)


class ReadingSummary(Versioned):
    """A stored reading."""

    name: str
    """What a file's route takes as `reading`."""


class StoredReading(ReadingSummary):
    """A stored reading, with its options."""

    reading: Reading
    """As it was sent."""


class ReadingList(Answer):
    """Your readings."""

    items: list[ReadingSummary]
    """By name."""


@router.put(
    "/v1/readings/{name}",
    response_model=StoredReading,
    responses=versions.tagged_responses(412, *BODY_STATUSES, 503),
    openapi_extra=IF_MATCH,
)
async def put_reading(
    request: Request,
    body: Annotated[Reading, Body(openapi_examples=openapi_examples("readings"))],
    name: Name,
) -> Response:
    """Store a file's options under a name. Name columns by header, as their letters may change."""
    require_valid_name("name", name)
    store = backend_of(request).readings
    return _reading_response(
        await versions.store_version(request, store, name, document_of(request))
    )


@router.get("/v1/readings", response_model=ReadingList, responses=error_responses(503))
def list_readings(request: Request) -> Response:
    """List your readings, without their options."""
    store, owner = backend_of(request).readings, owner_of(request)
    records = store.records(owner, store.names(owner))
    return document_response({"items": [*map(_reading_summary, records)]})


@router.get(
    "/v1/readings/{name}",
    response_model=StoredReading,
    responses=versions.tagged_responses(404, 422, 503),
)
def get_reading(request: Request, name: Name, version: VersionQuery = None) -> Response:
    """Read a reading: the current one, or one version."""
    store = backend_of(request).readings
    return _reading_response(versions.read_version(request, store, name, version))


@router.get(
    "/v1/readings/{name}/versions",
    response_model=versions.VersionList,
    responses=error_responses(404, 422, 503),
)
def list_reading_versions(
    request: Request, name: Name, page: Annotated[versions.VersionPage, Query()]
) -> Response:
    """List the versions that are kept, newest first."""
    return page.answer(request, backend_of(request).readings, name)


@router.delete(
    "/v1/readings/{name}",
    status_code=204,
    responses=error_responses(404, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_reading(request: Request, name: Name) -> None:
    """Delete a reading with all its versions."""
    versions.delete_name(request, backend_of(request).readings, name)


def _reading_response(record: NamedRecord) -> Response:
    return versions.tagged_response(record, _reading_summary(record) | {"reading": record.document})


def _reading_summary(record: NamedRecord) -> dict[str, Any]:
    return {"name": record.name} | version_fields(record.version)
