"""Every refusal the library can make."""

from dataclasses import dataclass
from typing import ClassVar, Self


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with a request: where it is, and what to change.

    Attributes:
        pointer: A JSON pointer (RFC 6901) into the request. Empty for the request as a whole.
        detail: What is wrong, for a person to read.
    """

    pointer: str
    detail: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class CocoError(Exception):
    """A request that gets no answer, with every fault found in it.

    Attributes:
        faults: Each `Fault`.
        code: A stable name for the kind of refusal, the same as the service gives.
        title: That kind, for a person to read.
    """

    code: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return " ".join(map(str, self.faults))

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        """The error with a single fault."""
        return cls(Fault(pointer, detail))

    def under(self, prefix: str, only: str = "") -> Self:
        """The same error, for a request that sits at `prefix` in a larger document.

        With `only`, just that part of the request sits there.
        """
        faults = (
            Fault(prefix + fault.pointer, fault.detail) if fault.pointer.startswith(only) else fault
            for fault in self.faults
        )
        return type(self)(*faults)


class InvalidRequestError(CocoError):
    """A field is missing, unknown, out of bounds or at odds with another."""

    code = "invalid_request"
    title = "The request is not valid"


class UnsupportedTermsError(CocoError):
    """The chosen model cannot price one of the bond's terms."""

    code = "unsupported_terms"
    title = "The model cannot price this bond"


class NoSolutionError(CocoError):
    """The model's equations have no answer for these inputs."""

    code = "no_solution"
    title = "The model has no answer for these inputs"


class AccuracyError(CocoError):
    """A numerical method cannot reach its stated accuracy."""

    code = "accuracy_not_reached"
    title = "The answer cannot be computed accurately enough"


class JobRequiredError(CocoError):
    """The work is too heavy to be answered directly."""

    code = "job_required"
    title = "This calculation runs as a job"
