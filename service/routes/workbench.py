"""The workbench page and its files. It is a client of the public API like any other."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import Response
from fastapi.responses import FileResponse

from cocopricing.examples import EXAMPLES_FOLDER
from service.http.problems import refusal
from service.http.routing import new_router

router = new_router("workbench")

_FOLDER = Path(__file__).parents[1] / "workbench"
_PLOTLY = Path(getattr(find_spec("plotly"), "origin", "")).parent / "package_data/plotly.min.js"
_FILES = {
    _PLOTLY.name: _PLOTLY,
    **{
        path.relative_to(_FOLDER).as_posix(): path
        for path in _FOLDER.rglob("*")
        if path.suffix in (".js", ".css")
    },
    # The spec carries the other examples, but no files.
    **{f"examples/{path.name}": path for path in (EXAMPLES_FOLDER / "files").iterdir()},
}
# Plotly sets styles inline. Scripts and everything else come from this service alone.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:;"
    " frame-ancestors 'none'"
)


@router.get("/", include_in_schema=False)
def workbench() -> Response:
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
    return FileResponse(_FOLDER / "index.html", headers=headers)


@router.get("/workbench/{name:path}", include_in_schema=False)
def workbench_file(name: str) -> Response:
    if name not in _FILES:
        raise refusal(404, "not_found", "There is no such file.")
    return FileResponse(_FILES[name], headers={"Cache-Control": "no-cache"})
