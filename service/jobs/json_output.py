"""A job's request as JSON, in pieces: with its names written in, it can run to gigabytes."""

import json
from collections.abc import Iterator

from cocopricing.contracts.json_input import as_strict_json

_PIECE_BYTES = 1_000_000
_LEVELS = 3
"""The job, its request, and a list of positions."""


def json_pieces(document: object) -> Iterator[str]:
    """An item that failed alone can hold NaN, which is given as text."""
    texts, size = [], 0
    for text in _texts(document, _LEVELS):
        texts.append(text)
        if (size := size + len(text)) > _PIECE_BYTES:
            yield "".join(texts)
            texts, size = [], 0
    yield "".join(texts)


def _texts(node: object, levels: int) -> Iterator[str]:
    if levels and node and isinstance(node, dict):
        for index, (name, value) in enumerate(node.items()):
            yield f"{', ' if index else '{'}{json.dumps(name)}: "
            yield from _texts(value, levels - 1)
        yield "}"
    elif levels and node and isinstance(node, list):
        for index, value in enumerate(node):
            yield ", " if index else "["
            yield from _texts(value, levels - 1)
        yield "]"
    else:
        yield _strict_text(node)


def _strict_text(node: object) -> str:
    try:
        text = json.dumps(node, allow_nan=False, ensure_ascii=False)
    except ValueError:
        return json.dumps(as_strict_json(node))
    return text.encode(errors="replace").decode()
