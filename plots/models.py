"""One chart for each model, each from a request in `examples`."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from cocopricing import (
    ParSpreadsRequest,
    PriceRequest,
    TermStructureRequest,
    par_spreads,
    price,
    term_structure,
)
from plots.chart import Chart

ROOT = Path(__file__).parent.parent

Request = dict[str, Any]


def credit_derivative() -> Chart:
    request = _example("prices/credit-derivative")
    trigger = request["term_sheet"]["trigger"]["level"]
    shares = np.geomspace(1.005 * trigger, 60, 50).tolist()
    models = {
        "credit_derivative, constant intensity": request["model"],
        "credit_derivative, piecewise intensity": request["model"] | {"intensity": "piecewise"},
        "equity_derivative": {"type": "equity_derivative"},
    }
    lines = {
        name: _column(_sweep(request | {"model": model}, "market/share_price", shares))
        for name, model in models.items()
    }
    return Chart(
        title="A spread overstates the loss near the trigger",
        x_label="Share price",
        y_label="Price per 100",
        x=shares,
        lines=lines,
        marks={"trigger": trigger},
    )


def equity_derivative() -> Chart:
    request = _example("prices/equity-derivative")
    trigger = request["term_sheet"]["trigger"]["level"]
    shares = np.geomspace(1.001 * trigger, 80, 40).tolist()
    results = _sweep(request, "market/share_price", shares)
    bond = _column(results, "breakdown/riskless_bond")
    coupons = _column(results, "breakdown/lost_coupons")
    return Chart(
        title="What the trigger takes from a riskless bond",
        x_label="Share price",
        y_label="Value per 100",
        x=shares,
        lines={
            "The CoCo, with the knock-in forward too": _column(results),
            "Riskless bond less lost coupons": np.add(bond, coupons).tolist(),
            "Riskless bond": bond,
        },
        marks={"trigger": trigger},
    )


def jp_morgan() -> Chart:
    request = _example("prices/jp-morgan")
    quotes = np.geomspace(0.001, 0.05, 30).tolist()
    results = _sweep(request, "market/cds/spread", quotes)
    return Chart(
        title="The CoCo's spread lies between two hazard rates",
        x_label="CDS spread, basis points",
        y_label="% a year",
        x=_scaled(quotes, 1e4),
        lines={
            name: _scaled(_column(results, f"breakdown/{name}"), 100)
            for name in ("spread", "trigger_intensity", "default_intensity")
        },
    )


def monte_carlo() -> Chart:
    request = _example("jobs/monte-carlo")
    paths = [2**power for power in range(10, 21)]
    results = _sweep(request, "model/paths", paths)
    formula = price(PriceRequest.model_validate(request | {"model": {"type": "equity_derivative"}}))
    simulated = "monte_carlo, ± 2 standard errors"
    return Chart(
        title="The simulation converges to the closed form",
        x_label="Paths",
        y_label="Price per 100",
        x=paths,
        lines={
            simulated: _column(results),
            "equity_derivative": [formula.dirty_price] * len(paths),
        },
        error_bars={simulated: _scaled(_column(results, "standard_error"), 2)},
        log_x=True,
    )


def at1() -> Chart:
    request = _example("prices/at1-barclays-2023")
    trigger = request["model"]["trigger_share_price"]
    shares = np.geomspace(1.02 * trigger, 700, 24).tolist()
    results = _sweep(request, "market/share_price", shares)
    return Chart(
        title="The issuer's call caps the price",
        x_label="Share price, pence",
        y_label="Dirty price per 100",
        x=shares,
        lines={
            "The AT1": _column(results),
            "If called at the next chance": _column(results, "breakdown/price_if_called"),
            "If never called": _column(results, "breakdown/price_if_never_called"),
        },
        marks={"trigger": trigger, "today": request["market"]["share_price"]},
    )


def loss_absorption() -> Chart:
    request = _example("prices/pennacchi")
    assets = np.linspace(1032, 1120, 16).tolist()
    designs = {
        "market_conversion": {"type": "market_conversion"},
        "trigger_price_conversion": {"type": "trigger_price_conversion"},
        "equity_share of 50%": {"type": "equity_share", "share": 0.5},
        "write_down": {"type": "write_down"},
    }
    # On total capital, the trigger is at the same assets under every design.
    trigger = {"type": "deposit_ratio", "level": 0.03, "capital": "equity_and_coco"}
    request = _changed(request, "term_sheet/trigger", trigger)
    lines = {}
    for name, design in designs.items():
        designed = _changed(request, "term_sheet/loss_absorption", design)
        lines[name] = _column(_sweep(designed, "market/bank/assets", assets))
    return Chart(
        title="One bank, and four ways to absorb a loss",
        x_label="Assets, against deposits of 1,000",
        y_label="Price per 100",
        x=assets,
        lines=lines,
    )


def pennacchi() -> Chart:
    request = _example("jobs/pennacchi-fair-coupon-curve")
    points = term_structure(TermStructureRequest.model_validate(request)).model_dump()["points"]
    return Chart(
        title="More capital makes the CoCo cheaper to issue",
        x_label="Capital, % of deposits",
        y_label="% a year",
        x=_scaled(_column(points, "capital_ratio"), 100),
        lines={
            "Fair coupon, five years": _scaled(_column(points, "fair_coupon"), 100),
            "Riskless par yield": _scaled(_column(points, "riskless_par_yield"), 100),
        },
        marks={"target": 100 * request["market"]["bank"]["target_capital_ratio"]},
    )


def hilscher_raviv() -> Chart:
    request = _example("prices/hilscher-raviv")
    volatilities = np.linspace(0.01, 0.09, 33).tolist()
    lines = {}
    for share in (0.0, 0.5, 1.0):
        designed = _changed(request, "term_sheet/loss_absorption/share", share)
        results = _sweep(designed, "market/bank/asset_volatility", volatilities)
        lines[f"CoCo converting into {share:.0%} of equity"] = _column(results, "breakdown/equity")
    lines["Subordinated debt"] = _column(results, "breakdown/with_subordinated_debt/equity")
    return Chart(
        title="Dilution decides whether shareholders want risk",
        x_label="Asset volatility, %",
        y_label="Value of the old shares",
        x=_scaled(volatilities, 100),
        lines=lines,
    )


def li() -> Chart:
    request = _example("jobs/li-spreads-by-maturity")
    maturities = np.geomspace(0.25, 30, 30).tolist()
    study = par_spreads(ParSpreadsRequest.model_validate(request | {"maturities": maturities}))
    points = study.model_dump()["points"]
    fields = {
        "CoCo": "with_coco/junior",
        "Plain junior bond in its place": "without_coco/junior",
        "Senior bond, with the CoCo": "with_coco/senior",
        "Senior bond, without it": "without_coco/senior",
    }
    return Chart(
        title="The CoCo pays more, and the senior bond less",
        x_label="Maturity, years",
        y_label="Par spread, basis points",
        x=maturities,
        lines={name: _scaled(_column(points, path), 1e4) for name, path in fields.items()},
    )


CHARTS: dict[str, Callable[[], Chart]] = {
    "credit-derivative": credit_derivative,
    "equity-derivative": equity_derivative,
    "jp-morgan": jp_morgan,
    "monte-carlo": monte_carlo,
    "at1": at1,
    "loss-absorption": loss_absorption,
    "pennacchi": pennacchi,
    "hilscher-raviv": hilscher_raviv,
    "li": li,
}


def _example(name: str) -> Request:
    """Read an example, and unwrap its request if it is a job."""
    document: Request = json.loads((ROOT / "examples" / f"{name}.json").read_text("utf-8"))
    request: Request = document.get("request", document)
    return request


def _changed(request: Request, path: str, value: object) -> Request:
    """Copy a request, with `value` at a path such as "market/share_price"."""
    name, _, rest = path.partition("/")
    return request | {name: _changed(request[name], rest, value) if rest else value}


def _sweep(request: Request, path: str, values: Iterable[float]) -> list[dict[str, Any]]:
    """Price a request with each of `values` at `path`."""
    requests = (PriceRequest.model_validate(_changed(request, path, value)) for value in values)
    return [price(each).model_dump() for each in requests]


def _column(answers: Iterable[Any], path: str = "dirty_price") -> list[float]:
    """Read the number at `path` from each answer."""
    return [float(reduce(getitem, path.split("/"), answer)) for answer in answers]


def _scaled(values: Sequence[float], factor: float) -> list[float]:
    return [factor * value for value in values]
