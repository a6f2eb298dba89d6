"""Refuses a change to the spec that would break a client of the released one.

`python openapi/compatibility.py` checks, and `--release` makes today's spec the released one.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

CURRENT = Path(__file__).with_name("openapi.json")
RELEASED = Path(__file__).with_name("released.json")

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_PROSE = ("description", "summary", "title", "examples")


def breaking_changes(released: Json, current: Json) -> list[str]:
    """Whatever a client could send must still be taken, and whatever it gets must still parse."""
    return list(dict.fromkeys(_Comparison(released, current).operations()))


class _Comparison:
    def __init__(self, old: Json, new: Json) -> None:
        self._old, self._new = old, new
        self._seen: set[tuple[str, bool]] = set()

    def operations(self) -> Iterator[str]:
        for path, operations in self._old["paths"].items():
            for method, old in operations.items():
                place = f"{method.upper()} {path}"
                if new := self._new["paths"].get(path, {}).get(method):
                    yield from self._operation(old, new, place)
                else:
                    yield f"{place} is gone"

    def _operation(self, old: Json, new: Json, place: str) -> Iterator[str]:
        for name in ("operationId", "tags", "security"):
            if old.get(name) != new.get(name):
                yield f"{place}: its {name} changed"
        yield from self._schema(_parameters(old), _parameters(new), place, sent=True)
        before, after = old.get("requestBody", {}), new.get("requestBody", {})
        if after.get("required") and not before.get("required"):
            yield f"{place} now needs a body"
        yield from self._content(before, after, place, sent=True)
        for status, response in old["responses"].items():
            if (now := new["responses"].get(status)) is None:
                yield f"{place}: its {status} response is gone"
                continue
            for header in response.get("headers", {}).keys() - now.get("headers", {}).keys():
                yield f"{place} {status}: the header {header} is gone"
            yield from self._content(response, now, f"{place} {status}", sent=False)
        for status in new["responses"].keys() - old["responses"].keys():
            if status.startswith("2"):
                yield f"{place} may now answer {status}"

    def _content(self, old: Json, new: Json, place: str, *, sent: bool) -> Iterator[str]:
        for media_type, before in old.get("content", {}).items():
            if (after := new.get("content", {}).get(media_type)) is None:
                yield f"{place}: {media_type} is gone"
            else:
                schemas = (before.get("schema", {}), after.get("schema", {}))
                yield from self._schema(*schemas, place, sent=sent)

    def _schema(self, old: Json, new: Json, place: str, *, sent: bool) -> Iterator[str]:
        if sent and old.get("default") != new.get("default"):
            yield f"{place}: its default changed"
        before, after = _variants(old), _variants(new)
        for name, variant in before.items():
            if name in after:
                yield from self._variant(variant, after[name], place, sent=sent)
            elif sent or "$ref" in variant:
                yield f"{place} no longer takes {name}" if sent else f"{place} lost {name}"
        # A new tagged variant is only given in answer to a request that asked for it.
        for name in after.keys() - before.keys():
            if not sent and not (after[name].get("tagged") and before):
                yield f"{place} may now be {name}"

    def _variant(self, old: Json, new: Json, place: str, *, sent: bool) -> Iterator[str]:
        if "$ref" in old:
            name = old["$ref"].rpartition("/")[2]
            if (name, sent) not in self._seen:
                self._seen.add((name, sent))
                before, after = (s["components"]["schemas"][name] for s in (self._old, self._new))
                yield from self._schema(before, after, name, sent=sent)
            return
        narrow, wide = (old, new) if sent else (new, old)
        for limit in _exceeded(narrow, wide):
            yield f"{place}: its {limit} is {'stricter' if sent else 'looser'}"
        for field in sorted({*wide.get("required", ())} - {*narrow.get("required", ())}):
            yield f"{place}.{field} is now {'required' if sent else 'optional'}"
        for field, schema in old.get("properties", {}).items():
            if (now := new.get("properties", {}).get(field)) is None:
                yield f"{place}.{field} is gone"
            else:
                yield from self._schema(schema, now, f"{place}.{field}", sent=sent)
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                yield from self._schema(old[part], new[part], f"{place}[]", sent=sent)


def _parameters(operation: Json) -> Json:
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _variants(schema: Json, *, tagged: bool = False) -> dict[str, Json]:
    """Each thing that a value can be, by its schema's name or its JSON type."""
    if options := schema.get("anyOf") or schema.get("oneOf"):
        found = (_variants(option, tagged="discriminator" in schema) for option in options)
        return {name: variant for each in found for name, variant in each.items()}
    name = schema.get("$ref", "").rpartition("/")[2] or schema.get("type", "anything")
    return {name: schema | {"tagged": tagged}}


def _exceeded(narrow: Json, wide: Json) -> Iterator[str]:
    """The limits of `wide` that a value of `narrow` could break."""
    for limits, sign in ((_LOWER_BOUNDS, 1), (_UPPER_BOUNDS, -1)):
        for limit in limits:
            if limit in wide and (limit not in narrow or sign * (wide[limit] - narrow[limit]) > 0):
                yield limit
    yield from (n for n in ("pattern", "format") if n in wide and wide[n] != narrow.get(n))
    inner, outer = ([s["const"]] if "const" in s else s.get("enum") for s in (narrow, wide))
    if outer and (not inner or any(choice not in outer for choice in inner)):
        yield "list of choices"


def _without_prose(node: Any, *, names: bool = False) -> Any:
    """`names` marks an object whose keys are field names, which may be any word."""
    if isinstance(node, list):
        return [_without_prose(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _without_prose(value, names=not names and key in ("properties", "default"))
        for key, value in node.items()
        if names or key not in _PROSE
    }


def _release(spec: Json) -> None:
    """One route or schema a line, so that a release reads well as a diff."""

    def lines(members: Json) -> str:
        return ",\n".join(f'"{n}": {json.dumps(_without_prose(x))}' for n, x in members.items())

    paths, schemas = lines(spec["paths"]), lines(spec["components"]["schemas"])
    RELEASED.write_text(
        f'{{"paths": {{\n{paths}\n}}, "components": {{"schemas": {{\n{schemas}\n}}}}}}\n'
    )


if __name__ == "__main__":
    spec = json.loads(CURRENT.read_text())
    if changes := breaking_changes(json.loads(RELEASED.read_text()), spec):
        sys.exit("\n".join(("These changes would break released clients:", *changes)))
    if sys.argv[1:] == ["--release"]:
        _release(spec)
