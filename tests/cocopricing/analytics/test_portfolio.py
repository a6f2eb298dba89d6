import pytest

from tests.bonds import codes, request, run


def position(nominal, currency="EUR", terms=(), **changes):
    document = request(**changes)
    sheet = document["term_sheet"] | {"currency": currency, "face": 1000, **dict(terms)}
    return {"nominal": nominal, "term_sheet": sheet}


def value(*positions, **options):
    shared = {name: request()[name] for name in ("market", "model")}
    return run("portfolio", shared | {"positions": list(positions)} | options)


def test_amounts_scale_with_the_current_principal_held():
    unit = run("greeks", request())
    (row,) = value(position(2e6, terms={"current_principal": 750})).positions
    assert row.market_value == pytest.approx(1.5e4 * unit.dirty_price)
    assert row.dv01 == pytest.approx(1.5e4 * unit.dv01)
    assert row.shares_to_sell == pytest.approx(1.5e4 * unit.delta)
    assert row.delta_value == pytest.approx(40 * row.shares_to_sell)


def test_totals_are_by_currency_and_say_what_they_miss():
    result = value(
        position(1e6),
        position(-1e6),
        position(1e6, "USD"),
        position(1e6, "USD", coupon=7) | {"id": "typo"},
        position(1e6, "USD") | {"model": {"type": "jp_morgan"}},
    )
    euros, dollars = result.totals
    assert (euros.market_value, euros.complete) == (0, True)
    assert (dollars.priced, dollars.failed, dollars.complete) == (2, 1, False)
    assert codes(dollars.warnings) == [*["partial_total"] * 3, "deltas_across_issuers"]
    failed = result.positions[3]
    assert (failed.id, failed.error.errors[0].pointer) == (
        "typo",
        "/positions/3/term_sheet/coupon/rate",
    )


def test_a_failure_of_no_known_currency_leaves_every_total_incomplete():
    assert not value(position(1), None).totals[0].complete


def test_a_positions_market_adds_to_the_shared_one():
    (row,) = value(position(100) | {"market": {"share_price": 0}}, greeks=False).positions
    assert (row.price.status, row.market_value, row.dv01) == ("triggered", 0, None)
