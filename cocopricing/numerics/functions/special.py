"""Special functions without branches or library calls, so that loops over them vectorise."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from cocopricing.numerics.compiled import inlined
from cocopricing.numerics.functions.polynomial import polynomial

# ln 2 in two parts, the first short enough that its product with a whole exponent is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_exp_series = polynomial([1 / math.factorial(power) for power in range(14)])

_ERFCX_CENTRE = 3.75


def _exact_erfcx(x: float) -> float:
    """erfcx without SciPy, which is slow to import: Laplace's continued fraction for a large x."""
    if x < 1.5:
        return math.exp(x * x) * math.erfc(x)
    denominator = x
    for term in range(200, 0, -1):
        denominator = x + term / 2 / denominator
    return 1 / (math.sqrt(math.pi) * denominator)


def _erfcx_coefficients() -> list[float]:
    """Fit (1 + 2x) erfcx(x) by a polynomial in (x - c) / (x + c).

    The Chebyshev expansion is that of Shepherd and Laframboise (1981).
    """

    def scaled_erfcx(mapped: Any) -> Any:
        x = _ERFCX_CENTRE * (1 + mapped) / (1 - mapped)
        return (1 + 2 * x) * np.vectorize(_exact_erfcx)(x)

    return list(chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled_erfcx, 21)))


_erfcx_series = polynomial(_erfcx_coefficients())


@inlined
def exp(x: float) -> float:
    """Return e to the x. It is zero below -708, and held at its value for 709 above that."""
    bounded = min(max(x, -708.0), 709.0)
    twos = np.floor(bounded * (1 / math.log(2)) + 0.5)
    rest = bounded - twos * _LN2_HIGH - twos * _LN2_LOW
    # Adding 2**52 leaves the biased exponent in the lowest bits, ready to shift into place.
    bits = np.float64(twos + (2.0**52 + 1023)).view(np.int64)
    value: float = _exp_series(rest) * np.int64(bits << 52).view(np.float64)
    return value if x >= -708.0 else 0.0


@inlined
def erfcx(x: float) -> float:
    """Return exp(x²) erfc(x) for finite x >= 0, to a relative error of 1e-13."""
    return _erfcx_series((x - _ERFCX_CENTRE) / (x + _ERFCX_CENTRE)) / (1 + 2 * x)
