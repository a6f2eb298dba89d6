"""Requests for tests, as changes to the base case of Erismann (2015), table 3.3."""

import pytest

import cocopricing
from cocopricing import example as example
from cocopricing.calculations import CALCULATIONS
from cocopricing.progress import unwatched

JUMPS = {"intensity": 1, "mean": 0, "std": 0.2}
WRITE_DOWN = {"type": "write_down"}


def request(
    model="equity_derivative",
    *,
    years=5,
    frequency=1,
    coupon=0.07,
    trigger=20,
    conversion_price=25,
    fraction=1,
    absorption=None,
    tests_a_year=None,
    share_price=40,
    volatility=0.3,
    rate=0.03,
    dividend_yield=0,
    cds_spread=0.025,
    **settings,
):
    absorption = absorption or {"type": "conversion", "conversion_price": conversion_price}
    monitoring = {"monitoring": {"type": "discrete", "frequency": tests_a_year}}
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": years, "frequency": frequency},
            "coupon": {"type": "fixed", "rate": coupon},
            "trigger": {"type": "share_price", "level": trigger}
            | (monitoring if tests_a_year else {}),
            "loss_absorption": {"fraction": fraction} | absorption,
        },
        "market": {
            "share_price": share_price,
            "volatility": volatility,
            "dividend_yield": dividend_yield,
            "rates": {"type": "flat", "rate": rate},
            "cds": {"spread": cds_spread, "recovery": 0.2},
        },
        "model": {"type": model, **settings},
    }


def price_of(document):
    return cocopricing.price(cocopricing.PriceRequest.parse(document))


def price(model="equity_derivative", **changes):
    return price_of(request(model, **changes))


def codes(notes):
    return [note.code for note in notes]


def pointers(error):
    return [fault.pointer for fault in error.faults]


def random_bond(rng):
    """Changes for `request`, across the range that a desk could meet."""
    trigger = float(rng.uniform(5, 36))
    return {
        "years": float(rng.uniform(0.3, 15)),
        "frequency": int(rng.choice([1, 2, 4])),
        "coupon": float(rng.uniform(0, 0.15)),
        "trigger": trigger,
        "conversion_price": trigger * float(rng.uniform(0.8, 4)),
        "fraction": float(rng.choice([1, rng.uniform(0.1, 1)])),
        "volatility": float(rng.uniform(0.15, 0.8)),
        "rate": float(rng.uniform(-0.02, 0.08)),
        "dividend_yield": float(rng.uniform(0, 0.08)),
    }


def random_jumps(rng, volatility):
    """Jumps that take up to 80% of the variance."""
    mean, std = float(rng.uniform(-0.4, 0.1)), float(rng.uniform(0.03, 0.4))
    intensity = float(rng.uniform(0.1, 0.8)) * volatility**2 / (mean**2 + std**2)
    return {"intensity": min(intensity, 5.0), "mean": mean, "std": std}


# Erismann (2015), table 3.16, recomputed independently from the formulas of the thesis.
BASE_CASE_PRICES = {
    "CDC": ({"model": "credit_derivative"}, 109.785487),
    "CDP": ({"model": "credit_derivative", "intensity": "piecewise"}, 109.763115),
    "ED": ({"model": "equity_derivative"}, 107.997879),
    "JPM": ({"model": "jp_morgan"}, 90.396134),
    "CDCJ": ({"model": "credit_derivative", "jumps": JUMPS}, 109.665850),
    "CDPJ": ({"model": "credit_derivative", "intensity": "piecewise", "jumps": JUMPS}, 109.670817),
    "EDJ": ({"model": "equity_derivative", "jumps": JUMPS}, 108.100530),
    "JPMJ": ({"model": "jp_morgan", "jumps": JUMPS}, 90.386626),
}


def run(calculation, document):
    row = CALCULATIONS[calculation]
    return row.run(row.request.parse(document), unwatched)


def dated_sheet(issue, maturity, coupon=0.05, frequency=2, day_count="ACT/ACT ICMA", **schedule):
    """The base case's term sheet on real dates. A maturity of None makes it perpetual."""
    end = {"maturity_date": str(maturity)} if maturity else {"perpetual": True}
    dates = {"type": "dated", "issue_date": str(issue), **end, "frequency": frequency}
    return request()["term_sheet"] | {
        "schedule": dates | {"day_count": day_count} | schedule,
        "coupon": coupon if isinstance(coupon, dict) else {"type": "fixed", "rate": coupon},
    }


def on_date(sheet, today, model="equity_derivative", **changes):
    document = request(model, **changes) | {"term_sheet": sheet}
    document["market"]["valuation_date"] = str(today)
    return document


def zero_curve(*rates, years=(1, 2, 5, 10, 30)):
    points = [{"years": time, "rate": rate} for time, rate in zip(years, rates, strict=False)]
    return {"type": "zero_curve", "points": points}


def par_curve(rates, frequency=2, day_count="ACT/ACT ICMA", **more):
    """`rates` maps tenors to decimals."""
    points = [{"tenor": tenor, "rate": rate} for tenor, rate in rates.items()]
    return {
        "type": "par_curve",
        "frequency": frequency,
        "day_count": day_count,
        "points": points,
    } | more


def real_issue(name, **changes):
    """A term sheet of `examples/instruments`."""
    issues = example("instruments/real-issues")["instruments"]
    return next(each["term_sheet"] for each in issues if each["id"] == name) | changes


def perpetual(coupon=(), *, call=5, every=60, frequency=4, market=(), **settings):
    """A 7% perpetual with a reset at each call, under at1_credit with no goodwill."""
    reset = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_years": call, "margin": 0.04}
    usual = {"intensity": 0.04, "long_run_intensity": 0.04, "mean_reversion": 0.1, "goodwill": 0}
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "perpetual": True, "frequency": frequency},
            "coupon": reset | dict(coupon),
            "calls": [{"type": "tenor", "years": call, "repeat_months": every}],
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": WRITE_DOWN,
        },
        "market": {"rates": {"type": "flat", "rate": 0.03}} | dict(market),
        "model": {"type": "at1_credit"} | usual | settings,
    }


def refusal(calculation, document):
    """Its faults, as one text."""
    with pytest.raises(cocopricing.CocoError) as caught:
        run(calculation, document)
    return str(caught.value)
