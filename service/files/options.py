"""What a caller can say to settle an ambiguous file, and how a file is refused."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from cocopricing.errors import InvalidRequestError


class FileOptions(BaseModel):
    """None is needed unless a refusal asks for it."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    column: str | None = Field(default=None, max_length=200)
    """The header of the share price's column, if several could be."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read 01/02/2024."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles 1,234."""
    unit: Literal["decimal", "percent", "basis_points"] | None = None
    """Of rates whose unit is not clear from the file."""
    encoding: str | None = Field(default=None, max_length=40)
    """A code page such as cp1250, for text that is not Unicode. Windows-1252, if left out."""
    sheet: str | None = Field(default=None, max_length=200)
    """A workbook's sheet, if several have data."""


class UnreadableFileError(InvalidRequestError):
    """The file is damaged, ambiguous or suspect."""

    code = "unreadable_file"
    title = "The file cannot be read safely"


class FileTooLargeError(Exception):
    """The message states the limit."""


def unreadable(detail: str) -> UnreadableFileError:
    return UnreadableFileError.at("", detail)
