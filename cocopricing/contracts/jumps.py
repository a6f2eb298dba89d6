"""Jumps in a price."""

from typing import Annotated

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import AsDecimal


class Jumps(Contract):
    """Jumps in a price, at Poisson times, with normally distributed log sizes."""

    intensity: float = Field(ge=0, le=100)
    """Expected jumps a year."""
    mean: Annotated[float, AsDecimal(ge=-3, le=1)]
    """The mean of a jump in the log price, as a decimal (-0.1 is a fall of about 10%)."""
    std: Annotated[float, AsDecimal(ge=0, le=2)]
    """The standard deviation of a jump in the log price, as a decimal (0.2 is 20%)."""

    @property
    def variance(self) -> float:
        """The part of the variance a year that comes from jumps."""
        return self.intensity * (self.mean**2 + self.std**2)

    def scaled(self, factor: float) -> "Jumps":
        return Jumps(intensity=self.intensity, mean=factor * self.mean, std=factor * self.std)
