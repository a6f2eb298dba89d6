"""yields.md: how a z-spread compounds, the par rate's year, and a price per bond."""

from math import exp, log

import pytest
import QuantLib as ql

import cocopricing as cp
from cocopricing.cashflows.measures import price_at_spread
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.yields import yield_and_z_spread
from tests.bonds import example, par_curve, real_issue, refusal, zero_curve
from tests.manual.hand import (
    approx,
    bare,
    credit,
    dated,
    flat,
    flows,
    having,
    plain,
    quote,
    riskless,
    slope,
    warned,
)

COMPOUNDED = {"z_spread_compounding": "coupon_frequency"}
TREASURIES = example("curves/treasury-par-yields")["market"]
SOFR = par_curve({"3M": 0.042, "1Y": 0.04, "5Y": 0.039, "30Y": 0.042}, 1, "ACT/360")
AT1 = {"term_sheet": example("prices/at1-barclays-2023")["term_sheet"], "market": TREASURIES}


def test_the_two_compoundings_of_an_annual_bond_at_par():
    usual, other = (cp.yields(bare(riskless(market=own)) | quote(100)) for own in ({}, COMPOUNDED))
    assert (usual.z_spread, other.z_spread) == approx((log(1.07) - 0.03, 1.07 - exp(0.03)))
    for name in ("yield_to_redemption", "par_spread", "asset_swap_spread"):
        assert getattr(other.uncalled, name) == approx(getattr(usual.uncalled, name), abs=1e-14)


def test_a_quoted_spread_gives_quantlibs_price():
    bond = having(dated("2025-03-03", maturity="2034-06-15", frequency=4), market=TREASURIES)
    paid = flows(bond).cash_flows
    today, days = ql.Date(3, 3, 2025), [ql.Date.from_date(each.date) for each in paid]
    factors = [1, *(each.discount_factor for each in paid)]
    curve = ql.DiscountCurve([today, *days], factors, ql.Actual365Fixed())
    leg = [
        ql.SimpleCashFlow(f.coupon + f.principal, day) for f, day in zip(paid, days, strict=True)
    ]
    spread = ql.QuoteHandle(ql.SimpleQuote(0.0316))
    spreaded = ql.ZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(curve), spread, ql.Compounded, ql.Quarterly
    )
    expected = sum(each.amount() * spreaded.discount(each.date()) for each in leg)
    marked = bare(having(bond, market=COMPOUNDED)) | quote(0.0316, "z_spread_to_maturity")
    assert cp.yields(marked).dirty_price == approx(expected, abs=1e-10)


@pytest.mark.parametrize("rates", [TREASURIES["rates"], zero_curve(-0.01, 0, 0.02), flat(0.04)])
@pytest.mark.parametrize("price", [0.5, 20, 99, 160, 900])
def test_price_and_spread_are_inverses_and_the_duration_is_their_slope(rates, price):
    request = cp.CashFlowsRequest.parse(having(AT1, market=COMPOUNDED | {"rates": rates}))
    life = resolve(request.term_sheet, request.market)
    for bond in (life.to_next_call(), life.to_end(), life.to_call(0.5, 100)):
        _, spread = yield_and_z_spread(bond, price)
        found = price_at_spread(bond, spread)
        assert found.value == approx(price, rel=1e-10)
        step = 1e-6 * max(spread, 1)
        change = slope(lambda s, bond=bond: log(price_at_spread(bond, s).value), spread, step)
        assert found.time == approx(-change)


def test_prices_batches_ladders_and_positions_compound_as_yields_do():
    bond = having(plain(), market=COMPOUNDED)
    price = cp.price(bond)
    expected = approx(1 + price.yield_to_redemption - exp(0.03))
    assert price.z_spread == expected
    assert price.warnings == cp.price(plain()).warnings
    assert cp.price_batch({"items": [bond]}).items[0].result.z_spread == expected
    axes = [{"input": "share_price", "values": [40, 50]}]
    assert cp.scenarios(bond | {"axes": axes}).scenarios[0].result.z_spread == expected
    for shared, own in ((COMPOUNDED, {}), ({"z_spread_compounding": "continuous"}, COMPOUNDED)):
        position = having(plain(), market=own) | {"nominal": 100}
        (row,) = cp.portfolio({"market": shared, "positions": [position]}).positions
        assert row.price.z_spread == expected


def test_an_option_adjusted_spread_compounds_in_the_same_way():
    found = cp.price(credit(market=COMPOUNDED)).breakdown.option_adjusted_spread
    assert found == approx(exp(0.07) - exp(0.03))


def scotiabank(today, **terms):
    sheet = real_issue("064159KJ4", calls=[{"type": "date", "date": "2027-10-12"}])
    sheet["coupon"] = sheet["coupon"] | {"fixings": [{"date": "2025-04-14", "index_rate": 0.042}]}
    market = {"valuation_date": today, "rates": SOFR}
    return {"term_sheet": sheet | terms, "market": market} | quote(99)


def test_once_it_floats_a_bond_has_the_par_spread_of_a_plain_floater():
    switched = scotiabank("2025-05-20")
    sheet = switched["term_sheet"]
    leg = {"frequency": 4, "day_count": "ACT/360", "payment_convention": "modified_following"}
    floater = scotiabank(
        "2025-05-20",
        schedule=sheet["schedule"] | leg | {"issue_date": "2022-10-12"},
        coupon={"type": "floating"}
        | {name: sheet["coupon"][name] for name in ("margin", "fixings")},
    )
    found, expected = cp.yields(switched), cp.yields(floater)
    assert found.calls[0].par_spread == approx(expected.calls[0].par_spread, abs=1e-12)
    assert vars(found.reset_signal) == approx(vars(expected.reset_signal))


def test_before_it_floats_the_year_is_a_blend_of_the_two_legs():
    coupon = {"type": "fixed_to_floating", "rate": 0.05, "margin": 0.02}
    coupon |= {"first_reset_date": "2026-06-15", "floating_day_count": "ACT/360"}
    calls = {"calls": [{"type": "date", "date": "2026-06-15"}]}
    bond = having(dated("2025-06-15", coupon=coupon), calls)
    answer, par = cp.yields(bare(bond) | quote(100)), exp(0.03) - 1
    rows, floating = (answer.calls[0], answer.uncalled), 1 / (1 + exp(0.03))
    found = [row.yield_to_redemption - row.par_spread for row in rows]
    assert found == approx([par, par * 360 / (360 + 5 * floating)])


@pytest.mark.parametrize("shift", [1e-8, 0.01, -0.02])
def test_a_shifted_curve_has_the_par_spread_of_its_repriced_quotes(shift):
    def par_spreads(rates):
        answer = cp.yields(having(AT1, market={"rates": rates}) | quote(99))
        return [row.par_spread for row in answer.calls[:6]]

    shifted = TREASURIES["rates"] | {"shift": shift}
    points = cp.build_curve({"market": TREASURIES | {"rates": shifted}}).points
    repriced = par_curve({each.tenor: each.par_rate for each in points})
    assert par_spreads(shifted) == approx(par_spreads(repriced), abs=1e-10)


@pytest.mark.parametrize(
    ("face", "price", "meant"),
    [
        (25, 14.658, "58.632"),
        (25, 26, "104"),
        (1000, 985, "98.5"),
        (200_000, 198_000, "99"),
        (1, 0.98, "98"),
        (25, 58.632, None),
        (100, 14.658, None),
        (1000, 14.658, None),
        (1000, 120, None),
    ],
)
def test_a_price_that_looks_like_that_of_one_bond_is_warned_of(face, price, meant):
    answer = cp.yields(bare(riskless({"face": face})) | {"clean_price": price})
    assert warned(answer) == (["unusual_input"] if meant else [])
    assert all(note.detail.endswith(f"send {meant}.") for note in answer.warnings)


@pytest.mark.parametrize("volatility", [0, 0.5])
def test_that_warning_comes_wherever_a_price_is_quoted(volatility):
    bond = credit({"face": 25}, years=5, intensity_volatility=volatility) | quote(24)
    (row,) = cp.portfolio({"positions": [bond | {"nominal": 100}]}).positions
    implied = cp.implied(bond | {"solve_for": "intensity"})
    for answer in (cp.price(bond), cp.greeks(bond), row, implied):
        assert any("send 96." in note.detail for note in answer.warnings)
    assert "send 98.5." in refusal("price", having(bond, {"face": 1000}) | quote(985))


def test_a_half_yearly_z_spread_is_the_same_whatever_the_bond_pays():
    """An annual bond, with the spread added by hand to the half-yearly form of a flat 3%."""
    zero = 2 * (exp(0.03 / 2) - 1)
    price = sum((7 + 100 * (n == 5)) * (1 + (zero + 0.02) / 2) ** (-2 * n) for n in range(1, 6))
    document = bare(riskless(market={"z_spread_compounding": "half_yearly"}), clean_price=price)
    assert cp.yields(document).z_spread == approx(0.02)
