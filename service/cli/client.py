"""`coco submit`: sends a job, shows its progress and prints its result."""

import json
import time
import uuid
from pathlib import Path
from typing import Any, NamedTuple

import httpx
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from cocopricing.contracts.json_input import read_json

_POLL_SECONDS = 0.5
_OUTAGE_SECONDS = 60

# Markup is off, so that text from a request is shown as text.
console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


class SubmitError(Exception):
    """The job gave no result. The message is for the user."""


class Order(NamedTuple):
    job: bytes
    table: bytes | None
    file_options: dict[str, str | list[str]]
    idempotency_key: str | None
    api_key: str | None


def _post_job(client: httpx.Client, order: Order) -> Any:
    """The queued job. What was made of its file, if it has one, is printed."""
    document = read_json(order.job)
    if isinstance(document, dict) and "term_sheet" in document and "type" not in document:
        document = {"type": "price", "request": document}
    text = json.dumps(document)
    headers = {b"Idempotency-Key": (order.idempotency_key or uuid.uuid4().hex).encode()}
    if order.table is None:
        headers[b"Content-Type"] = b"application/json"
        return _json_of(client.post("/v1/jobs", content=text, headers=headers))
    files = {"job": ("job", text.encode()), "file": ("file", order.table)}
    response = client.post("/v1/uploads", files=files, params=order.file_options, headers=headers)
    uploaded = _json_of(response)
    _print_report(uploaded["report"])
    return uploaded["job"]


def _print_report(report: Any) -> None:
    lines = [f"Read {report['rows']:,} rows, and skipped {report['skipped_rows']:,}."]
    lines += report["notes"]
    lines += ["Row {row} was skipped: {reason}.".format(**each) for each in report["skipped"][:10]]
    if ignored := report["ignored_columns"]:
        lines.append(f"Columns that were not used: {', '.join(ignored)}.")
    console.print("\n".join("".join(filter(str.isprintable, line)) for line in lines))


def submit(order: Order, url: str, *, wait: bool, as_csv: bool, workbook: Path | None) -> str:
    """The job's result as text, or where it was written, or the queued job if not waiting."""
    url = url.rstrip("/") if "://" in url else f"http://{url}"
    key = order.api_key
    headers = {b"Authorization": b"Bearer " + key.strip().encode()} if key else {}
    try:
        with httpx.Client(base_url=url, headers=headers, timeout=120) as client:
            job = _post_job(client, order)
            console.print(f"Job {job['id']}: {url}{_job_path(job)}")
            if not wait:
                return json.dumps(job, indent=2)
            job = _follow_to_end(client, job)
            if workbook and job["status"] == "succeeded":
                return _save_workbook(client.get(f"{_job_path(job)}/result.xlsx"), workbook)
            if as_csv and job["status"] == "succeeded":
                table = client.get(f"{_job_path(job)}/result.csv")
                return table.text.rstrip() if table.is_success else str(_json_of(table))
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise SubmitError(
            f"No answer from {url}: {error}. Start the service with coco serve, or give --url."
        ) from None
    if job["status"] == "cancelled":
        raise SubmitError("The job was cancelled.")
    if job["status"] == "failed":
        raise SubmitError(f"The job failed. {_problem_text(job['error'])}")
    return json.dumps(job["result"], indent=2)


def _save_workbook(response: httpx.Response, path: Path) -> str:
    if not response.is_success:
        _json_of(response)
    try:
        path.write_bytes(response.content)
    except OSError as error:
        detail = f"Cannot write {path}: {error.strerror}. The workbook is at {response.url}."
        raise SubmitError(detail) from None
    return f"Wrote {path}."


def _job_path(job: Any) -> str:
    """The job's path without a prefix, which the service's address already has."""
    return f"/v1/jobs/{job['id']}"


def _follow_to_end(client: httpx.Client, job: Any) -> Any:
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
    bar = Progress(*columns, TimeElapsedColumn(), console=console, disable=not console.is_terminal)
    shown = None
    with bar:
        task = bar.add_task(job["status"], total=1)
        while True:
            bar.update(task, description=job["status"], completed=job["progress"])
            # A log file cannot redraw a bar, so it gets a line for each tenth.
            step = (job["status"], int(10 * job["progress"]))
            if not console.is_terminal and step != shown:
                console.print(f"{job['status']} {job['progress']:.0%}")
                shown = step
            if job["finished_at"] and "result" in job:
                return job
            try:
                job = _poll_job(client, _job_path(job))
            except KeyboardInterrupt:
                cancel = f"{str(client.base_url).rstrip('/')}{_job_path(job)}/cancel"
                console.print(f"The job carries on. To cancel it: curl -X POST {cancel}")
                raise


def _poll_job(client: httpx.Client, status_url: str) -> Any:
    """The job as it stands. It outlives a restart of the service, so this waits for one."""
    deadline = time.monotonic() + _OUTAGE_SECONDS
    while True:
        try:
            response = client.get(status_url, params={"wait": _POLL_SECONDS})
            if not response.is_server_error or time.monotonic() > deadline:
                return _json_of(response)
        except httpx.TransportError:
            if time.monotonic() > deadline:
                raise
        time.sleep(_POLL_SECONDS)


def _json_of(response: httpx.Response) -> Any:
    media_type = response.headers.get("content-type")
    if media_type == "application/problem+json":
        raise SubmitError(_problem_text(response.json()))
    if not response.is_success or media_type != "application/json":
        raise SubmitError(f"{response.url} answered {response.status_code}. Is it coco-pricer?")
    return response.json()


def _problem_text(problem: Any) -> str:
    lines = [
        f"  {error.get('parameter') or error['pointer'] or '(the file)'}: {error['detail']}"
        for error in problem["errors"]
    ]
    return "\n".join([f"{problem['title']}:", *(lines or [f"  {problem['detail']}"])])
