"""Histories and portfolios as CSV, Excel or JSON files."""

from collections.abc import AsyncGenerator
from datetime import date
from functools import lru_cache
from typing import Annotated, Any, get_args

from fastapi import Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from cocopricing.contracts.base import Answer
from cocopricing.contracts.json_input import read_json
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.files.api import FileContents
from cocopricing.files.bonds.positions import StoredTerms
from cocopricing.files.reader import FileJobType, FileType, read_fields
from cocopricing.files.report import FileReport
from service.http.bodies import read_body
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, bad_parameters, error_responses, refusal
from service.http.routing import (
    document_response,
    media_type_of,
    new_router,
    result_response,
)
from service.http.threads import calculate
from service.jobs import submission
from service.jobs.backend import backend_of
from service.jobs.schemas import JobSubmission, JobSummary, summary_document
from service.routes.instruments import Instruments, InstrumentSummary, store_instruments
from service.routes.readings import FileQuery

router = new_router("files")

Options = Annotated[FileQuery, Query()]
_REMEMBERED_INSTRUMENTS = 1000
_BINARY = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "title": "JobUpload",
    "required": ["job", "file"],
    "properties": {
        "job": {"type": "string", "description": "The job in JSON, without the file's rows."},
        "file": _BINARY | {"description": "CSV, xlsx, xls or JSON, which may be compressed."},
    },
}


class UploadedJob(Answer):
    """A job that was made from a file."""

    job: JobSummary
    """The job, stored and queued."""
    report: FileReport
    """How the file was read."""


class UploadedInstruments(Answer):
    """Term sheets that were stored from a file."""

    items: list[InstrumentSummary]
    """By id."""
    report: FileReport
    """How the file was read."""


def _request_body_spec(media_type: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


@router.post(
    "/v1/files/{type}",
    response_model=FileContents,
    responses=error_responses(413, 422, 503),
    openapi_extra=_request_body_spec("application/octet-stream", _BINARY),
)
async def convert_file(
    request: Request,
    file_type: Annotated[
        FileType, Path(alias="type", description="The calculation it is for, or what it holds.")
    ],
    options: Options,
) -> Response:
    """Read a history, a portfolio, a par curve or term sheets into JSON, and report how."""
    _refuse_other_sites(request)
    data = await read_body(request)
    whole = await run_in_threadpool(options.with_reading, request) if options.reading else options

    def read() -> Response:
        found = read_fields(data, file_type, whole, {}, _terms_lookup(request), date.today())
        return result_response(FileContents(request=found.fields, report=found.report))

    if file_type == "portfolio":
        return await run_in_threadpool(read)
    return await calculate(read)


@router.post(
    "/v1/uploads",
    status_code=202,
    response_model=UploadedJob,
    responses={202: submission.ACCEPTED, **error_responses(*BODY_STATUSES, 503)},
    openapi_extra=_request_body_spec("multipart/form-data", _FORM)
    | {"parameters": [submission.KEY_PARAMETER]},
)
async def upload_job(request: Request, options: Options) -> Response:
    """Queue a job whose history or positions are in a file. Faults are told by row and column."""
    _refuse_other_sites(request)
    parts = await _read_form_parts(request)

    def submit() -> Response:
        document = read_json(parts["job"])
        document = {"request": {}} | document if isinstance(document, dict) else document
        job, types = JobSubmission.parse(document), get_args(FileJobType)
        if job.type not in types:
            raise InvalidRequestError.at("/type", f"Files are for: {', '.join(types)}.")
        layout, stored = options.with_reading(request), _terms_lookup(request)
        found = read_fields(parts["file"], job.type, layout, job.request, stored, date.today())
        for name in found.fields.keys() & job.request.keys():
            raise InvalidRequestError.at(f"/request/{name}", "The file gives this. Leave it out.")
        try:
            whole = job.model_copy(update={"request": job.request | found.fields})
            record = submission.store_job(request, whole, found.warnings)
        except CocoError as error:
            raise found.locate_faults(error) from None
        uploaded = {"job": summary_document(request, record), "report": found.report.model_dump()}
        return submission.accepted_response(request, record, uploaded)

    return await run_in_threadpool(submit)


@router.post(
    "/v1/uploads/instruments",
    response_model=UploadedInstruments,
    responses=error_responses(413, 422, 503),
    openapi_extra=_request_body_spec("application/octet-stream", _BINARY),
)
async def upload_instruments(request: Request, options: Options) -> Response:
    """Store or replace the term sheets in a file. If one is not valid, none is stored."""
    _refuse_other_sites(request)
    data = await read_body(request)

    def store() -> Response:
        found = read_fields(
            data, "instruments", options.with_reading(request), {}, today=date.today()
        )
        try:
            items = store_instruments(request, Instruments.parse(found.fields), found.fields)
        except CocoError as error:
            raise found.locate_faults(error) from None
        return document_response({"items": items, "report": found.report.model_dump(mode="json")})

    return await run_in_threadpool(store)


def _terms_lookup(request: Request) -> StoredTerms:
    """A function from an instrument's id to the currencies in its terms. It blocks on Redis."""

    @lru_cache(_REMEMBERED_INSTRUMENTS)
    def terms_of(name: str) -> dict[str, Any]:
        sheet = backend_of(request).instruments.documents(owner_of(request), [name]).get(name, {})
        return {field: sheet[field] for field in ("currency", "share_currency") if field in sheet}

    return terms_of


def _refuse_other_sites(request: Request) -> None:
    """Refuse another site's page, as a browser posts a form or plain text without asking first."""
    origin, allowed = request.headers.get("origin"), request.app.state.settings.allowed_origins
    foreign = origin and origin.partition("://")[2] != request.headers.get("host")
    if foreign and not {origin, "*"} & {*allowed}:
        raise bad_parameters(("Origin", "Not one of COCO_CORS_ORIGINS."))


async def _read_form_parts(request: Request) -> dict[str, bytes]:
    advice = "Send multipart/form-data with the parts job and file."
    if media_type_of(request) != "multipart/form-data":
        raise refusal(415, "unsupported_media_type", advice)
    data = await read_body(request)

    async def stream() -> AsyncGenerator[bytes]:
        yield data

    parser = MultiPartParser(request.headers, stream(), max_files=2, max_fields=2)
    # The body is in memory already, and there may be no folder to spool it to.
    parser.spool_max_size = len(data)
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError):
        raise InvalidRequestError.at("", advice) from None
    parts = {
        n: await v.read() if isinstance(v, UploadFile) else v.encode() for n, v in form.items()
    }
    await form.close()
    if parts.keys() != {"job", "file"}:
        raise InvalidRequestError.at("", advice)
    return parts
