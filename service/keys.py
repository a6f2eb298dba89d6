"""The keys that callers bear: those of `COCO_API_KEYS`, and the named ones of a file."""

import hashlib
import logging
import re
import time
import tomllib
from pathlib import Path
from typing import NamedTuple

_OWNER = r"[A-Za-z0-9][A-Za-z0-9._@-]{0,99}"
_SECRET = r"[!-~]+"
_FIELDS = {
    "owner": (_OWNER, "up to 100 letters, digits and ._@-"),
    "name": (r"[^\x00-\x1f\x7f-\x9f]{1,100}", "up to 100 characters on one line"),
    "key": (_SECRET, "ASCII with no spaces"),
    "access": ("read|write", '"read" or "write"'),
}
# A file's times are coarser than its writes, so one that has just changed may change unseen.
_SETTLING_SECONDS = 2.0

_log = logging.getLogger(__name__)


class Key(NamedTuple):
    """Whose key it is, and what it may do."""

    owner: str
    name: str
    may_write: bool = True


Keys = dict[bytes, Key]
"""By digest, so that the time that a lookup takes says nothing about a key."""


def digest_of(secret: bytes) -> bytes:
    return hashlib.sha256(secret).digest()


def listed_keys(text: str) -> Keys:
    """Those of `owner:key,...`, named after their owner. No message repeats what may be a key."""
    keys: Keys = {}
    for number, entry in enumerate(text.strip().rstrip(",").split(","), 1):
        if not (match := re.fullmatch(f"({_OWNER}):({_SECRET})", entry.strip())):
            raise ValueError(
                f"entry {number} must be owner:key, the owner in letters, digits and ._@-"
            )
        key = Key(match[1], match[1])
        if keys.setdefault(digest_of(match[2].encode()), key) != key:
            raise ValueError(f"entry {number} repeats another owner's key")
    return keys


def keys_with_file(listed: Keys, path: Path) -> Keys:
    """The listed keys and the file's. Raises `ValueError`, whose message never has a key in it."""
    try:
        data = path.read_bytes()
        utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        document = tomllib.loads(data.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    except ValueError as error:
        place = re.search(r"\(at [\w, ]+\)$", str(error))
        raise ValueError(f"is not TOML {place[0] if place else 'in UTF-8'}") from None
    entries, keys = document.pop("keys", []), dict(listed)
    if document or not (isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise ValueError("must have only [[keys]] tables")
    for number, entry in enumerate(entries, 1):
        for field, (pattern, form) in _FIELDS.items():
            if not (isinstance(value := entry.get(field), str) and re.fullmatch(pattern, value)):
                raise ValueError(f"needs {field} in entry {number}, in quotes: {form}")
        if len(entry) > len(_FIELDS):
            raise ValueError(f"has more than {', '.join(_FIELDS)} in entry {number}")
        if (digest := digest_of(entry["key"].encode())) in keys:
            raise ValueError(f"repeats a key in entry {number}, from the file or COCO_API_KEYS")
        keys[digest] = Key(entry["owner"], entry["name"], entry["access"] == "write")
    return keys


class KeyRing:
    """The keys as they are now. A file that turns faulty leaves the last good ones in force."""

    def __init__(self, listed: Keys, path: Path | None) -> None:
        self._listed, self._path = listed, path
        self._keys = keys_with_file(listed, path) if path else listed
        self._seen: object = None
        self.fault: str | None = None
        """What is wrong with the file."""

    def find(self, digest: bytes) -> Key | None:
        self.refresh()
        return self._keys.get(digest)

    def refresh(self) -> None:
        if self._path is None:
            return
        if (state := _settled_state(self._path)) is not None and state == self._seen:
            return
        self._seen, fault = state, None
        try:
            keys = keys_with_file(self._listed, self._path)
        except ValueError as error:
            keys, fault = self._keys, str(error)
        if fault and fault != self.fault:
            _log.error("COCO_API_KEYS_FILE %s. The keys from before stay in force.", fault)
        elif keys != self._keys:
            _log.info("The keys have changed", extra={"keys": len(keys)})
        self._keys, self.fault = keys, fault


def _settled_state(path: Path) -> object:
    """What changes when the file does. None if that cannot be relied on yet."""
    try:
        found = path.stat()
    except OSError:
        return None
    settled = abs(time.time() - found.st_ctime) > _SETTLING_SECONDS
    return (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns) if settled else None
