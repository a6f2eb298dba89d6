"""What the three kinds of workbook have in common."""

import re
import statistics

from service.files.cells.sheet import Cell, Percent, RowLimit, Sheet
from service.files.refusals import listed, require_size, too_many, unreadable


def wanted_sheets(visible: dict[str, bool], name: str | None) -> list[str]:
    if name is None:
        return [title for title, shown in visible.items() if shown]
    if name not in visible:
        raise unreadable(f"There is no sheet {name!r}. Set sheet to one of: {listed(visible)}.")
    return [name]


def require_room(counts: list[int], limit: RowLimit | None) -> None:
    """From each row's number of values. The rows of data are the full ones, less a header."""
    filled = [count for count in counts if count]
    require_size(rows=len(filled), cells=sum(filled))
    if limit and len(filled) > limit.most + 1:
        usual = statistics.median_low(filled)
        if sum(count >= usual for count in filled) > limit.most + 1:
            raise too_many(limit.what, limit.most)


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
