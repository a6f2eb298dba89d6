"""The example requests, for `/docs`."""

import json
from pathlib import Path
from typing import Any

# A wheel carries the examples inside the package; a checkout has them at its root.
_PACKAGED = Path(__file__).parent / "example_requests"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "examples"
_SHOWN_FIRST = ("equity-derivative", "monte-carlo")


def example(route: str, name: str) -> Any:
    return json.loads((_FOLDER / route / f"{name}.json").read_bytes())


def openapi_examples(route: str) -> dict[str, Any]:
    """Every example of a route. Its folder is its path, with a dash for each slash."""
    folder = route.replace("/", "-")
    names = sorted(path.stem for path in (_FOLDER / folder).glob("*.json"))
    names.sort(key=lambda name: name not in _SHOWN_FIRST)
    return {
        name: {"summary": name.replace("-", " ").capitalize(), "value": example(folder, name)}
        for name in names
    }
