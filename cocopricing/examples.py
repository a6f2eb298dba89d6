"""The ready requests that ship with the library."""

import json
from pathlib import Path
from typing import Any

# A wheel carries them inside the package, and a checkout has them at its root.
_PACKAGED = Path(__file__).parent / "example_requests"
EXAMPLES_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "examples"


def example_names() -> list[str]:
    return sorted(f"{path.parent.name}/{path.stem}" for path in EXAMPLES_FOLDER.glob("*/*.json"))


def example(name: str) -> dict[str, Any]:
    """A ready request as a dict, to try or to edit. Its market data is illustrative.

    Args:
        name: Its folder and file in `examples`, without ".json". A job's request is under its
            key "request".

    Returns:
        A fresh copy, in the units of the API: decimals for rates, and prices per 100.

    Raises:
        ValueError: If there is no such example. The message lists them all.

    Example:
        >>> import cocopricing as cp
        >>> cp.example("prices/equity-derivative")["model"]
        {'type': 'equity_derivative'}
    """
    if name not in (names := example_names()):
        raise ValueError(f"There is no example {name!r}. Use one of: {', '.join(names)}.")
    return dict(json.loads((EXAMPLES_FOLDER / f"{name}.json").read_bytes()))
