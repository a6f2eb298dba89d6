"""Stored options for reading a file."""

from workers.stored.documents import NamedStore


class ReadingStore(NamedStore):
    kind, most = "reading", 1000
