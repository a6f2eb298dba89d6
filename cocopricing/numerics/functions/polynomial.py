"""Polynomial evaluation inside kernels."""

from collections.abc import Callable, Sequence

from cocopricing.numerics.compiled import inlined


def polynomial(coefficients: Sequence[float]) -> Callable[[float], float]:
    """Horner's rule, constant term first, as straight-line code: a loop would not vectorise."""
    constant, *higher = map(float, coefficients)
    if not higher:
        return inlined(lambda x: constant)
    rest = polynomial(higher)
    return inlined(lambda x: rest(x) * x + constant)
