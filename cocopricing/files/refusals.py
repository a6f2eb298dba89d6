"""How a file is refused, and the limits of size."""

from collections.abc import Iterable

from cocopricing.errors import InvalidRequestError

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 2_500_000


class UnreadableFileError(InvalidRequestError):
    """The file is damaged, ambiguous or suspect."""

    code = "unreadable_file"
    title = "The file cannot be read safely"


class NoTableError(UnreadableFileError):
    """The sheet has no table of the kind that was asked for, so another sheet may."""


class FileTooLargeError(Exception):
    """The file is over a limit of size, which the message states."""


def file_error(detail: str) -> UnreadableFileError:
    return UnreadableFileError.at("", detail)


def second_table_error(row: int) -> UnreadableFileError:
    return file_error(f"Row {row} is the header of a second table. Choose one with header_row.")


def too_many_error(what: str, most: int) -> FileTooLargeError:
    return FileTooLargeError(f"A file may have {most:,} {what}, and this one has more. Split it.")


def require_size(rows: int = 0, columns: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    for count, what, most in (
        (unpacked, "bytes once unpacked", MAX_UNPACKED_BYTES),
        (rows, "rows", MAX_ROWS),
        (columns, "columns", MAX_COLUMNS),
        (cells, "cells", MAX_CELLS),
    ):
        if count > most:
            raise too_many_error(what, most)


def comma_list(names: Iterable[object], most: int = 20) -> str:
    shown = [str(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def row_list(rows: list[int]) -> str:
    return f"{'rows' if len(rows) > 1 else 'row'} {comma_list(rows, 5)}"
