"""Limits on the shape of JSON, checked on its bytes.

Decoded, 20 MB of empty objects would take most of a gigabyte. No valid request reaches either
limit: the densest, which is all curve points, has 950,000 objects.
"""

from contextlib import suppress
from typing import Any

import jiter
import numpy as np

from cocopricing.contracts.faults import pointer_to
from cocopricing.errors import InvalidRequestError

MAX_CONTAINERS = 1_000_000
"""Objects and lists in one document."""
MAX_MEMBERS = 100_000
"""Of one object. Pydantic cannot be made to stop listing the unknown ones."""

_OPENING, _CLOSING, _MEMBER, _QUOTE = range(4)
_MARKS = bytes.maketrans(
    b'{[}]:"', bytes([_OPENING, _OPENING, _CLOSING, _CLOSING, _MEMBER, _QUOTE])
)
_OTHER_BYTES = bytes(set(range(256)) - set(b'{[}]:"'))
_SAMPLE_BYTES = 2_000_000


def require_bounded_shape(data: bytes) -> None:
    """Raise if UTF-8 JSON has too many objects and lists, or an object with too many members."""
    if len(data) <= MAX_MEMBERS:
        return
    if data.count(b":") <= MAX_MEMBERS and data.count(b"{") + data.count(b"[") <= MAX_CONTAINERS:
        return
    marks = _structure(data)
    if marks.count(_OPENING) > MAX_CONTAINERS:
        detail = f"Too long. A body may hold {MAX_CONTAINERS:,} objects and lists in all."
    elif _most_members(marks) > MAX_MEMBERS:
        detail = f"Too many fields. An object may have {MAX_MEMBERS:,}."
    else:
        return
    raise InvalidRequestError.at(_crowded_pointer(data), detail)


def _structure(data: bytes) -> bytes:
    """A mark for each bracket and colon that is outside the strings."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(_MARKS, _OTHER_BYTES), np.uint8)
    quotes = marks == _QUOTE
    return bytes(marks[~(np.logical_xor.accumulate(quotes) | quotes)].data)


def _most_members(structure: bytes) -> int:
    """The members of the widest object, in the part that could be JSON."""
    # A member takes five bytes, so a text with more marks than this fails before their end.
    marks = np.frombuffer(structure, np.uint8)[:10_000_000]
    steps = (marks == _OPENING).astype(np.int8) - (marks == _CLOSING)
    # It wraps only beyond the depth that is allowed.
    depths = np.cumsum(steps, dtype=np.int8)
    kept = marks != _CLOSING
    # In order of depth, each object's members follow its opening with nothing between.
    by_depth = marks[kept][np.argsort(depths[kept], kind="stable")]
    openings = np.flatnonzero(by_depth == _OPENING)
    return int(np.diff(openings, append=len(by_depth)).max(initial=1)) - 1


def _crowded_pointer(data: bytes) -> str:
    """The pointer to the longest list or object that is still open after the text's first part."""
    path: list[Any] = []
    longest, place = 0, 0
    with suppress(ValueError):
        node: Any = jiter.from_json(data[: min(_SAMPLE_BYTES, len(data) // 2)], partial_mode=True)
        while node and isinstance(node, dict | list):
            longest, place = max((longest, place), (len(node), len(path)))
            path.append(next(reversed(node)) if isinstance(node, dict) else len(node) - 1)
            node = node[path[-1]]
    return pointer_to(path[:place])
