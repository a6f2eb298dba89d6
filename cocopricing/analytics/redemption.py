"""The repayment that a price or a yield runs to."""

import datetime
from typing import Any

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Answer


class Redemption(Answer):
    """The repayment that a probability, a yield and a spread run to."""

    kind: str
    """`maturity`, `call`, or `perpetual` for none."""
    date: datetime.date | None = None
    """When it is paid, for a dated schedule."""
    years: float | None = None
    """Time from settlement until it is paid, in years."""
    price: float | None = None
    """The amount repaid, per 100."""


def redemption_fields(bond: ResolvedBond) -> dict[str, Any]:
    if bond.redemption == "perpetual":
        return {"kind": bond.redemption}
    years = bond.maturity
    if day := bond.life.timetable.date_of(years):
        return {"kind": bond.redemption, "date": day, "years": years, "price": bond.principal}
    return {"kind": bond.redemption, "years": years, "price": bond.principal}
