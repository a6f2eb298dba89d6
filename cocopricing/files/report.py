"""How a file was read: as an answer, and as warnings that stay with its job."""

from collections import defaultdict

from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.files.cells.table import Table
from cocopricing.files.refusals import comma_list

_MAX_SKIPPED_SHOWN = 200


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
    maturities: dict[str, float] = {}  # noqa: RUF012 - Pydantic copies it
    """In years, for each column of yields."""
    ignored_columns: list[str]
    """The columns that were not used."""
    skipped_rows: int
    """How many rows were left out."""
    skipped: list[SkippedRow]
    """The first 200 of them."""
    defaults: dict[str, str] = {}  # noqa: RUF012 - Pydantic copies it
    """The default terms that some row took, as they were given."""
    notes: list[str]
    """What was inferred or assumed: an encoding, a date order, a unit, a bond's later calls."""


def _ignored_columns(table: Table) -> list[str]:
    return (table.unlisted or []) + [
        table.label(n)
        for n, heading in enumerate(table.headings)
        if n not in table.used and (heading.names or not table.is_empty(n))
    ]


def _table_notes(table: Table) -> list[str]:
    years = [f"{table.label(n)} as {years:.4g}" for n, years in table.maturities.items()]
    return table.notes + ([f"Maturities were read in years: {comma_list(years)}."] if years else [])


def report_of(table: Table) -> FileReport:
    shown = sorted(table.skipped)[:_MAX_SKIPPED_SHOWN]
    return FileReport(
        rows=len(table.row_numbers),
        columns={table.label(column): table.used[column] for column in sorted(table.used)},
        maturities={table.label(column): years for column, years in table.maturities.items()},
        ignored_columns=_ignored_columns(table),
        skipped_rows=len(table.skipped),
        skipped=[SkippedRow(row=row, reason=why) for row, why in shown],
        defaults=table.defaults,
        notes=_table_notes(table),
    )


def warnings_of(table: Table) -> list[Note]:
    warnings = [Note(code="file_inferred", detail=note) for note in _table_notes(table)]
    if ignored := _ignored_columns(table):
        detail = f"Columns that were not used: {comma_list(ignored, 50)}."
        warnings.append(Note(code="file_columns_ignored", detail=detail))
    by_reason = defaultdict(list)
    for row, reason in sorted(table.skipped):
        by_reason[reason].append(row)
    for reason, rows in list(by_reason.items())[:20]:
        start = f"Rows {comma_list(rows, 10)} were" if len(rows) > 1 else f"Row {rows[0]} was"
        warnings.append(Note(code="file_rows_skipped", detail=f"{start} skipped: {reason}."))
    return warnings
