"""Warnings of market data that reaches bonds which it cannot all be meant for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from cocopricing.cashflows.events import split_ratio
from cocopricing.contracts.base import Contract
from cocopricing.contracts.coupon import Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.per_share import has_share_prices
from cocopricing.contracts.rates import Rates
from cocopricing.contracts.term_sheet import TermSheet

_OF_ONE_ISSUER = ("share_price", "cds", "bank", "capital")

Bonds = Sequence[tuple[TermSheet, Market | None]]
"""Each with the market that it lays over the shared one."""


def shared_data_warnings(shared: Market, bonds: Bonds, pointer: str = "/market") -> Iterator[Note]:
    """Warnings of one curve for several currencies, and of one issuer's data for several."""
    owns = [(terms, own or Market()) for terms, own in bonds]
    sharing = sorted({terms.currency for terms, own in owns if terms.currency and not own.rates})
    if shared.rates and len(sharing) > 1:
        detail = (
            f"Bonds in {', '.join(sharing)} are all priced on {pointer}/rates. Give those in each"
            " other currency their own rates."
        )
        yield Note(code="one_curve_for_several_currencies", detail=detail)
    elif copied := _currencies_on_one_curve(shared, owns):
        detail = f"Bonds in {', '.join(copied)} are given the very same curve. Check their markets."
        yield Note(code="one_curve_for_several_currencies", detail=detail)
    if shared.reset_rates and any(
        own.rates and not own.reset_rates and isinstance(terms.coupon, Indexed)
        for terms, own in owns
    ):
        detail = (
            f"A bond with its own rates resets on those, not on {pointer}/reset_rates. Give it its"
            " own reset_rates if its index has another curve."
        )
        yield Note(code="reset_rates_not_shared", detail=detail)
    names, issuers = [], set[str]()
    for name in (name for name in _OF_ONE_ISSUER if getattr(shared, name) is not None):
        own_issuers = {t.issuer for t, own in owns if t.issuer and getattr(own, name) is None}
        if len(own_issuers) > 1:
            names.append(f"{pointer}/{name}")
            issuers |= own_issuers
    if names:
        shown = ", ".join(sorted(issuers)[:10]) + (" and others" if len(issuers) > 10 else "")
        detail = (
            f"Bonds of {shown} all take {' and '.join(names)}, which can only be one issuer's. Give"
            " each issuer's bonds their own."
        )
        yield Note(code="one_share_for_several_issuers", detail=detail)
    elif alike := _issuers_on_one_market(owns):
        detail = (
            f"Bonds of {', '.join(alike[:10])} are given the very same share price or other data"
            " of an issuer's. Check their markets."
        )
        yield Note(code="one_share_for_several_issuers", detail=detail)


def _issuers_on_one_market(owns: list[tuple[TermSheet, Market]]) -> list[str]:
    """Several issuers whose own markets agree in all that is an issuer's, as copies of one do."""
    issuers: dict[tuple[object, ...], set[str]] = defaultdict(set)
    for terms, own in owns:
        if terms.issuer and any(values := tuple(getattr(own, name) for name in _OF_ONE_ISSUER)):
            issuers[*values, own.volatility].add(terms.issuer)
    return next((sorted(each) for each in issuers.values() if len(each) > 1), [])


def _currencies_on_one_curve(shared: Market, owns: list[tuple[TermSheet, Market]]) -> list[str]:
    """Several currencies whose curves have the same points, which is no coincidence."""
    # A curve that many bonds share is one object, and is hashed once.
    users: dict[int, tuple[Rates, set[str]]] = {}
    for terms, own in owns:
        curves = own if own.rates else shared
        for rates in filter(None, (curves.rates, own.reset_rates or curves.reset_rates)):
            if terms.currency and len(getattr(rates, "points", ())) > 1:
                users.setdefault(id(rates), (rates, set()))[1].add(terms.currency)
    currencies: dict[Rates, set[str]] = defaultdict(set)
    for rates, names in users.values():
        currencies[rates] |= names
    return next((sorted(each) for each in currencies.values() if len(each) > 1), [])


def split_warnings(
    settings: Contract | None, bonds: Iterable[TermSheet], today: date | None
) -> list[Note]:
    """A warning if bonds with different splits behind them share a model's share prices."""
    ratios = {split_ratio(terms, today) for terms in bonds}
    if len(ratios) < 2 or not (settings and has_share_prices(settings)):
        return []
    detail = (
        "/model states a share price, which each bond divides by its own splits, and the bonds that"
        f" share it have had different ones: {', '.join(f'{each:g}' for each in sorted(ratios))}"
        " for one. It cannot be right for all. Leave it out, or treat those bonds separately."
    )
    return [Note(code="one_model_across_splits", detail=detail)]
