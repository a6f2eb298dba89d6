"""A pandas DataFrame as the `positions` of a book."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, InvalidRequestError


def with_frame_read(request: Any) -> tuple[Any, list[Note]]:
    """The request with any DataFrame read as a portfolio's file is, and the warnings of that."""
    if not (isinstance(request, Mapping) and hasattr(request.get("positions"), "iloc")):
        return request, []
    # Here, so that a book with no frame does not load the readers.
    from cocopricing.files.formats.frames import is_frame
    from cocopricing.files.options import FileOptions
    from cocopricing.files.reader import read_fields
    from cocopricing.files.refusals import FileTooLargeError

    if not is_frame(frame := request["positions"]):
        return request, []
    model = request.get("model")
    shared = {
        "model": model.model_dump(exclude_unset=True) if isinstance(model, BaseModel) else model
    }
    try:
        found = read_fields(frame, "portfolio", FileOptions(), shared)
    except CocoError as error:
        raise error.under("/positions") from None
    except FileTooLargeError as error:
        raise InvalidRequestError.at("/positions", str(error)) from None
    return {**request, **found.fields}, found.warnings
