"""Where a job's request may name a stored market in place of giving one."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cocopricing.errors import Fault, InvalidRequestError

NAME_PATTERN = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
_FIELD = "market_name"


def _holders(request: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    positions = request.get("positions")
    nested = enumerate(positions) if isinstance(positions, list) else ()
    for pointer, node in (("", request), *((f"/positions/{n}", each) for n, each in nested)):
        if isinstance(node, dict) and _FIELD in node:
            yield f"{pointer}/{_FIELD}", node


def market_names(request: dict[str, Any]) -> list[str]:
    names = (node[_FIELD] for _, node in _holders(request))
    return sorted(
        {name for name in names if isinstance(name, str) and re.fullmatch(NAME_PATTERN, name)}
    )


def with_markets(request: dict[str, Any], markets: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """A copy with each name replaced by its market.

    A `market` beside a name overrides its fields.
    """
    request, faults = dict(request), []
    if isinstance(request.get("positions"), list):
        request["positions"] = [dict(p) if isinstance(p, dict) else p for p in request["positions"]]
    for pointer, node in _holders(request):
        name, own = node.pop(_FIELD), node.get("market") or {}
        if isinstance(name, str) and name in markets:
            node["market"] = markets[name] | own if isinstance(own, dict) else own
        elif name is not None:
            faults.append(
                Fault(pointer, "No market is stored under this name. PUT it to /v1/markets.")
            )
    if faults:
        raise InvalidRequestError(*faults[:100])
    return request
