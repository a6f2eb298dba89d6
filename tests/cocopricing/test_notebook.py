"""The library as a quant uses it from a notebook."""

import datetime
import doctest
import inspect
import os
import pty
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cocopricing as cp
from cocopricing.calculations import CALCULATIONS
from tests.bonds import BASE_CASE_PRICES, dated_sheet, on_date, price, request

EXPORTED = {name: getattr(cp, name) for name in cp.__all__ if name != "__version__"}
FUNCTIONS = {name: each for name, each in EXPORTED.items() if inspect.isfunction(each)}
WITH_EXAMPLES = FUNCTIONS | {"with_inputs": cp.PriceRequest.with_inputs, "cocopricing": cp}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_each_function_has_an_example_that_runs(name):
    test = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {}, name, None, None)
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("name", EXPORTED)
def test_each_docstring_covers_every_argument_or_field(name):
    exported = EXPORTED[name]
    parts = inspect.signature(exported).parameters if name in FUNCTIONS else ()
    for part in getattr(exported, "model_fields", parts):
        assert part == "type" or f"    {part}: " in exported.__doc__, part
    assert exported.__doc__


def test_every_class_of_a_price_request_is_exported():
    assert cp.PriceRequest.model_json_schema()["$defs"].keys() <= set(cp.__all__)


def test_a_request_is_built_without_repeating_types():
    built = cp.PriceRequest(
        term_sheet=cp.TermSheet(
            schedule=cp.TenorSchedule(years=5, frequency=1),
            coupon=cp.FixedCoupon(rate=0.07),
            trigger=cp.SharePriceTrigger(level=20),
            loss_absorption=cp.Conversion(conversion_price=25),
        ),
        market=cp.Market(share_price=40, volatility=0.3, rates=cp.FlatRates(rate=0.03)),
        model=cp.EquityDerivative(),
    )
    assert cp.price(built).dirty_price == pytest.approx(BASE_CASE_PRICES["ED"][1], abs=1e-6)
    assert cp.PriceRequest.parse(built.model_dump(exclude_defaults=True)) == built


def test_json_must_still_state_a_type():
    with pytest.raises(cp.InvalidRequestError, match="/model/type: Required"):
        cp.price(request() | {"model": {}})


@pytest.mark.parametrize("row", CALCULATIONS.values(), ids=CALCULATIONS)
def test_a_bad_dict_is_refused_by_its_field(row):
    with pytest.raises(cp.InvalidRequestError, match="/misspelt: Unknown field"):
        row.run({"misspelt": 1})


def test_inputs_move_together_and_leave_the_request_as_it_was():
    before = cp.PriceRequest.parse(request())
    after = before.with_inputs(
        rate_shift=0.01, rate=0.02, volatility=np.float32(0.5), years=np.int64(3)
    )
    assert cp.price(after).dirty_price == pytest.approx(price(volatility=0.5, years=3).dirty_price)
    assert before == cp.PriceRequest.parse(request())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"volatility": 30}, "/market/volatility: .* for 30% send 0.3"),
        ({"volatilty": 0.3}, "does not use volatilty. Its inputs are: .*volatility"),
        ({"floor_price": 3}, "This request has no floor_price"),
        ({"share_price": float("nan")}, "/market/share_price"),
        ({"share_price": "40"}, "must be a number"),
        ({"fraction": True}, "must be a number"),
        ({"rate_shift": 2}, "Must be a decimal"),
    ],
)
def test_a_moved_input_is_validated(changes, message):
    with pytest.raises(cp.InvalidRequestError, match=message):
        cp.PriceRequest.parse(request()).with_inputs(**changes)


@pytest.mark.parametrize(
    "today",
    [
        datetime.date(2025, 3, 3),
        datetime.datetime(2025, 3, 3, 23, 59),
        np.datetime64("2025-03-03"),
        np.datetime64("2025-03-03T17:30:00.000000000"),
        pd.Timestamp("2025-03-03 23:30", tz="America/New_York"),
    ],
)
def test_a_date_may_be_of_any_usual_kind(today):
    document = on_date(dated_sheet("2020-01-01", "2030-01-01"), "2025-03-03")
    expected = cp.price(document)
    document["market"]["valuation_date"] = today
    assert cp.price(document) == expected


@pytest.mark.parametrize(
    "day", [pd.NaT, np.datetime64("NaT", "D"), np.datetime64("2025-03"), 20250303]
)
def test_what_is_no_day_is_refused(day):
    with pytest.raises(cp.InvalidRequestError, match="/valuation_date: Must be a date"):
        cp.Market.parse({"valuation_date": day})


def test_a_result_prints_one_field_a_line_without_what_is_left_out():
    lines = repr(cp.price(cp.example("prices/at1-barclays-2023"))).splitlines()
    assert lines[0] == "PriceResult"
    assert any(line.split() == ["calls", "[24", "of", "CallDecision]"] for line in lines)
    assert max(map(len, lines)) <= 100
    assert not any("None" in line for line in lines)


def test_a_table_becomes_a_frame_with_its_failures_in_place():
    jumps = {"intensity": 1, "mean": 0, "std": 0.2}
    axes = [{"input": "volatility", "values": [0.1, 0.3]}]
    frame = cp.scenarios(request(jumps=jumps) | {"axes": axes}).to_frame()
    assert frame["volatility"].tolist() == [0.1, 0.3]
    assert frame["error"][0].startswith("invalid_request")
    assert frame["result.dirty_price"][1] == pytest.approx(BASE_CASE_PRICES["EDJ"][1], abs=0.005)


def test_a_result_with_several_tables_gives_the_one_named():
    result = cp.portfolio({"positions": [request() | {"nominal": 200}] * 3, "greeks": False})
    assert len(result.to_frame()) == 3
    assert result.to_frame("totals")["market_value"].tolist() == [
        pytest.approx(6 * price().dirty_price)
    ]
    with pytest.raises(ValueError, match="positions, totals"):
        result.to_frame("total")


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"coco-pricer\[pandas\]"):
        cp.price_batch({"items": [request()]}).to_frame()


def test_importing_loads_only_what_is_used():
    code = "import cocopricing, sys; print(*sys.modules); cocopricing.price; print(*sys.modules)"
    at_first, to_price = subprocess.check_output(
        [sys.executable, "-c", code], text=True
    ).splitlines()
    assert not {"numba", "pydantic", "scipy"} & set(at_first.split())
    assert not {"pandas", "cocopricing.studies", "cocopricing.calibration"} & set(to_price.split())


def test_a_terminal_is_told_when_a_first_call_compiles(tmp_path):
    code = (
        "from cocopricing.numerics.solvers.internal_rate import rate_from_value as f;"
        "import numpy; f(numpy.ones(1), 1.0, numpy.ones(1), 1.0)"
    )

    def on_a_terminal():
        screen, terminal = pty.openpty()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run([sys.executable, "-c", code], stderr=terminal, env=environment, check=True)
        os.write(terminal, b"end")
        text = os.read(screen, 1000).decode()
        os.close(screen)
        os.close(terminal)
        return text

    assert on_a_terminal().count("compiling") == 1
    assert on_a_terminal() == "end"
