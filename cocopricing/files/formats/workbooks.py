"""What the three kinds of workbook have in common."""

import re
import statistics

from cocopricing.files.cells.sheet import Cell, Percent, RowLimit, Sheet
from cocopricing.files.refusals import comma_list, file_error, require_size, too_many_error


def wanted_sheets(visible: dict[str, bool], name: str | None) -> list[str]:
    if name is None:
        return [title for title, shown in visible.items() if shown]
    if name not in visible:
        raise file_error(f"There is no sheet {name!r}. Set sheet to one of: {comma_list(visible)}.")
    return [name]


def require_room(counts: list[int], limit: RowLimit | None) -> None:
    """Refuse too large a sheet, from each row's count of values. Rows of data are the full ones."""
    filled = [count for count in counts if count]
    require_size(rows=len(filled), cells=sum(filled))
    if limit and len(filled) > limit.most + 1:
        usual = statistics.median_low(filled)
        if sum(count >= usual for count in filled) > limit.most + 1:
            raise too_many_error(limit.what, limit.most)


def note_names(sheets: list[Sheet], count: int) -> list[Sheet]:
    """The sheets, each with a note that it was read if the workbook has `count` to choose from."""
    if count > 1:
        for sheet in sheets:
            sheet.notes.append(f"The sheet {sheet.name} was read.")
    return sheets


def cell_as_shown(cell: Cell, number_format: str) -> Cell:
    """The cell, as a `Percent` if shown as one. A quoted or escaped % does not scale a number."""
    if type(cell) is not float or "%" not in number_format:
        return cell
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
        return Percent(cell)
    return Percent(f"{cell / 100:.15g}") if re.search(r'"\s*%|\\%', number_format) else cell
