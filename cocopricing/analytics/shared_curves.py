"""A curve that a batch's items repeat is validated once, and then shared."""

import marshal
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter

from cocopricing.contracts.rates import Rates

_RATES: TypeAdapter[Rates] = TypeAdapter(Rates)


def with_shared_curves(items: object) -> object:
    """A copy of a list of price requests as decoded JSON. A curve with no points gains nothing."""
    if type(items) is not list:
        return items
    known: dict[bytes, Rates] = {}
    copies: list[Any] = items.copy()
    for index, item in enumerate(items):
        try:
            market = item["market"]
            if "points" not in market["rates"]:
                continue
        except (LookupError, TypeError):
            continue
        # One that is not valid is left as it is, for its item to fail with.
        with suppress(ValueError):
            # Unlike `==`, these bytes tell 1 from true. Version 2 has no back-references.
            key = marshal.dumps(market["rates"], 2)
            known[key] = known.get(key) or _RATES.validate_python(market["rates"])
            copies[index] = {**item, "market": {**market, "rates": known[key]}}
    return copies
