"""What each owner may keep in Redis."""

from dataclasses import dataclass

from workers.connection import LimitReachedError

MAX_NAMED_BYTES = 100_000_000


@dataclass(frozen=True, slots=True)
class Limits:
    open_jobs: int
    stored_bytes: int
    named_bytes: int = MAX_NAMED_BYTES
    """Of the markets and instruments that one request names."""

    def require_room(self, reply: object) -> None:
        """Raises if a script has refused to store something for its size."""
        if reply == "too_many_bytes":
            raise LimitReachedError(
                f"An owner may store {self.stored_bytes:,} bytes of jobs, schedules, markets,"
                " instruments and books, and a job keeps a copy of what it names."
                " Delete some, such as with DELETE /v1/jobs/{id}."
            )
