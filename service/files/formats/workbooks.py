"""What the three kinds of workbook have in common."""

import re

from service.files.cells import Cell, Percent, Sheet
from service.files.refusals import listed, unreadable


def wanted_sheets(visible: dict[str, bool], name: str | None) -> list[str]:
    if name is None:
        return [title for title, shown in visible.items() if shown]
    if name not in visible:
        raise unreadable(f"There is no sheet {name!r}. Set sheet to one of: {listed(visible)}.")
    return [name]


def noted(sheets: list[Sheet], count: int) -> list[Sheet]:
    """Each says that it is the one that was read, if the workbook has `count` to choose from."""
    for sheet in sheets * (count > 1):
        sheet.notes.append(f"The sheet {sheet.name} was read.")
    return sheets


def as_shown(cell: Cell, number_format: str) -> Cell:
    """A % in quotes or after a backslash is only a suffix, and does not scale the number."""
    if type(cell) is not float or "%" not in number_format:
        return cell
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
        return Percent(cell)
    return Percent(f"{cell / 100:.15g}") if re.search(r'"\s*%|\\%', number_format) else cell
