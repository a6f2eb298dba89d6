"""Reading a file or a DataFrame, for a user of the library."""

import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from pydantic import ValidationError

from cocopricing.contracts.base import Answer
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.files.formats.frames import is_frame
from cocopricing.files.options import FileOptions
from cocopricing.files.reader import FileType, read_fields
from cocopricing.files.refusals import FileTooLargeError, file_error
from cocopricing.files.report import FileReport

if TYPE_CHECKING:
    import pandas as pd


class FileContents(Answer):
    """A file, as JSON."""

    request: dict[str, Any]
    """The fields of the calculation's request that the file holds."""
    report: FileReport
    """How it was read."""


def read_file(
    source: "str | os.PathLike[str] | bytes | pd.DataFrame",
    file_type: FileType,
    *,
    today: datetime.date | None = None,
    **options: Any,
) -> FileContents:
    r"""Read a history, a portfolio, a par curve or term sheets, and report how.

    Args:
        source: The path or the bytes of a CSV, Excel or JSON file, or a pandas DataFrame.
        file_type: `portfolio`, `instruments`, `par_curve`, `volatility`, `jumps`, `cir`,
            `return_on_assets` or `backtest`.
        today: The library has no clock. Given this, it refuses a curve of a later day, and reads
            years of two digits as at most next year. Without it, they run to 2049.
        options: Those of the service, such as `column_map=["Betrag=nominal"]`,
            `defaults={"cet1_trigger": "5.125%"}` or `date_order="day_first"`.

    Returns:
        The fields to add to a request, and a report of what was inferred or left out.

    Raises:
        CocoError: If the file is damaged, ambiguous or too large. It names the cell and the cure.
        OSError: If the path cannot be opened.

    Example:
        >>> import cocopricing as cp
        >>> curve = cp.read_file(b"Tenor,Bid,Ask\n1Y,2.1,2.3\n5Y,2.5,2.7", "par_curve")
        >>> curve.request["rates"]["points"]
        [{'tenor': '1Y', 'rate': 0.022}, {'tenor': '5Y', 'rate': 0.026}]
    """
    if file_type not in (types := get_args(FileType)):
        raise InvalidRequestError.at("/file_type", f"Use one of: {', '.join(types)}.")
    if isinstance(source, str | os.PathLike):
        source = Path(source).expanduser().read_bytes()
    elif not (isinstance(source, bytes) or is_frame(source)):
        raise InvalidRequestError.at("/source", "Give a path, bytes or a pandas DataFrame.")
    if isinstance(today, datetime.datetime):
        today = today.date()
    try:
        found = read_fields(source, file_type, _file_options(options), {}, today=today)
    except FileTooLargeError as error:
        raise file_error(str(error)) from None
    return FileContents(request=found.fields, report=found.report)


def _file_options(given: dict[str, Any]) -> FileOptions:
    """The options, of which a list may also be one text or a dict."""
    for name in given.keys() & {"columns", "column_map", "defaults"}:
        if isinstance(value := given[name], dict):
            given[name] = [f"{key}={each}" for key, each in value.items()]
        elif isinstance(value, str):
            given[name] = [value]
    try:
        return FileOptions(**given)
    except ValidationError as error:
        faults = (Fault(f"/{each['loc'][0]}", f"{each['msg']}.") for each in error.errors())
        raise InvalidRequestError(*faults) from None
