"""Whether the term sheets of a file can be stored."""

import re

from cocopricing.contracts.fields import NAME_PATTERN
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.files.bonds.terms import Fields
from cocopricing.files.checks.bonds import missing_terms_text

_MAX_FAULTS = 1000


def check_instruments(instruments: list[Fields]) -> None:
    faults: list[Fault] = []
    seen: dict[str, int] = {}
    for index, instrument in enumerate(instruments):
        pointer, name = f"/instruments/{index}", instrument["id"]
        if name is None:
            faults.append(Fault(f"{pointer}/id", "Needs an id or an ISIN."))
        elif not re.fullmatch(NAME_PATTERN, str(name)):
            detail = "An id has up to 100 letters, digits, dots, dashes and underscores."
            faults.append(Fault(f"{pointer}/id", detail))
        elif (first := seen.setdefault(name, index)) != index:
            detail = f"{name!r} is also the id of /instruments/{first}. Keep one."
            faults.append(Fault(f"{pointer}/id", detail))
        try:
            TermSheet.parse(instrument["term_sheet"])
        except CocoError as error:
            faults += error.under(f"{pointer}/term_sheet").faults
        if len(faults) > _MAX_FAULTS:
            break
    if faults:
        if missing := missing_terms_text([each["term_sheet"] for each in instruments]):
            faults.insert(0, Fault("", missing))
        raise InvalidRequestError(*faults)
