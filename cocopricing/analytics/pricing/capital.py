"""How far an issuer's reported capital is from stopping coupons, and from the trigger."""

from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet

# One point, and room for the rounding of a difference.
_NEAR = 0.01 + 1e-12


class CapitalDistances(Answer):
    """Differences of capital ratios, as decimals: 0.03 is three points. Negative in a breach."""

    distance_to_trigger: float | None = None
    """The CET1 or solvency ratio less the first level that the bond's trigger has."""
    distance_to_mda: float | None = None
    """The CET1 ratio less the threshold of the maximum distributable amount (MDA)."""


def capital_distances(
    terms: TermSheet, market: Market
) -> tuple[CapitalDistances | None, list[Note]]:
    if (capital := market.capital) is None:
        return None, []
    trigger, cet1 = terms.trigger, capital.cet1_ratio
    to_trigger = to_mda = None
    if trigger.type == "cet1" and cet1 is not None:
        to_trigger = cet1 - trigger.level
    elif trigger.type == "solvency" and capital.solvency_ratio is not None:
        to_trigger = capital.solvency_ratio - (trigger.sustained_level or trigger.level)
    if cet1 is not None and capital.mda_threshold is not None:
        to_mda = cet1 - capital.mda_threshold
    risks = (
        ("near_mda", to_mda, "the MDA threshold", "Coupons may be cancelled"),
        ("near_capital_trigger", to_trigger, "the trigger", "The loss may be imposed"),
    )
    notes = [
        Note(
            code=code,
            detail=f"/market/capital is {100 * abs(gap):.2f} points"
            f" {'above' if gap >= 0 else 'below'}"
            f" {level}. {risk}, and no price or yield here reads this ratio.",
        )
        for code, gap, level, risk in risks
        if gap is not None and gap <= _NEAR
    ]
    if to_trigger is None and to_mda is None:
        detail = (
            "/market/capital has neither the ratio of this bond's trigger nor both of the MDA's."
        )
        return None, [Note(code="market_data_unused", detail=detail)]
    return CapitalDistances(distance_to_trigger=to_trigger, distance_to_mda=to_mda), notes
