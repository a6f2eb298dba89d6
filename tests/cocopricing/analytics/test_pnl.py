"""A book's P&L between two dates, against single requests."""

import pytest

from tests.bonds import codes, dated_sheet, example, price_of, real_issue, run
from tests.laws.moves import edited

MARKET = example("markets/usd") | {
    "share_price": 310,
    "exchange_rates": example("markets/marks")["exchange_rates"],
}
MODEL = {"type": "at1_credit"}
PARTS = ("carry", "coupons", "calls", "rates", "share", "volatility", "exchange_rates", "credit")


def mark(price):
    return {"quote": {"type": "clean_price", "value": price}}


def explained(sheet, start, end, model=MODEL, **position):
    """`start` and `end` are changes to the market, with any price under "mark"."""
    days = {}
    for name, day in (("start", dict(start)), ("end", dict(end))):
        position[name] = mark(day.pop("mark")) if "mark" in day else {}
        days[name] = {"market": MARKET | day}
    result = run(
        "pnl_explain",
        {"positions": [{"term_sheet": sheet, "nominal": 100} | position], "model": model} | days,
    )
    (row,) = result.positions
    assert row.error or sum(
        getattr(row, part) for part in (*PARTS, "unexplained")
    ) == pytest.approx(row.pnl)
    return row


def causes(row):
    return {part for part in (*PARTS, "unexplained") if abs(getattr(row, part)) > 1e-6}


BARCLAYS = real_issue(
    "barclays-2023", loss_absorption={"type": "conversion", "conversion_price": 300}
)
FORMULA = {"type": "equity_derivative", "trigger_share_price": 100}
STRONGER = [{"base": "GBP", "quote": "USD", "rate": 1.4}]


@pytest.mark.parametrize(
    ("cause", "model", "change"),
    [
        ("carry", MODEL, {"valuation_date": "2025-03-06"}),
        ("rates", MODEL, {"rates": MARKET["rates"] | {"shift": 0.002}}),
        ("share", MODEL, {"share_price": 280}),
        ("volatility", FORMULA, {"volatility": 0.4}),
        ("exchange_rates", FORMULA, {"exchange_rates": STRONGER}),
        ("unexplained", FORMULA, {"dividend_yield": 0.05}),
    ],
)
@pytest.mark.parametrize("marked", [False, True])
def test_a_day_on_which_one_thing_moved_is_put_down_to_it(cause, model, change, marked):
    sheet, start = real_issue("barclays-2023"), {"volatility": 0.3, "dividend_yield": 0}
    model = model | ({"intensity": 0.02, "reference_share_price": 310} if model is MODEL else {})
    first, last = (
        price_of({"term_sheet": sheet, "market": MARKET | day, "model": model})
        for day in (start, start | change)
    )
    marks = [{"mark": each.clean_price} if marked else {} for each in (first, last)]
    row = explained(
        sheet,
        start | marks[0],
        start | change | marks[1],
        model | ({"reference_share_price": None} if marked and "intensity" in model else {}),
    )
    assert row.pnl == pytest.approx(last.dirty_price - first.dirty_price)
    if marked and cause == "unexplained":
        # Given marks, the refit takes up what no step names.
        assert causes(row)
        assert causes(row) <= {"credit", "unexplained"}
    else:
        assert causes(row) == {cause}


def test_a_mark_that_moves_alone_is_credit():
    row = explained(BARCLAYS, {"mark": 110}, {"mark": 107})
    assert (causes(row), row.credit) == ({"credit"}, pytest.approx(-3))


def on(day, price=None):
    return {"valuation_date": day} | ({"mark": price} if price else {})


DEUTSCHE = real_issue("US251525AN16")


def test_a_skipped_call_pays_its_coupon_and_resets():
    days = (on("2025-04-25", 99), on("2025-05-06", 96))
    guessed = explained(DEUTSCHE, *days)
    fixed = explained(
        edited(DEUTSCHE, {"coupon/fixings": [{"date": "2025-04-30", "coupon_rate": 0.1}]}), *days
    )
    assert (fixed.coupons, fixed.end_value) == pytest.approx((7.5, 96 + 10 * 6 / 360))
    assert fixed.start_fitted.value == guessed.start_fitted.value
    assert fixed.rates > 0 == guessed.rates
    assert fixed.calls < 0
    assert set(codes(guessed.warnings)) - set(codes(fixed.warnings)) == {"fixing_estimated"}
    assert "call_skipped" in codes(fixed.warnings)


def test_a_call_repays_par_and_the_interest_to_its_day():
    row = explained(
        real_issue("US251525AX97"), on("2025-10-28", 99.5), on("2025-12-10"), called_on="2025-11-30"
    )
    assert (row.redeemed, row.end_value, row.calls) == pytest.approx((100, 0, 0.5))
    assert row.coupons + row.carry == pytest.approx(6 * 32 / 360)
    wrong = explained(DEUTSCHE, on("2025-04-01", 99), on("2025-05-06"), called_on="2025-04-15")
    assert wrong.error.errors[0].pointer == "/positions/0/called_on"


def test_a_maturity_an_ex_coupon_date_and_a_cancelled_coupon():
    sheet = dated_sheet("2020-06-16", "2026-06-16", 0.08, ex_coupon_days=5)
    model = MODEL | {"intensity": 0.02}
    assert explained(sheet, on("2025-06-02"), on("2025-06-12"), model).coupons == 4
    assert explained(sheet, on("2025-06-12"), on("2025-06-20"), model).coupons == 0
    assert (
        explained(sheet, on("2025-06-02"), on("2025-06-20"), model, coupons_cancelled=True).coupons
        == 0
    )
    ended = explained(sheet, on("2025-06-02"), on("2026-07-01"), model)
    assert (ended.coupons, ended.redeemed, ended.end_value) == pytest.approx((12, 100, 0))


def test_a_floaters_coupons_are_those_that_were_fixed():
    fixings = [
        {"date": day, "index_rate": rate}
        for day, rate in (("2025-01-15", 0.04), ("2025-04-15", 0.06), ("2025-07-15", 0.05))
    ]
    sheet = dated_sheet(
        "2024-01-15",
        "2029-01-15",
        {"type": "floating", "margin": 0.03, "fixings": fixings},
        4,
        "ACT/360",
    )
    row = explained(sheet, on("2025-03-03", 100), on("2025-08-01", 100))
    assert row.coupons == pytest.approx((7 * 90 + 9 * 91) / 360)


def test_a_fault_points_at_its_day_and_fails_alone():
    row = explained(BARCLAYS, {"mark": 190}, {})
    assert row.error.errors[0].pointer == "/positions/0/start/quote/value"
    assert (
        explained(BARCLAYS, {"mark": 110}, {"rates": None}).error.errors[0].pointer
        == "/end/market/rates"
    )


def test_a_triggered_bond_pays_nothing_and_a_fall_through_the_trigger_is_warned_of():
    sheet, model = dated_sheet("2020-06-16", "2026-06-16", 0.08), {"type": "equity_derivative"}

    def between(first, last, end):
        days = ((first, "2025-06-02"), (last, end))
        markets = ({"share_price": spot, "volatility": 0.3} | on(day) for spot, day in days)
        return explained(sheet, *markets, model)

    # It has converted at 25, into 4 shares.
    assert between(9, 8, "2025-06-20").pnl == pytest.approx(-4)
    assert "already triggered" in between(9, 9, "2026-07-01").error.detail
    assert "paid_before_trigger" in codes(between(30, 9, "2026-07-01").warnings)
    assert "paid_before_trigger" not in codes(between(30, 29, "2026-07-01").warnings)


def test_a_coupon_that_was_owed_and_then_cancelled_is_taken_back():
    sheet = dated_sheet("2020-06-16", "2026-06-16", 0.08, ex_coupon_days=5)
    first, ex, last = (on(f"2025-06-{day}", 100) for day in ("02", "12", "20"))
    whole = explained(sheet, first, last, coupons_cancelled=True)
    parts = (explained(sheet, first, ex), explained(sheet, ex, last, coupons_cancelled=True))
    assert sum(each.pnl for each in parts) == pytest.approx(whole.pnl)


def test_a_call_that_has_been_announced_does_not_lapse():
    days = (on("2019-02-08", 100), on("2019-02-14", 100))
    row = explained(real_issue("santander-2014"), *days, called_on="2019-03-12")
    assert "called" in codes(row.assumptions)
    assert not {"call_skipped", "call_notice_lapsed"} & {*codes(row.warnings)}


def test_a_market_of_another_day_fails_its_position():
    held = {"term_sheet": DEUTSCHE, "nominal": 100}
    stale, model = {"market": on("2025-02-28")}, MODEL | {"intensity": 0.04}
    days = {"start": {"market": MARKET}, "end": {"market": MARKET | on("2025-03-10")}}
    (row,) = run(
        "pnl_explain", {"positions": [held | {"end": stale}], "model": model} | days
    ).positions
    assert row.error.errors[0].pointer == "/positions/0/end/market/valuation_date"
