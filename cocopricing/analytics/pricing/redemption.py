"""The repayment that a price or a yield runs to."""

import datetime

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Answer


class Redemption(Answer):
    """The repayment that a probability, a yield and a spread run to."""

    kind: str
    """`maturity`, `call`, `write_off` for an announced loss of all, or `perpetual` for none."""
    date: datetime.date | None = None
    """When it is paid, for a dated schedule."""
    years: float | None = None
    """Time from settlement until it is paid, in years."""
    price: float | None = None
    """The amount repaid, per 100."""


def redemption_of(bond: ResolvedBond) -> Redemption:
    if bond.redemption == "perpetual":
        return Redemption(kind=bond.redemption)
    day = bond.life.timetable.date_of(bond.maturity)
    return Redemption(kind=bond.redemption, date=day, years=bond.maturity, price=bond.principal)
