"""The example requests, for `/docs`."""

import json
from pathlib import Path
from typing import Any

# A wheel carries the examples inside the package; a checkout has them at its root.
_PACKAGED = Path(__file__).parent / "example_requests"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "examples"


def example(route: str, name: str) -> Any:
    return json.loads((_FOLDER / route / f"{name}.json").read_bytes())


def openapi_examples(route: str, first: str) -> dict[str, Any]:
    """Every example of a route, starting with the one that `/docs` should show."""
    names = sorted(path.stem for path in (_FOLDER / route).glob("*.json"))
    return {
        name: {"summary": name.replace("-", " ").capitalize(), "value": example(route, name)}
        for name in dict.fromkeys([first, *names])
    }
