"""A file as the part of a request that it holds, with a report of what was left out."""

import datetime
import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, Fault
from cocopricing.files.bonds import positions
from cocopricing.files.bonds.terms import part_at
from cocopricing.files.cells.sheet import Sheet
from cocopricing.files.cells.table import Table
from cocopricing.files.checks.instruments import check_instruments
from cocopricing.files.curves.par_curves import read_par_curve
from cocopricing.files.formats.detection import read_sheets
from cocopricing.files.formats.frames import read_frame
from cocopricing.files.histories.series import ACCOUNTS, CLOSES, MARKET_DAYS, read_history
from cocopricing.files.histories.yields import read_yield_history
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import (
    NoTableError,
    UnreadableFileError,
    comma_list,
    file_error,
    row_list,
)
from cocopricing.files.report import FileReport, report_of, warnings_of

FileJobType = Literal["volatility", "jumps", "cir", "return_on_assets", "backtest", "portfolio"]
FileType = Literal[FileJobType, "par_curve", "instruments"]

_ROW_POINTER = re.compile(r"/(?:history|positions|instruments)/(\d+)/?([\w/]*)")
_LIMITS = {"portfolio": positions.POSITIONS, "instruments": positions.INSTRUMENTS}
_TYPES_BY_OPTION = {
    "defaults": ("portfolio", "instruments"),
    "date": ("par_curve",),
    "frequency": ("par_curve", "backtest"),
    "day_count": ("par_curve", "backtest"),
}

_Layout = Callable[[Sheet, FileOptions], tuple[Table, dict[str, Any]]]


def _layout_reader(
    file_type: str, request: dict[str, Any], stored: positions.StoredTerms
) -> _Layout:
    model = part_at(request, "model")
    layouts: dict[str, _Layout] = {
        "volatility": partial(read_history, fields=CLOSES),
        "jumps": partial(read_history, fields=CLOSES),
        "return_on_assets": partial(read_history, fields=ACCOUNTS),
        "backtest": partial(read_history, fields=MARKET_DAYS),
        "cir": partial(read_yield_history, par=request.get("yield_type") == "par"),
        "par_curve": read_par_curve,
        "portfolio": partial(positions.read_positions, model=model, stored=stored),
        "instruments": positions.read_instruments,
    }
    return layouts[file_type]


@dataclass(frozen=True)
class ReadFile:
    fields: dict[str, Any]
    """To be added to the request."""
    table: Table

    @property
    def report(self) -> FileReport:
        return report_of(self.table)

    @property
    def warnings(self) -> list[Note]:
        return warnings_of(self.table)

    def locate_faults(self, error: CocoError) -> CocoError:
        """The same faults, told by row and column. One that many rows share is told once."""
        columns = {path: column for column, path in self.table.used.items()}

        def place(match: re.Match[str]) -> str:
            path = match[2]
            column = columns.get(path, columns.get(f"{path}/type"))
            missing = f", {path.replace('/', '.')}" if path and column is None else ""
            return self.table.place(int(match[1]), column) + missing

        alike: dict[tuple[str, str], list[tuple[Fault, re.Match[str] | None]]] = {}
        for fault in error.faults:
            match = _ROW_POINTER.search(fault.pointer)
            key = (match[2] if match else fault.pointer, fault.detail)
            alike.setdefault(key, []).append((fault, match))
        faults = []
        for (fault, match), *others in alike.values():
            detail = fault.detail
            if match:
                detail = _ROW_POINTER.sub(lambda other: "r" + place(other)[1:], detail)
                rows = [self.table.row_numbers[int(each[1])] for _, each in others if each]
                also = f" So too in {row_list(rows)}." if rows else ""
                detail = f"{place(match)}: {detail}{also}"
            faults.append(Fault(fault.pointer, detail))
        return type(error)(*faults)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and Python's searches for some take longer the more rows there are."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def read_fields(
    source: Any,
    file_type: str,
    options: FileOptions,
    request: dict[str, Any],
    stored: positions.StoredTerms = lambda name: {},
    today: datetime.date | None = None,
) -> ReadFile:
    """What a file's bytes or a DataFrame add to `request`."""
    for name, types in _TYPES_BY_OPTION.items():
        if getattr(options, name) and file_type not in types:
            raise file_error(f"The option {name} is only for a {' or a '.join(types)} file.")
    limit, is_file = _LIMITS.get(file_type), isinstance(source, bytes)
    read = read_sheets(source, options, limit) if is_file else [read_frame(source, limit)]
    sheets = [sheet._replace(today=today) for sheet in read]
    table, fields = _read_only_table(sheets, _layout_reader(file_type, request, stored), options)
    found = ReadFile(fields, table)
    try:
        check_instruments(fields.get("instruments", []))
    except CocoError as error:
        raise found.locate_faults(error) from None
    return found


def _read_only_table(
    sheets: list[Sheet], layout: _Layout, options: FileOptions
) -> tuple[Table, dict[str, Any]]:
    """The one table in the sheets. A sheet of notes is passed over, but not a table in doubt."""
    filled = [sheet for sheet in sheets if sum(len(row.cells) > 1 for row in sheet.rows[:1000]) > 1]
    if not (filled := filled or [sheet for sheet in sheets if sheet.rows]):
        raise file_error("The file is empty.")
    if len(filled) == 1:
        return layout(filled[0], options)
    outcomes: dict[str, tuple[Table, dict[str, Any]] | UnreadableFileError] = {}
    for sheet in filled:
        try:
            outcomes[sheet.name] = layout(sheet, options)
        except NoTableError:
            continue
        except UnreadableFileError as error:
            outcomes[sheet.name] = error
    if len(outcomes) != 1:
        cause = "Several sheets hold" if outcomes else "No sheet clearly holds"
        names = comma_list(outcomes or (sheet.name for sheet in filled))
        raise file_error(f"{cause} such a table. Set sheet to one of: {names}.")
    ((name, outcome),) = outcomes.items()
    if isinstance(outcome, UnreadableFileError):
        raise file_error(f"In the sheet {name}: {outcome}")
    return outcome
