"""Tells a write that was cut short from damage, in the protocol that the log is written in."""

import re
from mmap import mmap

_CHUNK_BYTES = 1 << 20
_COMMAND_START = re.compile(rb"\n\*\d+\r\n\$\d+\r\n")


class _CutShortError(Exception):
    """What was read is sound, but the file ends."""


class _Reader:
    def __init__(self, data: mmap, start: int, end: int) -> None:
        self._data, self._place, self._end = data, start, end

    def command(self) -> list[bytes]:
        """The first bytes of each word. Raises `ValueError` for what is no command."""
        return [self._word() for _ in range(self._length(rb"\*"))]

    def _length(self, sign: bytes) -> int:
        line = self._data[self._place : min(self._place + 20, self._end)]
        if whole := re.match(sign + rb"(\d+)\r\n", line):
            self._place += whole.end()
            return int(whole[1])
        if re.fullmatch(rb"(%s(\d{1,10}\r?)?)?" % sign, line):
            raise _CutShortError
        raise ValueError

    def _word(self) -> bytes:
        length = self._length(rb"\$")
        start, stop = self._place, self._place + length
        # A length that has grown swallows the commands after it.
        if _COMMAND_START.search(self._data, start, min(stop, self._end)):
            raise ValueError
        ending = self._data[stop : min(stop + 2, self._end)]
        if not b"\r\n".startswith(ending):
            raise ValueError
        if len(ending) < 2:
            raise _CutShortError
        self._place = stop + 2
        return self._data[start : min(stop, start + 10)].upper()


def written_length(data: mmap) -> int:
    """The length without the zeros that a power cut leaves in place of a write."""
    end = len(data)
    while end and not data[end - 1]:
        start = max(end - _CHUNK_BYTES, 0)
        end = start + len(data[start:end].rstrip(b"\0"))
    return end


def is_torn_end(data: mmap, start: int) -> bool:
    """Whether all from `start` is the beginning of one command, or of one transaction."""
    end = written_length(data)
    # A transaction's last word was written, whatever the lengths before it say.
    if data[max(start, end - 7) : end] == b"\nEXEC\r\n":
        return False
    reader = _Reader(data, start, end)
    try:
        if reader.command() == [b"MULTI"]:
            # Any command of one word ends the transaction, or shows that its end was damaged.
            while len(reader.command()) > 1:
                pass
    except _CutShortError:
        return True
    except ValueError:
        return False
    return False
