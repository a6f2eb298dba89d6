"""Curves from quotes, and the spreads over them, against QuantLib."""

import numpy as np
import pytest
import QuantLib as ql

from cocopricing.cashflows import curve_building
from tests.bonds import (
    codes,
    dated_sheet,
    example,
    on_date,
    par_curve,
    price_of,
    real_issue,
    refusal,
    run,
)
from tests.laws.moves import edited

TENORS = ("1W", "3M", "6M", "1Y", "18M", "2Y", "5Y", "10Y", "30Y")
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
}


def curve(rates, today="2025-03-03", **more):
    return run("curve", {"market": {"valuation_date": today, "rates": rates}} | more)


def random_quotes(rng):
    level, slope = rng.uniform(-0.01, 0.07), rng.uniform(-0.02, 0.02)
    shape = level + slope * np.linspace(0, 1, len(TENORS)) + rng.normal(0, 2e-4, len(TENORS))
    today = ql.TARGET().adjust(ql.Date(int(rng.integers(1, 22)), int(rng.integers(1, 13)), 2025))
    return today, dict(zip(TENORS, shape.tolist(), strict=True))


def quantlib_curve(today, helpers):
    built = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
    built.enableExtrapolation()
    return built


def assert_same(rates, today, built):
    days = [today + n for n in (1, 3, 50, 400, 1500, 9000, 15_000)]
    found = curve(rates, today.ISO(), dates=[day.ISO() for day in days]).points
    assert [p.discount_factor for p in found] == pytest.approx(
        [built.discount(d) for d in days], abs=1e-9
    )
    own = curve(rates, today.ISO()).points
    assert [p.par_rate for p in own] == pytest.approx(
        [p["rate"] for p in rates["points"]], abs=1e-10
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_curve_of_overnight_index_swaps_is_quantlibs(seed):
    rng = np.random.default_rng(seed)
    (today, quotes), lag = random_quotes(rng), int(rng.integers(0, 3))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        index = ql.Estr()
        helpers = [ql.DepositRateHelper(quotes["1W"], index)] + [
            ql.OISRateHelper(
                lag,
                ql.Period(tenor),
                rate,
                index,
                paymentConvention=ql.ModifiedFollowing,
                endOfMonth=False,
                telescopicValueDates=True,
            )
            for tenor, rate in quotes.items()
        ]
        rates = par_curve(
            {"ON": quotes["1W"]} | quotes, 1, "ACT/360", calendar="target", settlement_days=lag
        )
        assert_same(rates, today, quantlib_curve(today, helpers))


@pytest.mark.parametrize("seed", range(12))
def test_a_curve_of_par_bonds_is_quantlibs(seed):
    rng = np.random.default_rng(seed)
    (today, quotes), frequency = random_quotes(rng), int(rng.choice([1, 2, 4]))
    name = str(rng.choice([*DAY_COUNTS, "ACT/ACT ICMA"]))
    del quotes["1W"]
    helpers = []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        for tenor, rate in quotes.items():
            schedule = ql.MakeSchedule(
                today, today + ql.Period(tenor), frequency=frequency, backwards=True
            )
            day_count = DAY_COUNTS.get(name, ql.ActualActual(ql.ActualActual.ISMA))
            helpers.append(
                ql.FixedRateBondHelper(
                    ql.makeQuoteHandle(100.0), 0, 100, schedule, [rate], day_count
                )
            )
        assert_same(par_curve(quotes, frequency, name), today, quantlib_curve(today, helpers))


@pytest.mark.parametrize("seed", range(12))
def test_the_asset_swap_spread_and_the_z_spread_are_quantlibs(seed):
    rng = np.random.default_rng(seed)
    (today, quotes), clean = random_quotes(rng), float(rng.uniform(70, 120))
    rates = par_curve(quotes)
    points = curve(rates, today.ISO()).points
    issue, maturity = (
        today - int(rng.integers(9, 700)),
        ql.Date(int(rng.integers(1, 28)), 6, int(rng.integers(2027, 2040))),
    )
    sheet = dated_sheet(
        issue.ISO(), maturity.ISO(), 0.07, 2, "30/360", calendar="target", settlement_days=2
    )
    market = {"valuation_date": today.ISO(), "rates": rates}
    found = run("yields", {"term_sheet": sheet, "market": market, "clean_price": clean}).uncalled
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        built = ql.DiscountCurve(
            [today, *(ql.Date.from_date(p.date) for p in points)],
            [1, *(p.discount_factor for p in points)],
            ql.Actual365Fixed(),
        )
        handle, schedule = (
            ql.YieldTermStructureHandle(built),
            ql.MakeSchedule(issue, maturity, frequency=2, backwards=True),
        )
        start = ql.TARGET().advance(today, 2, ql.Days)
        bond = ql.FixedRateBond(
            0, 100, schedule, [0.07], DAY_COUNTS["30/360"], ql.Following, 100, start, ql.TARGET()
        )
        paid = [start, *(flow.date() for flow in bond.cashflows()[:-1] if flow.date() > start)]
        index = ql.IborIndex(
            "index",
            ql.Period("6M"),
            0,
            ql.EURCurrency(),
            ql.NullCalendar(),
            ql.Unadjusted,
            False,
            ql.Actual360(),
            handle,
        )
        swap = ql.AssetSwap(
            True, bond, clean, index, 0, ql.Schedule(paid, ql.TARGET()), ql.Actual360(), True
        )
        swap.setPricingEngine(ql.DiscountingSwapEngine(handle))
        assert found.asset_swap_spread == pytest.approx(swap.fairSpread(), abs=1e-9)
        price = ql.BondPrice(clean, ql.BondPrice.Clean)
        spread = ql.BondFunctions.zSpread(
            bond, price, built, ql.Actual365Fixed(), ql.Continuous, 1, start
        )
        assert found.z_spread == pytest.approx(spread, abs=1e-9)


TREASURIES = example("curves/treasury-par-yields")["market"]


def test_a_par_curve_and_its_discount_factors_price_alike():
    points = [
        {"date": str(p.date), "factor": p.discount_factor}
        for p in curve(TREASURIES["rates"]).points
    ]
    document = example("prices/at1-credit") | {
        "quote": None,
        "model": {"type": "at1_credit", "intensity": 0.03},
    }
    other = edited(document, {"market/rates": {"type": "discount_curve", "points": points}})
    assert price_of(other).dirty_price == pytest.approx(price_of(document).dirty_price, abs=1e-9)
    # Each holds its rate at each date overnight, so the bond earns about its yield.
    assert run("greeks", other | {"sensitivities": False}).theta == pytest.approx(0.025, abs=0.006)


def test_a_curve_is_built_once_for_all_bumps_and_positions(monkeypatch):
    built, build = [], curve_building.curve_from_par_rates
    monkeypatch.setattr(
        curve_building, "curve_from_par_rates", lambda *given: built.append(given) or build(*given)
    )
    positions = [
        edited(
            on_date(
                dated_sheet("2020-01-01", f"{year}-01-01", settlement_days=year % 3), "2025-03-05"
            ),
            {"market/rates": par_curve({"1Y": 0.0123, "9Y": 0.0234})},
        )
        | {"nominal": 1}
        for year in (2030, 2031, 2032)
    ]
    run(
        "portfolio",
        {
            "positions": positions,
            "key_rate_dv01": True,
            "stresses": [{"name": "up", "rate_shift": 0.01}],
        },
    )
    assert [str(day) for _, day, _ in built] == [
        "2025-03-05",
        "2025-03-06",
    ]  # the second is theta's


@pytest.mark.parametrize(
    ("rates", "named"),
    [
        (par_curve({"30Y": 0.4, "20Y": 0.04}), "/market/rates/points/0/rate: No curve has a 30Y"),
        (
            par_curve({"1Y": 0.04, "12M": 0.05}),
            "/market/rates/points/1: 12M ends on the same day as /market/rates/points/0",
        ),
        (par_curve({"1Y": 4.1}), "for 4.1% send 0.041"),
        (par_curve({"1.3Y": 0.04}), "/market/rates/points/0/tenor"),
        (
            {"type": "discount_curve", "points": [{"years": 1, "factor": 9.7}]},
            "/market/rates/points/0/factor",
        ),
        (
            {"type": "discount_curve", "points": [{"date": "2024-01-01", "factor": 1}]},
            "/market/valuation_date",
        ),
    ],
)
def test_quotes_that_admit_no_curve_are_refused_by_their_point(rates, named):
    assert named in refusal("curve", {"market": {"valuation_date": "2025-03-03", "rates": rates}})


def test_a_mistyped_quote_that_still_admits_a_curve_is_warned_of():
    assert codes(curve(par_curve({"1Y": 0.04, "2Y": 0.004, "3Y": 0.04, "18M": 0.04})).warnings) == [
        "unusual_input"
    ]


QUOTES = {
    "dirty_price": lambda r: r.dirty_price,
    "yield_to_next_call": lambda r: r.yield_to_next_call,
    "yield_to_worst": lambda r: r.yield_to_worst,
    "yield_to_maturity": lambda r: r.yield_to_perpetuity,
    "yield_to_perpetuity": lambda r: r.yield_to_perpetuity,
    "z_spread_to_maturity": lambda r: r.z_spread,
    "z_spread_to_next_call": lambda r: r.calls[0].z_spread,
    "par_spread_to_next_call": lambda r: r.calls[0].par_spread,
    "asset_swap_spread_to_next_call": lambda r: r.calls[0].asset_swap_spread,
}


@pytest.mark.parametrize("clean", [70, 108])
def test_every_kind_of_quote_gives_the_price_back(clean):
    bond = {"term_sheet": real_issue("USH42097FA09"), "market": TREASURIES}
    result = run("yields", bond | {"clean_price": clean})
    for kind, read in QUOTES.items():
        again = run("yields", bond | {"quote": {"type": kind, "value": read(result)}})
        assert again.clean_price == pytest.approx(clean, abs=1e-7), kind


def test_a_perpetuals_durations_are_the_slopes_of_its_price():
    bond = {"term_sheet": real_issue("USH42097FA09"), "market": TREASURIES}
    result = run("yields", bond | {"clean_price": 140})

    def dirty(kind, value):
        return (
            run("yields", bond | {"quote": {"type": kind, "value": value}}).dirty_price
            / result.dirty_price
        )

    down, up = (dirty("yield_to_perpetuity", result.yield_to_perpetuity + s) for s in (-1e-5, 1e-5))
    assert result.uncalled.modified_duration == pytest.approx((down - up) / 2e-5, rel=1e-6)
    assert result.uncalled.convexity == pytest.approx((down + up - 2) / 1e-10, rel=1e-4)
    down, up = (dirty("z_spread_to_maturity", result.z_spread + s) for s in (-1e-5, 1e-5))
    assert result.uncalled.spread_duration == pytest.approx((down - up) / 2e-5, rel=1e-6)


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"quote": {"type": "yield_to_worst", "value": 7.5}}, "for 7.5% send 0.075"),
        ({"quote": {"type": "z_spread_to_next_call", "value": 310}}, "310 basis points send 0.031"),
        ({"quote": {"type": "z_spread_to_next_call", "value": 0.03}}, "/market/rates: Required"),
        (
            {"quote": {"type": "clean_price", "value": 99}, "clean_price": 99},
            "/quote: Give this or /clean_price",
        ),
        ({}, "/clean_price: Required"),
    ],
)
def test_a_bad_quote_is_refused(more, named):
    assert named in refusal(
        "yields", {"term_sheet": real_issue("USH42097FA09"), "settlement_date": "2025-03-03"} | more
    )


@pytest.mark.parametrize(
    ("ratio", "warned"),
    [(0.14, []), (0.115, ["near_mda"]), (0.075, ["near_mda", "near_capital_trigger"])],
)
def test_capital_within_a_point_of_a_level_is_warned_of(ratio, warned):
    market = TREASURIES | {"capital": {"cet1_ratio": ratio, "mda_threshold": 0.105}}
    assert (
        codes(
            run(
                "yields",
                {"term_sheet": real_issue("USH42097FA09"), "market": market, "clean_price": 99},
            ).warnings
        )
        == warned
    )


def test_cir_on_par_yields_is_cir_on_the_zero_rates_that_they_come_from():
    document = example("calibrations-cir/generated-yields")
    maturities, par = np.array(document["maturities"]), []
    for row in document["history"]:
        logs = -np.append(0, maturities * row["yields"])
        quotes = []
        for years in maturities:
            times = np.arange(years, 1e-9, -0.5)[::-1]
            discounts = np.exp(np.interp(times, np.append(0, maturities), logs))
            quotes.append(float((1 - discounts[-1]) / (np.diff(times, prepend=0) @ discounts)))
        par.append(row | {"yields": quotes})
    expected, found = (
        run("cir", document | more) for more in ({}, {"history": par, "yield_type": "par"})
    )
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-3)
    noise = np.random.default_rng(0).normal(0, 0.006, len(par)).tolist()
    rough = [
        row | {"yields": [*row["yields"][:-1], row["yields"][-1] + e]}
        for row, e in zip(par, noise, strict=True)
    ]
    assert "poor_fit" in set(codes(run("cir", document | {"history": rough}).warnings)) - set(
        codes(found.warnings)
    )
