"""Each input of the analytics, moved by editing the request as a user would."""

import math
from copy import deepcopy
from datetime import date, timedelta

PLACES = {
    "share_price": ["market/share_price"],
    "volatility": ["market/volatility"],
    "dividend_yield": ["market/dividend_yield"],
    "cds_spread": ["market/cds/spread"],
    "cds_recovery": ["market/cds/recovery"],
    "rate": ["market/rates/rate", "market/rates/short_rate"],
    "trigger_share_price": ["model/trigger_share_price", "term_sheet/trigger/level"],
    "trigger_level": ["term_sheet/trigger/level"],
    "conversion_price": ["term_sheet/loss_absorption/conversion_price"],
    "floor_price": ["term_sheet/loss_absorption/floor_price"],
    "fraction": ["term_sheet/loss_absorption/fraction"],
    "imposed_loss": ["term_sheet/loss_absorption/imposed_loss"],
    "coupon": ["term_sheet/coupon/rate", "term_sheet/coupon/margin"],
    "reset_margin": ["term_sheet/coupon/margin"],
    "non_viability_intensity": ["model/non_viability/intensity"],
    "coupon_stop_share_price": ["model/coupon_stop_share_price"],
    "reputation_cost": ["model/reputation_cost"],
    **{
        name: [f"model/{name}"]
        for name in (
            "intensity",
            "long_run_intensity",
            "mean_reversion",
            "intensity_volatility",
            "goodwill",
            "recovery",
            "coupon_stop_intensity",
            "cds_elasticity",
        )
    },
    "assets": ["market/bank/assets"],
    "asset_volatility": ["market/bank/asset_volatility"],
    "target_capital_ratio": ["market/bank/target_capital_ratio"],
    "leverage_reversion": ["market/bank/leverage_reversion"],
}
"""An input is at the first of its places that the request has."""


SHIFTS = ("rate_shift", "parallel_spread_shift")


def at(document, place):
    for name in place.split("/"):
        document = document.get(name) if isinstance(document, dict) else None
    return document


def edited(document, changes):
    """`changes` maps places to their new values."""
    document = deepcopy(document)
    for place, value in changes.items():
        *owners, name = place.split("/")
        node = document
        for owner in owners:
            node = node.setdefault(owner, {})
        node[name] = value
    return document


def place_of(document, name):
    sheet = document["term_sheet"]
    on_share = (
        "trigger_share_price" in document["model"] or sheet["trigger"]["type"] == "share_price"
    )
    if name == "cds_spread" and document["model"]["type"] == "at1_credit":
        return "market/cds/spread" if "cds_elasticity" in document["model"] else None
    if (name == "trigger_share_price" and not on_share) or (
        name == "reset_margin" and not sheet["coupon"]["type"].startswith("fixed_to")
    ):
        return None
    return next((p for p in PLACES.get(name, ()) if at(document, p) is not None), None)


def split_of(document, name):
    """docs/events.md: an input is in today's shares, and its field in those of the terms."""
    per_share = name.endswith(("_share_price", "conversion_price", "floor_price"))
    return (
        math.prod(e.get("ratio", 1) for e in document["term_sheet"].get("events", ())) ** per_share
    )


def value_of(document, name):
    if name in SHIFTS:
        return 0.0
    return at(document, place_of(document, name)) / split_of(document, name)


def with_spread(document, spread):
    """The table of docs/analytics.md, under "Spread risk"."""
    market, coupon = document["market"], document["term_sheet"]["coupon"]
    changes = {"market/rates": _shifted(market["rates"], spread)}
    kind = document["model"]["type"]
    if kind == "pennacchi" and coupon["type"] == "floating":
        changes["term_sheet/coupon/margin"] = coupon["margin"] - spread
        changes["term_sheet/coupon/current_fixing"] = coupon["current_fixing"] + spread
    else:
        changes["market/reset_rates"] = market.get("reset_rates", market["rates"])
    if kind not in ("at1_credit", "pennacchi", "li", "hilscher_raviv"):
        changes["market/dividend_yield"] = market.get("dividend_yield", 0) + spread
    return edited(document, changes)


def moved(document, name, value):
    if name == "parallel_spread_shift":
        return with_spread(document, value)
    if name == "rate_shift":
        curves = (curve for curve in ("rates", "reset_rates") if curve in document["market"])
        return edited(
            document, {f"market/{n}": _shifted(document["market"][n], value) for n in curves}
        )
    changes = {place_of(document, name): value * split_of(document, name)}
    if name == "assets":
        bank = document["market"]["bank"]
        weighted = bank["risk_weighted_assets"] * value / bank["assets"]
        changes["market/bank/risk_weighted_assets"] = weighted
    return edited(document, changes)


def _shifted(rates, shift):
    if rates["type"] == "zero_curve":
        points = [point | {"rate": point["rate"] + shift} for point in rates["points"]]
        return rates | {"points": points}
    names = {"flat": ["rate"], "vasicek": ["short_rate", "long_run_rate"]}
    return rates | {
        name: rates.get(name, 0) + shift for name in names.get(rates["type"], ["shift"])
    }


def days_later(document, days):
    today = date.fromisoformat(document["market"]["valuation_date"])
    return edited(document, {"market/valuation_date": str(today + timedelta(days))})
