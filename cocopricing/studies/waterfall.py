"""Who owns what after a loss: Erismann (2011), sections 2.2.2 and 2.3."""

from typing import Annotated

from pydantic import Field

from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Answer, Contract, Document
from cocopricing.contracts.fields import AsDecimal
from cocopricing.contracts.loss_absorption import LossAbsorption
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

EquityRatio = Annotated[float, AsDecimal(gt=0, lt=1)]

_NO_AVERAGE = Note(
    code="average_taken_as_price_now",
    detail="The average conversion price is taken to be the share price after the loss.",
)
_WIPED_OUT = Note(
    code="old_shares_wiped_out",
    detail="The old shares are worthless, so the holders take all the equity, which is less than"
    " they are owed. No number of shares expresses that.",
)
_FAILED = Note(code="bank_failed", detail="Even after conversion, assets do not cover the debt.")
_SHORT = Note(code="target_missed", detail="The whole CoCo is too small to restore the target.")


class WaterfallRequest(Contract):
    """A bank at book value, and a loss."""

    bank: Bank
    """Before the loss. Only its amounts and `shares_outstanding` are read."""
    loss: float = Field(ge=0, le=1e15)
    """The fall in assets."""
    trigger_equity_ratio: EquityRatio
    """The CoCo converts when equity over assets is at or below this, as a decimal."""
    target_equity_ratio: EquityRatio | None = None
    """Only enough converts to restore this ratio. If left out, as much as may convert does."""
    loss_absorption: LossAbsorption
    """How it converts. Prices are in the bank's currency, and an average is the price now."""
    earnings: Annotated[float, Field(ge=-1e15, le=1e15)] | None = None
    """A year's earnings, to show them per share."""


class BalanceSheet(Answer):
    """The bank at one moment."""

    assets: float
    """All assets."""
    coco: float
    """The face outstanding."""
    equity: float
    """Assets less all debt. Negative if they fall short."""
    equity_ratio: float
    """Equity over assets, as a decimal."""
    shares_outstanding: float | None = None
    """The number of shares."""
    share_price: float | None = None
    """Equity per share."""
    earnings_per_share: float | None = None
    """If earnings were given."""


class WaterfallResult(Answer):
    """The loss and the conversion, step by step."""

    triggered: bool
    """Whether the loss fires the trigger."""
    before: BalanceSheet
    """Before the loss."""
    after_loss: BalanceSheet
    """Before conversion."""
    after_conversion: BalanceSheet
    """The end."""
    converted: float
    """The face that converts or is written off."""
    new_shares: float | None = None
    """The shares issued for it."""
    holders_share: float
    """The holders' part of all equity, which is the old shareholders' dilution."""
    holders_value: float
    """What their shares are worth after conversion."""
    holders_value_before_dilution: float | None = None
    """The same shares at the price just before conversion."""
    assumptions: list[Note]
    """Terms that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    engine_version: str
    """The version of the library."""


def check_waterfall(request: WaterfallRequest) -> float:
    faults, shares = [], request.bank.shares_outstanding
    if shares is None:
        faults.append(Fault("/bank/shares_outstanding", "Required by the waterfall."))
    if request.loss >= request.bank.assets:
        faults.append(Fault("/loss", "Must be below /bank/assets."))
    if (request.target_equity_ratio or 1) < request.trigger_equity_ratio:
        faults.append(Fault("/target_equity_ratio", "Must not be below /trigger_equity_ratio."))
    for name in ("currency", "fixed_exchange_rate", "other_floors"):
        if getattr(request.loss_absorption, name, None):
            faults.append(Fault(f"/loss_absorption/{name}", "Give prices in the bank's currency."))
    if getattr(request.loss_absorption, "remainder", None) == "repaid":
        faults.append(Fault("/loss_absorption/remainder", "The waterfall repays nothing in cash."))
    if faults or shares is None:
        raise InvalidRequestError(*faults)
    return shares


def waterfall(
    request: WaterfallRequest | Document, progress: Progress = unwatched
) -> WaterfallResult:
    """Given a loss: how much of the CoCo converts, who owns what, and the dilution.

    Args:
        request: A bank at book value, a loss on the same scale, and the trigger as a decimal of
            assets. A dict, or a `WaterfallRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The balance sheet at each step on that scale, and the holders' part of equity as a decimal.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.waterfall(cp.example("waterfalls/partial-conversion"))
        >>> result.triggered, round(result.holders_share, 4)
        (True, 0.5968)
    """
    request = WaterfallRequest.parse(request)
    old_shares, bank = check_waterfall(request), request.bank
    assets = bank.assets - request.loss
    equity, most = assets - bank.debt, request.loss_absorption.fraction * bank.coco
    triggered = equity <= request.trigger_equity_ratio * assets
    needed = request.target_equity_ratio * assets - equity if request.target_equity_ratio else most
    converted = min(needed, most) if triggered else 0.0
    new_equity = max(equity + converted, 0.0)
    share = _holders_share(request, converted, new_equity, old_shares) if converted else 0.0
    new_shares = old_shares * share / (1 - share) if share < 1 else None

    def sheet(assets: float, coco: float, shares: float | None) -> BalanceSheet:
        equity, earnings = assets - bank.prior_debt - coco, request.earnings
        return BalanceSheet(
            assets=assets,
            coco=coco,
            equity=equity,
            equity_ratio=equity / assets,
            shares_outstanding=shares,
            share_price=shares and max(equity, 0) / shares,
            earnings_per_share=None if earnings is None else shares and earnings / shares,
        )

    averaged = converted > 0 and getattr(request.loss_absorption, "averaging_days", 1) > 1
    notes = {
        _WIPED_OUT: share >= 1,
        _FAILED: equity + converted < 0,
        _SHORT: triggered and needed > most,
    }
    return WaterfallResult(
        triggered=triggered,
        before=sheet(bank.assets, bank.coco, old_shares),
        after_loss=sheet(assets, bank.coco, old_shares),
        after_conversion=sheet(
            assets, bank.coco - converted, None if new_shares is None else old_shares + new_shares
        ),
        converted=converted,
        new_shares=new_shares,
        holders_share=share,
        holders_value=share * new_equity,
        holders_value_before_dilution=new_shares and new_shares * max(equity, 0) / old_shares,
        assumptions=[_NO_AVERAGE] if averaged else [],
        warnings=[note for note, applies in notes.items() if applies],
        engine_version=__version__,
    )


def _holders_share(request: WaterfallRequest, converted: float, equity: float, old: float) -> float:
    def part_bought(amount: float, price: float) -> float:
        return amount / (amount + price * old) if amount else 0.0

    absorption = request.loss_absorption
    match absorption.type:
        case "conversion":
            return part_bought(converted, absorption.conversion_price)
        case "market_conversion":
            owed = absorption.multiplier * (1 - absorption.imposed_loss) * converted
            return part_bought(owed, max((equity - owed) / old, absorption.floor_price or 0))
        case "trigger_price_conversion":
            ratio = request.trigger_equity_ratio
            price = request.bank.debt * ratio / (1 - ratio) / old
            return part_bought((1 - absorption.imposed_loss) * converted, price)
        case "equity_share":
            return absorption.share * converted / request.bank.coco
    return 0.0
