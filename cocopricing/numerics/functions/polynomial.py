"""Polynomial evaluation inside kernels."""

from collections.abc import Callable, Sequence

from cocopricing.numerics.compiled import inlined


def polynomial(coefficients: Sequence[float]) -> Callable[[float], float]:
    """Build Horner's rule as straight-line code, because a loop would not vectorise.

    The constant term comes first in `coefficients`.
    """
    constant, *higher = map(float, coefficients)
    if not higher:
        return inlined(lambda x: constant)
    rest = polynomial(higher)
    return inlined(lambda x: rest(x) * x + constant)
