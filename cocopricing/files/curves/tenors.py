"""The maturity that a column's heading names, if it is the yield of one maturity."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cocopricing.files.cells.sheet import normal_text, words_of
from cocopricing.files.cells.table import Heading

_WORDS = {
    "Y": r"y|yrs?|years?|j|jahren?|jahre?|ans?|\u5e74",
    "M": r"m|mos?|mths?|months?|monate?n?|mois|[\u30f6\u30ab\u304b]\u6708",
    "W": r"w|wks?|weeks?",
    "D": r"days?",
}
_A_YEAR = {"Y": 1, "M": 12, "W": 52, "D": 365}
_ANY_WORD = "|".join(_WORDS.values())
_TENOR = re.compile(rf"(?<![\d])(?<!\d\.)(\d+(?:\.\d+)?)[- ]{{0,2}}({_ANY_WORD})(?![a-z\d])")
_BAND = re.compile(
    rf"\d ?({_ANY_WORD})? ?(-|\u2013|to|bis|/|x) ?"
    rf"\d+[- ]?({_ANY_WORD})(?![a-z])"
    rf"|(\b(over|under|above|below|up to|than|\u00fcber)|[<>]) ?\d|\d ?({_ANY_WORD})? ?\+"
)
_OTHER_SERIES = {
    "a spread": (
        r"\b(spreads?|sprd|spd|minus|less|vs|diff|slope|premium|cds|oas|asw)\b"
        r"|^t\d+y(\d+[ym]|ff)m?$|^[ab]aa10ym?$"
    ),
    "a forward rate": r"forward(?! curve spot)|\bfwd\b|\bif \d|^sven1?f\d|^t\dyifr|\d[ym] ?\d+y\b",
    "a real yield or inflation": (
        r"inflation|indexed|\breal\b|\btips\b|break ?even|\brrb\b|^d?fii\d|^t\d+yiem?$|\bxii\b"
    ),
    "not a yield": (
        r"flags$|\b(change|chg|moving|cpi|vol|volatility|volume|returns?|turnover|duration|futures?)\b"
    ),
}
# Series whose codes give a maturity with no unit, or in one of their own.
_CODES = [
    (re.compile(form), unit, scale)
    for form, unit, scale in (
        (r"^(?:d?gs|wgs|dswp|sven(?:p?y)|y)(\d\d?)$", "Y", 1),  # FRED, and the Fed's fitted curves
        (r"^(?:dtb|tb|m)(\d\d?)(?:ms)?$", "M", 1),
        (r"\briflgfcy(\d\d)\b", "Y", 1),  # The Fed's H.15
        (r"\briflgfcm(\d\d)\b", "M", 1),
        (r"^zc(\d{3,4})yr$", "Y", 100),  # Bank of Canada
        (r"\.r(\d\d)xx\.", "Y", 1),  # Bundesbank
        (r"\.r(\d\d5)x\.", "Y", 10),
        (r"^fcmygbag(\d\d?)d?$", "Y", 1),  # Reserve Bank of Australia
        (r"^(\d\d)j0$", "Y", 1),  # Swiss National Bank
        (r"^(?:gdbr|gukg|gjgb|gswiss|gacgb|gfrn|ussw|usosfr|eusa|usisda)(\d\d?)\b", "Y", 1),
        (r"^(\d+) ?d$", "D", 1),
    )
]
# The Bank of England's short, medium and long nominal par and zero-coupon yields.
_GILTS = re.compile(r"iu[dmqa]a?([sml])n(?:py|zc)")
_GILT_YEARS = {"s": 5, "m": 10, "l": 20}
# Digits that end a code of letters, as in the euro area's U2_10Y, begin no band.
_AREA = re.compile(r"(?<=[._(])[a-z]\d(?=_\d)")
UNCLEAR = ("about several maturities", "of no clear maturity")
_KINDS = {
    "par": re.compile(
        r"\bpar\b|\bpy \d|svenpy|npy\b|constant maturity|\.zar\.|\bd?gs\d|riflgfc|\bbc \d"
    ),
    "zero": re.compile(r"\bzero|\bspot\b|\bsr \d|sveny|nzc\b|\bzc\d|\.zst\."),
}


class Tenor(NamedTuple):
    number: Fraction
    unit: str
    """Y, M, W or D, or empty for a bare number, which is taken as years."""

    @property
    def years(self) -> float:
        return float(self.number / _A_YEAR[self.unit or "Y"])

    @property
    def code(self) -> str | None:
        """The tenor as a par curve takes it, if it is a whole number of any unit."""
        if self.number == 1 and self.unit == "D":
            return "ON"
        if self.number.denominator == 1:
            return f"{self.number}{self.unit or 'Y'}"
        if abs(self.years * 12 - (months := round(self.years * 12))) < 0.05 and months:
            return f"{months}M"
        # The US Treasury calls its six-week bill 1.5 months.
        return "6W" if self.years == 0.125 else None


def _heading_texts(heading: Heading) -> list[str]:
    texts = (normal_text(name)[:400].casefold() for name in heading.effective_names)
    texts = (re.sub(r"(?<=\d)_(?=\d)(?!5month)", "-", _AREA.sub("", text)) for text in texts)
    return [
        re.sub(r"(?<=\d),(?=\d)|(?<=_\d)_(?=5month)", ".", text).replace("_", " ").strip()
        for text in texts
    ]


def unit_named(text: str) -> str | None:
    """The one unit of time that a header or a cell names, as a word that may follow a number."""
    text = " ".join(words_of(re.sub("(?i)month|week|days|year|yr", r" \g<0> ", text[:400])))
    found = [unit for unit, words in _WORDS.items() if re.search(rf"\b({words})\b", text)]
    found += ["D"] if not found and re.search(r"\bdy?\b", text) else []
    return {"D": "days"}.get(found[0], found[0]) if len(found) == 1 else None


def yield_kind_of(heading: Heading, title: str = "") -> str | None:
    """Whether the heading, or else the title, says that these are par yields or zero rates."""
    for text in (" ".join(_heading_texts(heading)), title.casefold()):
        if len(kinds := [kind for kind, form in _KINDS.items() if form.search(text)]) == 1:
            return kinds[0]
    return None


def _tenors_in(text: str) -> Iterator[Tenor]:
    for form, unit, scale in _CODES:
        if match := form.search(text):
            yield Tenor(Fraction(int(match[1]), scale), unit)
            return
    if match := _GILTS.fullmatch(text):
        yield Tenor(Fraction(_GILT_YEARS[match[1]]), "Y")
    elif re.fullmatch("o/?n|overnight", text):
        yield Tenor(Fraction(1), "D")
    elif match := re.fullmatch(r"(\d{1,4}(?:\.\d+)?)( ?\(.*\))?", text):
        yield Tenor(Fraction(match[1]), "")
    elif match := re.search(
        r"(?<![\d.])(\d\d?)(?:y|[- ]years?,? (?:and )?)(\d\d?)(?:m|[- ]months?)\b", text
    ):
        yield Tenor(Fraction(12 * int(match[1]) + int(match[2])), "M")
    else:
        for number, word in _TENOR.findall(text):
            unit = next(unit for unit, words in _WORDS.items() if re.fullmatch(words, word))
            # Three digits with a leading zero count something other than whole units.
            yield Tenor(Fraction(0 if re.match(r"0\d\d", number) else number), unit)


def tenor_of(heading: Heading) -> Tenor | str | None:
    """The maturity; or what the column is, if its heading has one but it is no such yield."""
    texts = _heading_texts(heading)
    tenors = [tenor for text in texts for tenor in _tenors_in(text)]
    if not tenors:
        return None
    if not heading.mapped:
        for kind, form in _OTHER_SERIES.items():
            if any(re.search(form, text) for text in texts):
                return kind
        if any(_BAND.search(text) for text in texts):
            return "a band or a spread of maturities"
    # A bare number beside a true maturity is the column's serial number, or the same in years.
    tenors = [tenor for tenor in tenors if tenor.unit] or tenors
    if len({round(tenor.years, 2) for tenor in tenors}) > 1:
        return UNCLEAR[0]
    return tenors[-1] if 0 < tenors[-1].years <= 100 else UNCLEAR[1]
