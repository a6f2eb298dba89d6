"""What to say about a position's two prices."""

from cocopricing.analytics.pnl.attribution import Attribution
from cocopricing.analytics.pnl.schemas import HeldPosition
from cocopricing.analytics.pricing.price import PriceSummary
from cocopricing.cashflows.entitlements import Entitlements
from cocopricing.cashflows.events import seems_unsplit, split_ratio
from cocopricing.contracts.notes import Note

_TWO_COMPOUNDINGS = Note(
    code="compounding_differs",
    detail="The two dates' markets differ in z_spread_compounding, so an unchanged z-spread is"
    " another price. If that is not meant, give both the same.",
)
_FIRST_UNMARKED = Note(
    code="one_day_unmarked",
    detail="Only the second date has a quote, so the other's value is the model's.",
)
_SECOND_UNMARKED = Note(
    code="one_day_unmarked",
    detail="Only the first date has a quote, so the other's value is the model's, with the first"
    " date's fit held. A portfolio of the second date has no such fit, and gives another value.",
)
_LATER_FIXINGS = Note(
    code="later_fixing_not_seen",
    detail="An unmarked date is valued without a later fixing of the term sheet, which a portfolio"
    " of that date would use. Give each fixing the day on which it was announced, and they agree.",
)


def price_warnings(
    position: HeldPosition,
    start: PriceSummary | None,
    closing: Attribution | None,
    first: Entitlements,
    last: Entitlements,
) -> list[Note]:
    own = start.warnings if start else []
    # The second fit starts from the first's value and reference, which the user did not give.
    notes = [
        note
        for note in (*own, *((*closing.end.warnings, *closing.warnings) if closing else ()))
        if note.code != "input_replaced_by_fit"
        and (note.code != "tied_at_reference" or note in own or not start)
    ]
    days = [(start, position.start.quote, first), (closing, position.end.quote, last)]
    if any(priced and not quote and _lacks_a_fixing(position, day) for priced, quote, day in days):
        notes.append(_LATER_FIXINGS)
    if not (start and closing):
        return notes
    if bool(position.start.quote) != closing.quoted:
        notes.append(_FIRST_UNMARKED if closing.quoted else _SECOND_UNMARKED)
    kinds = {day.market.z_spread_compounding or "continuous" for day in (first, last)}
    if len(kinds) > 1 and any(quote and quote.type.startswith("z_spread") for _, quote, _ in days):
        notes.append(_TWO_COMPOUNDINGS)
    return notes + _split_warnings(first, last)


def _lacks_a_fixing(position: HeldPosition, day: Entitlements) -> bool:
    coupon, known = position.term_sheet.coupon, set(getattr(day.terms.coupon, "fixings", ()))
    overnight = getattr(coupon, "in_arrears", False)
    return any(
        not (each.announced or each in known or (overnight and each.date >= day.settlement))
        for each in getattr(coupon, "fixings", ())
    )


def _split_warnings(first: Entitlements, last: Entitlements) -> list[Note]:
    before, after = (split_ratio(day.terms, day.market.valuation_date) for day in (first, last))
    old, new = first.market.share_price, last.market.share_price
    if not (old and new and seems_unsplit(old, new, after / before)):
        return []
    detail = (
        f"The share splits {after / before:g} for one between the dates, yet its price goes from"
        f" {old:g} to {new:g}. Give each date the price at which it traded then, unadjusted."
    )
    return [Note(code="unusual_input", detail=detail)]
