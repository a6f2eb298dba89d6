"""Each event prices as the same bond written out by hand, under every model that takes it."""

import pytest

import cocopricing as cp
from tests.laws.corpus import COUPON_BANKS, CREDIT, ON_THE_SHARE, RISING, Bond, dated, market
from tests.laws.moves import edited

TODAY = "2025-03-04"
SCHEDULE = dated(
    "2021-06-15", None, 2, "30/360", perpetual=True, calendar="target", settlement_days=2
)
SHEET = {
    "currency": "EUR",
    "face": 1000,
    "schedule": SCHEDULE | {"first_coupon_date": "2021-12-15"},
    "coupon": {"type": "fixed", "rate": 0.07},
    "calls": [
        {"type": "window", "start_date": "2026-06-15", "end_date": "2026-12-15"},
        {"type": "date", "date": "2028-12-15", "repeat_months": 60},
    ],
    "trigger": {"type": "cet1", "level": 0.07},
    "loss_absorption": {"type": "conversion", "conversion_price": 30},
    "cancellable_coupons": True,
}
AT1 = {"non_viability": {"intensity": 0.02, "elasticity": 1, "reference_share_price": 40}}
BOND = Bond(SHEET, market(TODAY, 40, RISING), (), 12, AT1 | {"coupon_stop_share_price": 20})
PAYING = (*ON_THE_SHARE, *COUPON_BANKS)
EVENTS, LOSS = "term_sheet/events", "term_sheet/loss_absorption"
ZERO = {
    "term_sheet/schedule": dated("2021-06-15", "2029-06-15", 1, "30/360"),
    "term_sheet/coupon": {"type": "zero"},
    "term_sheet/calls": [],
}
FIGURES = ("dirty_price", "accrued", "trigger_probability", "yield_to_redemption", "z_spread")


def known(kind, day, **more):
    return {EVENTS: [{"type": kind, "date": day, "announced": min(day, "2025-02-03")} | more]}


def maturing(day):
    schedule = SHEET["schedule"] | {"perpetual": False, "maturity_date": day}
    return {"term_sheet/schedule": schedule, "term_sheet/calls": []}


def without_interest(start, end):
    steps = [{"date": start, "rate": 0}, {"date": end, "rate": 0.07}]
    return {"term_sheet/coupon": {"type": "stepped", "rate": 0.07, "steps": steps}}


def request(model, *changes):
    document = edited(BOND.request(model), ZERO if model == "hilscher_raviv" else {})
    for each in changes:
        document = edited(document, each)
    return document


def assert_same(one, other):
    first, second = cp.price(one), cp.price(other)
    # A grid is laid out on the bond's dates, which a step in the coupon adds to.
    noise = 1e-9 + (first.error_estimate or 0) + (second.error_estimate or 0)
    for name in FIGURES:
        assert getattr(first, name) == pytest.approx(getattr(second, name), abs=noise), name


@pytest.mark.parametrize("model", PAYING)
@pytest.mark.parametrize("day", ["2026-06-15", "2026-09-06", "2026-12-15"])
def test_a_call_is_a_maturity_on_the_same_coupon_dates(model, day):
    assert_same(request(model, known("call", day)), request(model, maturing(day)))


@pytest.mark.parametrize("model", PAYING)
def test_a_call_that_is_paid_on_a_delayed_coupons_day_keeps_that_coupon(model):
    """15 June 2025 is a Sunday. The Monday's two payments are worth those of one long period."""
    called = request(model, known("call", "2025-06-16", price=100))
    long_last = maturing("2025-06-16")
    long_last["term_sheet/schedule"] |= {"last_coupon_date": "2024-12-15"}
    one, other = cp.price(called), cp.price(request(model, long_last))
    assert one.dirty_price == pytest.approx(other.dirty_price, abs=1e-9 + (one.error_estimate or 0))


@pytest.mark.parametrize("model", PAYING)
def test_a_skip_leaves_the_later_calls_and_no_goodwill(model):
    by_hand = {"term_sheet/calls": SHEET["calls"][1:]}
    spent = {"model/goodwill": 0} if model == CREDIT else {}
    assert_same(request(model, known("call_skipped", "2026-08-01")), request(model, by_hand, spent))


@pytest.mark.parametrize("model", ON_THE_SHARE)
@pytest.mark.parametrize("period", [("2024-12-15", "2025-06-15"), ("2026-06-15", "2026-12-15")])
def test_a_cancelled_coupon_is_a_period_with_no_interest(model, period):
    cancelled = request(model, known("coupon_cancelled", period[1]))
    assert_same(cancelled, request(model, without_interest(*period)))


@pytest.mark.parametrize("model", [*PAYING, "hilscher_raviv"])
def test_a_write_down_is_a_smaller_current_principal(model):
    changed = request(model, known("principal_change", "2025-01-15", current_principal=600))
    by_hand = request(model, {"term_sheet/current_principal": 600})
    rows = cp.portfolio(
        {"positions": [each | {"nominal": 1e6} for each in (changed, by_hand)], "greeks": False}
    )
    one, other = (row.market_value for row in rows.positions)
    assert one == other == pytest.approx(6000 * cp.price(by_hand).dirty_price)


@pytest.mark.parametrize("model", ON_THE_SHARE)
def test_a_write_down_that_is_ahead_scales_all_that_follows_it(model):
    """No payment comes before it, so the whole price scales, with any recovery and goodwill."""
    lost = {CREDIT: {"model/recovery": 0.3}, "at1": {"model/reputation_cost": 3}}.get(model, {})
    ahead = request(model, lost, known("principal_change", "2025-04-01", current_principal=600))
    one, whole = cp.price(ahead), cp.price(request(model, lost))
    noise = 1e-9 + 2 * (whole.error_estimate or 0)
    assert one.dirty_price == pytest.approx(0.6 * whole.dirty_price, abs=noise)
    assert one.accrued == whole.accrued


def in_halves(document):
    """The request with every share price halved by hand."""
    names = ("conversion_price", "floor_price", "price")

    def halved(part, owner=""):
        if isinstance(part, list):
            return [halved(each, owner) for each in part]
        if not isinstance(part, dict):
            return part
        own = {
            name: value / 2
            for name, value in part.items()
            if name.endswith("share_price")
            or (name in names and owner != "calls")
            or (name == "level" and part["type"] == "share_price")
        }
        return {name: halved(value, name) for name, value in part.items()} | own

    shares = document["market"]["bank"]["shares_outstanding"]
    return edited(halved(document), {"market/bank/shares_outstanding": 2 * shares})


FLOORS = {"floor_price": 16, "other_floors": [{"price": 18, "currency": "EUR"}]}
ON_A_SHARE_PRICE = {"term_sheet/trigger": {"type": "share_price", "level": 12}}
SPLITS = [
    *((model, terms) for model in (*PAYING, "hilscher_raviv") for terms in ({}, ON_A_SHARE_PRICE)),
    *((model, {LOSS: {"type": "market_conversion"} | FLOORS}) for model in ON_THE_SHARE),
    ("li", {"model/senior_bail_in": {"fraction": 0.1, "conversion_price": 35}}),
    ("at1", {LOSS: {"type": "write_down", "temporary": True}, "model/write_up_share_price": 30}),
]


def after_a_split(document):
    by_hand = in_halves(document)
    split = known("share_split", "2025-01-15", ratio=2)
    return edited(document | {"market": by_hand["market"]}, split), by_hand


@pytest.mark.parametrize(("model", "terms"), SPLITS)
def test_a_split_is_the_same_terms_in_new_shares(model, terms):
    split, by_hand = after_a_split(request(model, terms))
    assert_same(split, by_hand)
    assert_same(split, request(model, terms))


@pytest.mark.parametrize("model", ["equity_derivative", "at1", CREDIT, "li"])
def test_a_split_leaves_a_fit_and_its_greeks_as_they_are_by_hand(model):
    document = request(model)
    document["model"].pop("reference_share_price" if model == CREDIT else "trigger_share_price", 0)
    quote = {"quote": {"type": "clean_price", "value": cp.price(request(model)).clean_price}}
    split, by_hand = after_a_split(document | quote)
    one, other = cp.greeks(split), cp.greeks(by_hand)
    assert one.fitted.value == pytest.approx(other.fitted.value)
    assert (one.delta, one.shares_per_bond) == pytest.approx((other.delta, other.shares_per_bond))
    assert one.sensitivities == pytest.approx(other.sensitivities, rel=1e-5, abs=1e-6)
    if one.fitted.input in ("intensity", "trigger_share_price"):
        held = split | {"quote": None, "model": split["model"] | one.fitted.settings}
        assert cp.price(held).clean_price == pytest.approx(quote["quote"]["value"], abs=0.01)


@pytest.mark.parametrize("model", COUPON_BANKS)
@pytest.mark.parametrize(
    "events",
    [
        known("coupon_cancelled", "2025-06-15"),
        known("principal_change", "2025-04-01", current_principal=600),
    ],
)
def test_a_model_with_one_continuous_coupon_refuses_an_uneven_one(model, events):
    with pytest.raises(cp.UnsupportedTermsError, match="/term_sheet/events"):
        cp.price(request(model, events))
