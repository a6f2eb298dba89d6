"""What a likelihood fit must say when it cannot be trusted."""

from collections.abc import Sequence

from cocopricing.contracts.notes import Note
from cocopricing.numerics.estimation.likelihood import Maximum

_NOT_CONVERGED = Note(
    code="not_converged",
    detail="The search was still improving when it stopped. Do not rely on it.",
)


def fit_warnings(fit: Maximum, names: Sequence[str], vague: Sequence[str]) -> list[Note]:
    """A fit's warnings. `vague` are the parameters with a standard error as large as they are."""
    notes = [] if fit.converged else [_NOT_CONVERGED]
    if bounded := [name for name, so in zip(names, fit.at_bound, strict=False) if so]:
        detail = f"At the end of its range, and so with no standard error: {', '.join(bounded)}."
        notes.append(Note(code="at_bound", detail=detail))
    if fit.covariance is None or vague:
        which = ", ".join(vague) if fit.covariance is not None else "some mix of the parameters"
        notes.append(Note(code="not_identified", detail=f"The data do not pin down {which}."))
    return notes
