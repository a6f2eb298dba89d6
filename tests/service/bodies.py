"""The largest and the worst bodies for a route, from its schema and an example."""

import json
import random
import string
from datetime import date, timedelta
from functools import cache, reduce
from itertools import islice, product
from operator import getitem

from cocopricing.contracts.json_shape import MAX_CONTAINERS, MAX_MEMBERS
from service.settings import MAX_BODY_BYTES

ROOM = MAX_BODY_BYTES - 100_000
"""For what is written into an example."""
_MARK = "written here"


def text_of(document):
    return json.dumps(document, separators=(",", ":")).encode()


def text_with(document, path, text):
    """The document's JSON, with this text for the value at a path."""
    if not path:
        return text
    document = json.loads(text_of(document))
    reduce(getitem, path[:-1], document)[path[-1]] = _MARK
    return text_of(document).replace(text_of(_MARK), text)


def list_of(item, count=None, size=ROOM):
    """A list of one text, so many times or as many as fit."""
    return b"[" + b",".join([item] * min(count or size, size // (len(item) + 1))) + b"]"


def lists_in(spec, schema, node, path=()):
    """The path and limit of each list that the example has or could have, outermost first."""
    if "$ref" in schema:
        schema = spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    if "discriminator" in schema and node:
        yield from lists_in(
            spec, {"$ref": schema["discriminator"]["mapping"][node["type"]]}, node, path
        )
    for each in schema.get("anyOf", ()):
        yield from lists_in(spec, each, node, path)
    if schema.get("type") == "array":
        yield path, schema["maxItems"]
        if node:
            yield from lists_in(spec, schema["items"], node[0], (*path, 0))
    if isinstance(node, dict):
        for name, field in schema.get("properties", {}).items():
            yield from lists_in(spec, field, node.get(name), (*path, name))


def with_curves(node):
    """The example with a curve for each flat rate, as that is the list that most requests hold."""
    if isinstance(node, list):
        return [*map(with_curves, node)]
    if not isinstance(node, dict):
        return node
    if node.get("type") == "flat":
        return {"type": "zero_curve", "points": [{"years": 1, "rate": 0}]}
    return {name: with_curves(value) for name, value in node.items()}


def grown(document, path, limit):
    """The example with one list as long as it may be or as fits, also in its fellow items."""
    if len(text := text_of(document)) > 0.7 * ROOM or not _has(document, path):
        return None
    document, places = json.loads(text), [[]]
    for step in path:
        lengths = (len(reduce(getitem, place, document)) for place in places)
        steps = [range(length) if step == 0 else [step] for length in lengths]
        places = [[*place, each] for place, own in zip(places, steps, strict=True) for each in own]
        places = [p for p in places if step == 0 or step in reduce(getitem, p[:-1], document)]
    lists = [each for place in places if (each := reduce(getitem, place, document))]
    size = len(text_of(_nth(lists[0], len(lists[0]) + min(limit, 99)))) + 3
    more = (ROOM - len(text)) // size // len(lists)
    if not (more := min(more, limit - max(map(len, lists)))) > 0:
        return None
    for each in lists:
        each += json.loads(text_of([_nth(each, n) for n in range(len(each), len(each) + more)]))
    return document if len(text_of(document)) <= MAX_BODY_BYTES else None


def _has(node, path):
    for step in path:
        node = node and (node[0] if step == 0 else node.get(step))
    return bool(node)


def _nth(items, n):
    """A further item for a list, which repeats none of the others' ids, dates or times."""
    item = items[n % len(items)]
    if not isinstance(item, dict):
        return item
    item = item | dict.fromkeys(item.keys() & {"id", "name", "instrument_id"}, f"x{n:05}")
    if "date" in item:
        item["date"] = str(date.fromisoformat(items[-1]["date"]) + timedelta(n + 1 - len(items)))
    if "years" in item:
        item["years"] = round(items[-1]["years"] + n / 100, 2)
    return item


def _names(count):
    return map("".join, islice(product(string.ascii_letters, repeat=4), count))


@cache
def unknown_fields(count):
    return ("{" + ",".join(f'"{name}":0' for name in _names(count)) + "}").encode()


@cache
def _heaviest_json():
    """As many objects as may be, and then strings, which are the next most memory for a byte."""
    objects = b'{"":' * 100 + b"0" + b"}" * 100
    start = list_of(objects, MAX_CONTAINERS // 100 - 10)[:-1]
    names = ",".join(f'"{name}"' for name in _names((ROOM - len(start)) // 7))
    return start + b"," + names.encode() + b"]"


def near_misses(seed):
    """An object whose fields are all typing errors, for which the nearest name is looked up."""
    draw = random.Random(seed)
    typos = ("".join(draw.sample("term_sheet_market", 10)) for _ in range(60))
    return text_of(dict.fromkeys(typos, 0))


HOSTILE = {
    "empty objects": lambda: list_of(b"{}"),
    "nested lists": lambda: list_of(b"[" * 190 + b"]" * 190),
    "the heaviest to decode": _heaviest_json,
    "the same, cut short": lambda: _heaviest_json()[:-1],
    "the same in UTF-16": lambda: _heaviest_json()[: ROOM // 2].decode().encode("utf-16"),
    "unknown fields": lambda: unknown_fields(ROOM // 9),
    "as many unknown fields as may be": lambda: unknown_fields(MAX_MEMBERS),
    "repeated names": lambda: list_of(b'{"":0,"":0}', size=1_999_000),
    "repeated names, over two megabytes": lambda: list_of(b'{"a":1.5,"a":1.5,"a":1.5}'),
    "numbers": lambda: list_of(b"1.5"),
    "colons": lambda: b"{" + b":" * ROOM,
}
"""Bodies that are as bad for one route as for another."""
