"""The one reader of JSON, for request bodies and files alike."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import jiter

from cocopricing.contracts.faults import MAX_FAULTS, pointer_to
from cocopricing.contracts.json_shape import require_bounded_shape
from cocopricing.errors import Fault, InvalidRequestError

MAX_NESTING = 200
"""jiter's own limit."""
_MAX_EXPLAINED_BYTES = 2_000_000
"""A fault in a longer text is told in jiter's words. Python's reader takes thrice the memory."""
_TOO_DEEP = f"It is nested more than {MAX_NESTING} levels deep."


class MalformedJsonError(InvalidRequestError):
    """The text is not JSON, or does not have one meaning."""

    code = "malformed_json"
    title = "The body is not valid JSON"


class _RepeatedNameError(Exception):
    pass


class _Pairs(list[tuple[str, Any]]):
    """An object as it was written, repeated names and all."""


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _RepeatedNameError
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_object_without_repeats)


def read_json(data: bytes) -> Any:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    NaN and infinities are let through, so that validation can name the field that holds them.
    """
    if (encoding := json.detect_encoding(data)) != "utf-8":
        data = _text_of(data, encoding).encode()
    require_bounded_shape(data)
    try:
        return jiter.from_json(data, catch_duplicate_keys=True)
    except ValueError as error:
        cause = str(error)
    text = _text_of(data, "utf-8")
    if len(data) <= _MAX_EXPLAINED_BYTES:
        return _read_slowly(text)
    if cause.startswith("recursion"):
        raise MalformedJsonError.at("", _TOO_DEEP)
    # It quotes a repeated name, which can be of any length.
    cause = cause if len(cause) <= 300 else f"{cause[:200]}...{cause[-50:]}"
    raise MalformedJsonError.at("", f"{cause[0].upper()}{cause[1:]}.")


def as_strict_json(document: object) -> Any:
    """The document with NaN and the infinities as text."""
    text = json.dumps(document, ensure_ascii=False).encode(errors="replace")
    return json.loads(text, parse_constant=str)


def _text_of(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        detail = (
            f"Line {line} is not {error.encoding.upper()} (byte 0x{data[error.start]:02x}), and"
            " its code page cannot be told from the text. Save it as UTF-8."
        )
    raise MalformedJsonError.at("", detail)


def _read_slowly(text: str) -> Any:
    """Decode what jiter refused: half of a surrogate pair, or a fault to say more about."""
    try:
        if not text.strip():
            raise MalformedJsonError.at("", "It is empty. Send a JSON object.")
        try:
            document = _DECODER.decode(text)
        except _RepeatedNameError:
            faults = _repeated_name_faults(json.loads(text, object_pairs_hook=_Pairs), ())
            raise MalformedJsonError(*islice(faults, MAX_FAULTS)) from None
        if _nesting_depth(document) > MAX_NESTING:
            raise RecursionError
    except json.JSONDecodeError as error:
        detail = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}."
    except RecursionError:
        detail = _TOO_DEEP
    except ValueError:
        detail = "A number has too many digits."
    else:
        return document
    raise MalformedJsonError.at("", detail)


def _nesting_depth(node: Any) -> int:
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else None
    return 0 if children is None else 1 + max(map(_nesting_depth, children), default=0)


def _repeated_name_faults(node: list[Any], path: tuple[object, ...]) -> Iterator[Fault]:
    seen = set()
    for name, child in node if isinstance(node, _Pairs) else enumerate(node):
        if name in seen:
            yield Fault(pointer_to((*path, name)), "Given twice. Keep one.")
        seen.add(name)
        if child and isinstance(child, list):
            yield from _repeated_name_faults(child, (*path, name))
