"""A file's fields for one day, laid over what that day already has."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from cocopricing.contracts.rates import ParRate
from cocopricing.errors import InvalidRequestError
from service.jobs.market_files import ISIN
from workers.references import Json

_SMALLER_UNITS = {"Y": (12, "M"), "W": (7, "D")}


@dataclass
class Overlay:
    term_sheets: Callable[[list[str]], dict[str, Json]]
    """Those of some ids that are stored."""
    conventions: Json
    """The par curve's fields that the caller has stated."""
    _isins: dict[str, str | None] = field(default_factory=dict)
    """By id: empty for a bond with no ISIN, and None for an id that is not stored."""

    def laid_over(self, stored: Json, fields: Json) -> Json:
        """The marks, exchange rates and points of a par curve that the file lacks stay."""
        merged, day = stored | fields, stored["valuation_date"]
        if "quotes" in fields:
            merged["quotes"] = self._quotes(stored.get("quotes") or [], fields["quotes"], day)
        if "exchange_rates" in fields:
            rates = [*(stored.get("exchange_rates") or ()), *fields["exchange_rates"]]
            pairs = {frozenset((each["base"], each["quote"])): each for each in rates}
            merged["exchange_rates"] = [*pairs.values()]
        if "points" in fields.get("rates", ()):
            merged["rates"] = self._par_curve(stored.get("rates") or {}, fields["rates"], day)
        return merged

    def _quotes(self, stored: list[Json], given: list[Json], day: str) -> list[Json]:
        """A bond may be quoted under its id and under its ISIN, and a mark replaces both."""
        quotes, marks = ({each["instrument_id"]: each for each in x} for x in (stored, given))
        self._look_up(quotes | marks)
        of_isin, replacing = dict[str, Json](), set[str]()
        for name, mark in marks.items():
            if self._isins[name] is None and name not in quotes and not ISIN.fullmatch(name):
                detail = f"{name[:100]!r} is no stored instrument's id, no ISIN, and not yet quoted"
                raise _refusal(day, f"{detail}. Correct it, or store the instrument first.")
            if isin := self._isins[name]:
                of_isin[isin] = mark
                if marks.get(isin, mark)["value"] != mark["value"]:
                    raise _refusal(day, f"{name} and {isin} are one bond at two prices. Keep one.")
        for name in quotes.keys() - marks.keys():
            if mark := marks.get(self._isins[name] or "") or of_isin.get(name) or {}:
                quotes[name] = mark | {"instrument_id": name}
                replacing.add(mark["instrument_id"])
        own = {
            name: each for name, each in marks.items() if name in quotes or name not in replacing
        }
        return [*(quotes | own).values()]

    def _look_up(self, ids: Iterable[str]) -> None:
        if new := [name for name in ids if name not in self._isins]:
            found = {name: each.get("isin") or "" for name, each in self.term_sheets(new).items()}
            self._isins |= dict.fromkeys(new) | found

    def _par_curve(self, stored: Json, given: Json, day: str) -> Json:
        cure = "To replace the curve, PUT the whole day."
        if stored.get("type") != "par_curve":
            if stored.get("type", "flat") != "flat":
                raise _refusal(day, f"Par yields cannot be laid over a {stored['type']}. {cure}")
            if len(given["points"]) == 1:
                raise _refusal(
                    day, "There is no par curve to correct, and a new one needs two tenors."
                )
            return given
        points, new = ({_length(p["tenor"]): p for p in x["points"]} for x in (stored, given))
        for name, value in self.conventions.items():
            if stored[name] != value and points.keys() - new.keys():
                detail = f"The curve's {name} is {stored[name]}, and some of its points would stay."
                raise _refusal(day, f"{detail} Leave that option out. {cure}")
        for length, point in new.items():
            points[length] = points.get(length, point) | {"rate": point["rate"]}
        return stored | self.conventions | {"points": [*points.values()]}


@lru_cache(maxsize=1000)
def _length(tenor: str) -> str:
    """One spelling for tenors that are the same, such as 1Y and 12M."""
    code = ParRate.parse({"tenor": tenor, "rate": 0}).tenor
    if code[-1] not in _SMALLER_UNITS:
        return code
    count, unit = _SMALLER_UNITS[code[-1]]
    return f"{int(code[:-1]) * count}{unit}"


def _refusal(day: str, detail: str) -> InvalidRequestError:
    return InvalidRequestError.at("", f"On {day}: {detail}")
