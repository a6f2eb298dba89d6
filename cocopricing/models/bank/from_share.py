"""A bank's assets and their volatility, read off its share: Erismann (2015), chapter 5."""

from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError


def bank_from_share(terms: TermSheet, market: Market, liabilities: float | None) -> Market:
    """The market with assets of debt plus the shares' value, and a de-levered volatility."""
    needed = ("share_price", "volatility", "bank", "bank/shares_outstanding")
    if faults := missing_fields(market, needed, "a structural back-test"):
        raise InvalidRequestError(*faults)
    bank = market.bank
    assert bank is not None
    debt, shares = liabilities or bank.debt, bank.shares_outstanding or 0
    equity = shares * (market.share_price or 0) * share_unit_value(terms, market)
    assets, weighted = debt + equity, bank.risk_weighted_assets
    try:
        bank = bank.replace(
            assets=assets,
            deposits=debt - bank.coco - bank.senior_debt,
            asset_volatility=(market.volatility or 0) * equity / assets,
            risk_weighted_assets=weighted and weighted * assets / bank.assets,
            cet1_capital=None,
        )
    except InvalidRequestError as error:
        raise error.under("/market/bank") from None
    # They have been read, so the model is not to call them unused.
    return market.model_copy(update={"bank": bank, "volatility": None, "share_price": None})
