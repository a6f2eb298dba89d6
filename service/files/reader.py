"""A file as the part of a request that it holds, with a report of what was left out."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from cocopricing.contracts.base import Answer
from cocopricing.errors import CocoError, Fault
from service.files import histories
from service.files.cells import Sheet, read_sheet
from service.files.options import FileOptions
from service.files.positions import read_positions
from service.files.table import Table

FileJobType = Literal["volatility", "jumps", "cir", "return_on_assets", "backtest", "portfolio"]

_MAX_SKIPPED_SHOWN = 200
_ROW_POINTER = re.compile(r"/(?:history|positions)/(\d+)/?([\w/]*)")

_LAYOUTS: dict[
    str, Callable[[Sheet, FileOptions, dict[str, Any]], tuple[Table, dict[str, Any]]]
] = {
    "volatility": lambda sheet, options, _: histories.read_history(
        sheet, options, histories.CLOSES
    ),
    "jumps": lambda sheet, options, _: histories.read_history(sheet, options, histories.CLOSES),
    "cir": lambda sheet, options, _: histories.read_yields(sheet, options),
    "return_on_assets": lambda sheet, options, _: histories.read_history(
        sheet, options, histories.ACCOUNTS
    ),
    "backtest": lambda sheet, options, _: histories.read_history(
        sheet, options, histories.MARKET_DAYS
    ),
    "portfolio": read_positions,
}


class SkippedRow(Answer):
    """A row that was left out. Blank rows are not listed."""

    row: int
    """As a spreadsheet numbers it."""
    reason: str
    """Why."""


class FileReport(Answer):
    """How a file was read."""

    rows: int
    """The rows that were used."""
    columns: dict[str, str]
    """The field that each column was read as."""
    ignored_columns: list[str]
    """The columns that were not used."""
    skipped_rows: int
    """How many rows were left out."""
    skipped: list[SkippedRow]
    """The first 200 of them."""
    notes: list[str]
    """What was inferred: an encoding, a date order, a unit."""


@dataclass(frozen=True)
class ReadFile:
    fields: dict[str, Any]
    """To be added to the request."""
    table: Table

    @property
    def report(self) -> FileReport:
        table = self.table
        return FileReport(
            rows=len(table.rows),
            columns={table.label(column): table.used[column] for column in sorted(table.used)},
            ignored_columns=[
                table.label(n)
                for n, name in enumerate(table.headers)
                if name and n not in table.used
            ],
            skipped_rows=len(table.skipped),
            skipped=[
                SkippedRow(row=row, reason=why)
                for row, why in sorted(table.skipped)[:_MAX_SKIPPED_SHOWN]
            ],
            notes=table.notes,
        )

    def located(self, error: CocoError) -> CocoError:
        """The same faults, told by row and column."""
        columns = {path: column for column, path in self.table.used.items()}

        def place(match: re.Match[str]) -> str:
            return self.table.place(int(match[1]), columns.get(match[2]))

        def told(fault: Fault) -> Fault:
            match = _ROW_POINTER.search(fault.pointer)
            detail = (
                _ROW_POINTER.sub(lambda other: place(other).lower(), fault.detail)
                if match
                else fault.detail
            )
            return Fault(fault.pointer, f"{place(match)}: {detail}" if match else detail)

        return type(error)(*map(told, error.faults))


def read_file(
    data: bytes, job_type: str, options: FileOptions, request: dict[str, Any]
) -> ReadFile:
    model = request.get("model")
    table, fields = _LAYOUTS[job_type](
        read_sheet(data, options), options, model if isinstance(model, dict) else {}
    )
    return ReadFile(fields, table)
