"""Counter-based random numbers, so that no draw depends on those made before it."""

import math

import numpy as np

from cocopricing.numerics.compiled import inlined
from cocopricing.numerics.functions.polynomial import polynomial

# SplitMix64: Steele, Lea and Flood (2014).
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

# Numerators and denominators of algorithm AS 241: Wichura (1988).
# fmt: off
_centre_top = polynomial([
    3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3,
    1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
    3.3430575583588128105e4, 2.5090809287301226727e3,
])
_centre_bottom = polynomial([
    1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
    2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4,
    5.2264952788528545610e3,
])
_tail_top = polynomial([
    1.42343711074968357734e0, 4.63033784615654529590e0, 5.76949722146069140550e0,
    3.64784832476320460504e0, 1.27045825245236838258e0, 2.41780725177450611770e-1,
    2.27238449892691845833e-2, 7.74545014278341407640e-4,
])
_tail_bottom = polynomial([
    1.0, 2.05319162663775882187e0, 1.67638483018380384940e0, 6.89767334985100004550e-1,
    1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
    1.05075007164441684324e-9,
])
# fmt: on


@inlined
def random_bits(key: np.uint64, counter: int) -> np.uint64:
    """Return draw number `counter` of the stream `key`. It can be the key of another stream."""
    bits = key + np.uint64(counter + 1) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: np.uint64, counter: int) -> float:
    """Draw a uniform strictly inside (0, 1).

    It has 40 bits, so it stays inside when it is scaled into a stratum.
    """
    return (float(np.int64(random_bits(key, counter) >> np.uint64(24))) + 0.5) * 2.0**-40


@inlined
def normal_quantile(probability: float) -> float:
    """Invert the normal distribution function, to 1e-11 for probabilities down to 1e-15."""
    offset = probability - 0.5
    if abs(offset) <= 0.425:
        x = 0.180625 - offset * offset
        return offset * _centre_top(x) / _centre_bottom(x)
    x = math.sqrt(-math.log(min(probability, 1 - probability))) - 1.6
    return math.copysign(_tail_top(x) / _tail_bottom(x), offset)
