"""What a caller can say to settle an ambiguous file."""

import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from cocopricing.contracts.schedule import DayCount

_Name = Annotated[str, Field(max_length=400)]


class Layout(BaseModel):
    """The options that hold for a kind of file, whatever its day."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    column: str | None = Field(default=None, max_length=200)
    """The header, ticker or letter of the share price or a list's yields, if several could be."""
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
    header_row: int | None = Field(default=None, ge=1, le=2**20)
    """The row that names the columns, as a spreadsheet numbers it. No other row then does."""
    columns: list[_Name] = Field(default=[], max_length=500, fail_fast=True)
    """Read only these, and the dates: headers, tickers, letters or ranges such as `B:F`."""
    column_map: list[_Name] = Field(default=[], max_length=500, fail_fast=True)
    """Each is `COLUMN=NAME`, to read a column as if it had that header, or `COLUMN=ignore`."""
    defaults: list[_Name] = Field(default=[], max_length=100, fail_fast=True)
    """Each is `TERM=VALUE`, such as `cet1_trigger=5.125%`, for the bonds whose rows lack it."""
    swap_dates: bool | None = None
    """Whether Excel swapped the day and month of the dates that it converted."""
    frequency: int | None = Field(default=None, ge=1, le=12)
    """For a `par_curve`: coupons a year of the quoted bonds or swaps. 2, if left out."""
    day_count: DayCount | None = None
    """For a `par_curve`: theirs. `ACT/ACT ICMA`, if left out."""


class FileOptions(Layout):
    """None is needed unless a refusal asks for it."""

    date: datetime.date | None = None
    """For a `par_curve`: the day whose row to take. The latest, if left out."""
