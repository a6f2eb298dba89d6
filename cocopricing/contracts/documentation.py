"""Docstrings that list a class's fields for `help`, while its schema keeps to the summary."""

import inspect
import textwrap
from typing import Any

from pydantic import BaseModel

_HEADING = "\n\nAttributes:\n"


def list_fields_in_docstring(model: type[BaseModel]) -> None:
    if not (model.__doc__ and model.model_fields):
        return
    lines = (
        textwrap.fill(
            f"{name}: {' '.join(field.description.split())}",
            width=96,
            initial_indent="    ",
            subsequent_indent="        ",
        )
        for name, field in model.model_fields.items()
        if field.description
    )
    model.__doc__ = summary_of(model) + _HEADING + "\n".join(lines)


def summary_of(documented: object) -> str:
    """A docstring without its sections, which start at its fields or its arguments."""
    text = inspect.cleandoc(documented.__doc__ or "")
    return text.partition(_HEADING.rstrip())[0].partition("\n\nArgs:")[0]


def keep_summary(schema: dict[str, Any], model: type[BaseModel]) -> None:
    if "description" in schema:
        schema["description"] = summary_of(model)
