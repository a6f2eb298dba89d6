"""A term sheet, translated into the bank's own amounts."""

from collections.abc import Iterator

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.cashflows.yields import flat_rate_from_curve
from cocopricing.contracts.bank import Bank
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError, UnsupportedTermsError
from cocopricing.models.terms import HONOURED, PAPERS_TERMS, Term, approximated
from cocopricing.models.valuation import TriggeredBreakdown, Valuation

BANK_TERMS = PAPERS_TERMS | {
    Term.ZERO_COUPON: HONOURED,
    Term.ASSET_RATIO_TRIGGER: HONOURED,
    Term.CET1_TRIGGER: approximated(
        "cet1_trigger_as_asset_ratio",
        "CET1 capital is taken to move one for one with assets, and risk-weighted assets in"
        " proportion to them.",
    ),
    Term.SHARE_PRICE_TRIGGER: approximated(
        "share_trigger_as_asset_ratio",
        "The trigger is held at the asset ratio at which assets less debt, per share, would be the"
        " trigger share price today.",
    ),
    Term.CONVERSION: HONOURED,
    Term.EQUITY_SHARE: HONOURED,
    Term.WRITE_DOWN: HONOURED,
}

CONTINUOUS_COUPON = approximated("coupon_paid_continuously", "The coupon is paid continuously.")

_ONE_RATE = CONTINUOUS_COUPON._replace(
    condition="Only if the rate does not change before the redemption that is priced."
)

COUPON_BANK_TERMS = BANK_TERMS | {
    Term.FIXED_COUPON: CONTINUOUS_COUPON,
    Term.RESETTING_COUPON: _ONE_RATE,
    Term.STEPPED_COUPON: _ONE_RATE,
    Term.FIXED_TO_FLOATING_COUPON: _ONE_RATE,
    Term.CONVERSION_MULTIPLIER: HONOURED,
    Term.MARKET_CONVERSION: HONOURED,
    Term.AVERAGED_CONVERSION_PRICE: approximated(
        "conversion_price_not_averaged",
        "The bond converts at the share price at the trigger. An average would be higher, so this"
        " overstates the price unless the floor binds.",
    ),
}

_FLAT_RATE = Note(
    code="curve_as_flat_rate",
    detail="The curve is replaced by the flat rate"
    " that gives the promised payments the same value.",
)
_SENIOR_AS_DEPOSITS = Note(
    code="senior_debt_as_deposits", detail="Senior debt is counted with the deposits."
)
_NO_PAYOUT = Note(code="no_dividends", detail="No asset payout yield was given, so it is zero.")


def bank_of(market: Market) -> Bank:
    assert market.bank is not None
    return market.bank


def _cet1_terms(bank: Bank) -> tuple[float, float]:
    """Risk-weighted assets over assets, and the asset ratio at which CET1 capital is gone."""
    assert bank.risk_weighted_assets is not None
    exhausted = (bank.assets - bank.cet1_capital) / bank.debt if bank.cet1_capital else 1.0
    return bank.risk_weighted_assets / bank.assets, exhausted


def asset_ratio_at(bank: Bank, cet1: float) -> float:
    density, exhausted = _cet1_terms(bank)
    return exhausted / max(1 - density * cet1, 1e-9)


def cet1_at(bank: Bank, asset_ratios: np.typing.ArrayLike) -> np.typing.NDArray[np.float64]:
    density, exhausted = _cet1_terms(bank)
    return (1 - exhausted / np.asarray(asset_ratios, dtype=np.float64)) / density


def trigger_asset_ratio(bond: ResolvedBond, market: Market) -> float:
    """Assets over all debt, for an `asset_ratio`, a `cet1` or a `share_price` trigger."""
    bank, trigger = bank_of(market), bond.terms.trigger
    assert trigger.type != "discretionary"
    assert trigger.type != "non_viability"
    if trigger.type == "cet1":
        return asset_ratio_at(bank, trigger.level)
    if trigger.type == "share_price":
        assert bank.shares_outstanding is not None
        equity = trigger.level * share_unit_value(bond.terms, market) * bank.shares_outstanding
        return 1 + equity / bank.debt
    return trigger.level


def trigger_assets(bond: ResolvedBond, market: Market, settings: object) -> float | None:
    """The assets at which the trigger fires, or None if it is discretionary."""
    if bond.terms.trigger.type == "discretionary":
        return None
    return trigger_asset_ratio(bond, market) * bank_of(market).debt


def price_per_share(bond: ResolvedBond, market: Market) -> float:
    """The fixed conversion price or the floor, in the bond's currency. Zero if there is none."""
    price = conversion_payoff(bond.terms, market).price
    return price * share_unit_value(bond.terms, market) if price else 0.0


def holders_share(bond: ResolvedBond, market: Market) -> float:
    """The most of the equity that the holders can get: all of it, at an unfloored market price."""
    bank, absorption = bank_of(market), bond.terms.loss_absorption
    if absorption.type in ("write_down", "equity_share"):
        return getattr(absorption, "share", 0.0)
    if not (price := price_per_share(bond, market)):
        return 1.0
    assert bank.shares_outstanding is not None
    new_shares = conversion_payoff(bond.terms, market).principal * bank.coco / price
    return new_shares / (new_shares + bank.shares_outstanding)


def check_balance_sheet(
    bond: ResolvedBond, market: Market, *, shares_known: bool = False
) -> Iterator[Fault]:
    if market.bank is None:
        return
    trigger, needed = bond.terms.trigger, []
    try:
        if trigger.type == "share_price":
            share_unit_value(bond.terms, market)
        if trigger.type == "share_price" or (price_per_share(bond, market) and not shares_known):
            needed.append("bank/shares_outstanding")
    except InvalidRequestError as error:
        yield from error.faults
        return
    if trigger.type == "cet1":
        needed.append("bank/risk_weighted_assets")
    if missing := missing_fields(market, needed, "this term sheet"):
        yield from missing
    elif trigger.type == "cet1" and not 1 <= trigger_asset_ratio(bond, market) <= 2:
        yield Fault(
            "/term_sheet/trigger/level",
            f"This CET1 ratio is met when assets are {trigger_asset_ratio(bond, market):.4g} times"
            " debt, outside 1 to 2. Check /market/bank/risk_weighted_assets and cet1_capital.",
        )


def continuous_coupon(bond: ResolvedBond) -> float:
    """The rate that pays the same interest from now to redemption."""
    if bond.life.rates:
        rates = bond.coupons[bond.accruals > 0] / bond.accruals[bond.accruals > 0]
        if len(rates) and np.ptp(rates) > 1e-9:
            raise UnsupportedTermsError.at(
                Term.RESETTING_COUPON.pointer,
                "The coupon changes before the redemption that is priced, and a structural model"
                " needs one rate. Use a share-based model.",
            )
    return (float(bond.coupons.sum()) - bond.accrued) / PAR / bond.maturity


def flat_rate(bond: ResolvedBond) -> tuple[float, tuple[Note, ...]]:
    if bond.curve.flat:
        return bond.curve.zero_rate(1.0), ()
    return flat_rate_from_curve(bond), (_FLAT_RATE,)


def payout_assumptions(bank: Bank) -> tuple[Note, ...]:
    return (_NO_PAYOUT,) if bank.asset_payout_yield is None else ()


def senior_assumptions(bank: Bank) -> tuple[Note, ...]:
    return (_SENIOR_AS_DEPOSITS,) if bank.senior_debt else ()


def share_price_warnings(bond: ResolvedBond, market: Market, live: bool) -> tuple[Note, ...]:
    """Warn if the market's share price is far from the balance sheet's, which the models use."""
    bank, trigger, quoted = bank_of(market), bond.terms.trigger, market.share_price
    on_share = trigger.type == "share_price"
    if quoted is None or not bank.shares_outstanding:
        return ()
    if not (on_share or price_per_share(bond, market)):
        return ()
    unit = share_unit_value(bond.terms, market)
    implied = (bank.assets - bank.debt) / bank.shares_outstanding / unit
    disagree = trigger.type == "share_price" and live == (quoted <= trigger.level)
    if 0.75 * quoted < implied < 1.33 * quoted and not disagree:
        return ()
    detail = (
        f"The balance sheet implies a share price of {implied:.4g}, and the model uses that, not"
        f" the {quoted:g} given."
    )
    if disagree:
        detail += f" At {quoted:g} the trigger would {'have' if live else 'not have'} fired."
    advice = "Check the scale of the amounts and of the shares, or use a share-based model."
    return (Note(code="share_price_differs", detail=f"{detail} {advice}"),)


def converted_valuation(value: float) -> Valuation:
    """The valuation of a triggered bond that is worth `value` of its face in shares."""
    parts = TriggeredBreakdown(type="triggered", shares=PAR * value, remaining_bond=0)
    return Valuation(parts.shares, 0.0, 1.0, parts, None, triggered=True, coupon_paid=0.0)
