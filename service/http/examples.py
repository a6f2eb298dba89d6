"""The example requests, for `/docs`."""

from typing import Any

from cocopricing.examples import example, example_names

_SHOWN_FIRST = ("equity-derivative", "monte-carlo")


def openapi_examples(route: str) -> dict[str, Any]:
    """Every example of a route. Its folder is its path, with a dash for each slash."""
    folder = route.replace("/", "-") + "/"
    names = [name.removeprefix(folder) for name in example_names() if name.startswith(folder)]
    names.sort(key=lambda name: name not in _SHOWN_FIRST)
    return {
        name: {"summary": name.replace("-", " ").capitalize(), "value": example(folder + name)}
        for name in names
    }
