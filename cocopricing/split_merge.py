"""How a long calculation spreads over workers. The library knows nothing more of jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cocopricing.progress import Progress, each_part

Request = TypeVar("Request")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Parts(Generic[Request, Result]):
    """The parts depend on the request alone, so any number of workers gives the same answer."""

    count: Callable[[Request], int]
    run: Callable[[Request, int, Progress], Any]
    """Gives what JSON can carry."""
    merge: Callable[[Request, list[Any]], Result]
    """Takes them in order."""

    def run_all(self, request: Request, progress: Progress) -> Result:
        indices = each_part(range(self.count(request)), progress)
        return self.merge(request, [self.run(request, index, part) for index, part in indices])
