"""The order of `/docs`: by what a user is trying to do.

A generated client names its modules after the tags, so every operation keeps its own. The tasks of
the `calculations` tag are told apart by their order, and by a list of links in its description.
"""

from typing import Any

_TASKS = {
    "Price a bond": ("prices", "yields", "cash-flows", "curves", "prices/batch"),
    "See its risk": ("greeks", "scenarios"),
    "Choose and fit a model": ("models", "comparisons", "implied"),
    "Design an issue": ("waterfalls", "risk-shifting", "par-spreads", "conversion-terms"),
    "Estimate a model's inputs": ("calibrations/",),
}
_GROUPS = {
    "Price and analyse": {"calculations": "Each answers at once."},
    "Keep a book": {
        "instruments": "**Store term sheets**, and name them in any request.",
        "markets": "**Store the day's curves, shares and marks**, and name them in any request.",
        "books": "**Store a book**, and value it or explain its P&L on any stored day.",
        "changes": "**See who stored or deleted what**, and when.",
        "files": "**Start from a CSV file or a workbook**: a book, a history, a curve or terms.",
    },
    "Run long work": {
        "jobs": "**Value a book, explain its P&L, back-test or simulate.** Any calculation can be"
        " a job, which is watched, cancelled and read here.",
        "schedules": "**Repeat a job**, such as a nightly valuation.",
    },
    "Operate the service": {"health": "**Watch the service**: its probes and its metrics."},
}


def _paths_of(starts: tuple[str, ...], paths: dict[str, Any]) -> list[str]:
    """The paths with these names. One that ends in a slash stands for every path under it."""
    return [
        path
        for start in starts
        for path in paths
        if path == f"/v1/{start}" or (start.endswith("/") and path.startswith(f"/v1/{start}"))
    ]


def _operation_link(path: str, operations: dict[str, Any]) -> str:
    (operation,) = operations.values()
    return f"[{path.rpartition('/')[2]}](#/calculations/{operation['operationId']})"


def arrange_by_task(spec: dict[str, Any]) -> None:
    paths = spec["paths"]
    tasks = {task: _paths_of(starts, paths) for task, starts in _TASKS.items()}
    spec["paths"] = {path: paths[path] for own in tasks.values() for path in own} | paths
    contents = "".join(
        f"\n- **{task}:** {', '.join(_operation_link(path, paths[path]) for path in own)}"
        for task, own in tasks.items()
    )
    spec["tags"] = [
        {"name": tag, "description": f"{text}\n{contents}" if tag == "calculations" else text}
        for tags in _GROUPS.values()
        for tag, text in tags.items()
    ]
    spec["x-tagGroups"] = [{"name": name, "tags": [*tags]} for name, tags in _GROUPS.items()]
