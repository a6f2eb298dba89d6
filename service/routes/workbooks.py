"""A job's result as an Excel workbook."""

from fastapi import Request, Response

from service.http.problems import error_responses, refusal
from service.http.routing import new_router
from service.jobs.workbook_output import MEDIA_TYPE, SheetTooLargeError, result_workbook
from service.routes.jobs import JobId, tabular_result

router = new_router("jobs")


class _WorkbookResponse(Response):
    media_type = MEDIA_TYPE


@router.get(
    "/v1/jobs/{id}/result.xlsx",
    response_class=_WorkbookResponse,
    responses={
        200: {
            "description": "A sheet for each table, and one of warnings.",
            # A generator of clients that does not know the first type takes the second.
            "content": {
                each: {"schema": {"type": "string", "format": "binary"}}
                for each in (MEDIA_TYPE, "application/octet-stream")
            },
        },
        **error_responses(404, 409, 422, 503),
    },
)
def get_job_workbook(request: Request, job_id: JobId) -> Response:
    """Read the lists in a job's result as an Excel workbook."""
    name, result, tables = tabular_result(request, job_id)
    try:
        data = result_workbook(result, tables)
    except SheetTooLargeError:
        detail = "A table has more rows or columns than a sheet can hold. Read result.csv."
        raise refusal(409, "table_too_large", detail) from None
    disposition = f'attachment; filename="{name}.xlsx"'
    return _WorkbookResponse(data, headers={"Content-Disposition": disposition})
