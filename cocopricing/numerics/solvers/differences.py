"""Derivatives by finite differences, of a function that is not defined everywhere."""

from collections.abc import Callable

from cocopricing.numerics.arrays import Floats


def slope_and_curvature(
    at: Callable[[float], Floats | None], centre: Floats, step: float
) -> tuple[Floats, Floats] | None:
    """Return the first and second derivatives, by finite differences of second order.

    They are central, or one-sided where `at(shift)` is None on one side.
    """
    up, down = at(step), at(-step)
    if up is not None and down is not None:
        return (up - down) / (2 * step), (up - 2 * centre + down) / step**2
    first, step = (down, -step) if up is None else (up, step)
    if first is None or (second := at(2 * step)) is None or (third := at(3 * step)) is None:
        return None
    slope = (-3 * centre + 4 * first - second) / (2 * step)
    return slope, (2 * centre - 5 * first + 4 * second - third) / step**2
