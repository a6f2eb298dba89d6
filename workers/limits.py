"""What each owner may keep in Redis."""

from dataclasses import dataclass

from workers.connection import LimitReachedError


@dataclass(frozen=True, slots=True)
class Limits:
    open_jobs: int
    stored_bytes: int

    def require_room(self, reply: object) -> None:
        """Raises if a script has refused to store something for its size."""
        if reply == "too_many_bytes":
            raise LimitReachedError(
                f"An owner may store {self.stored_bytes:,} bytes of jobs, schedules and markets."
                " Delete some, such as with DELETE /v1/jobs/{id}."
            )
