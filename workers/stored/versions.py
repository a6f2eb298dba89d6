"""One write of a market, an instrument or a book, and the format of all records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

FORMAT = 3
"""The version of every stored job, schedule, market, instrument and book."""


class UnknownFormatError(Exception):
    """The record was written by a later release."""


@dataclass(frozen=True, slots=True)
class Version:
    kind: str
    name: str
    number: int
    stored_at: datetime | None
    stored_by: str | None = None
    day: str | None = None
    """A market's valuation date, or the first day on which a book holds."""
    current: bool = True
    amended_at: datetime | None = None
    """When an instrument's terms last changed other than by an event."""

    @property
    def label(self) -> str:
        """What tells it from the name's other versions in a job."""
        return self.name if self.current else f"{self.name}@{self.number}"

    @classmethod
    def from_row(cls, row: Sequence[str]) -> Self:
        """The version that `row_of` in lua/versions.lua describes."""
        kind, label, stored_format, number, stored_at, stored_by, day, amended_at = row
        require_known_format({"format": stored_format})
        name, past, _ = label.partition("@")
        stored, amended = time_from_seconds(stored_at), time_from_seconds(amended_at)
        return cls(
            kind, name, int(number), stored, stored_by or None, day or None, not past, amended
        )


def require_known_format(fields: Mapping[str, str]) -> None:
    if int(fields["format"]) > FORMAT:
        stored = f"The record is stored in format {fields['format']}"
        raise UnknownFormatError(f"{stored}, and this release reads up to {FORMAT}.")


def time_from_seconds(seconds: str | None) -> datetime | None:
    return datetime.fromtimestamp(float(seconds), UTC) if seconds else None
