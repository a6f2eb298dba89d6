"""Paths, bytes and DataFrames, without the service."""

import datetime
import gc

import pandas as pd
import pytest

import cocopricing as cp
from cocopricing.examples import EXAMPLES_FOLDER
from tests.cocopricing.files.test_curves import CASES

BOOK = {
    "Name": ["A 7%", "B 6%"],
    "ISIN": ["XS0000000009", None],
    "Nominal": [1_000_000, -500_000],
    "Coupon": [7.0, 6.0],
    "Years": [5, 5],
    "Frequency": [1, 1],
    "Trigger share price": [20, 20],
    "Conversion price": [25, 25],
}
PRICE = cp.example("prices/equity-derivative")
SHARED = {"market": PRICE["market"], "model": PRICE["model"], "greeks": False}


def test_a_path_bytes_and_a_frame_read_alike():
    path = CASES / "curve_bid_and_ask.csv"
    sources = (
        path,
        str(path),
        path.read_bytes(),
        pd.read_csv(path),
        pd.read_csv(path, index_col=0),
    )
    first, *others = (cp.read_file(each, "par_curve").request for each in sources)
    assert len(first["rates"]["points"]) == 8
    assert others == [first] * 4
    assert gc.isenabled()


def test_a_frame_has_dates_in_its_index_and_gaps_of_any_kind():
    days = pd.date_range("2024-01-15", periods=3)
    frame = pd.DataFrame({("Close", "XYZ"): pd.array([40.1, None, 41.2], "Float64")}, days)
    assert cp.read_file(frame, "volatility").request["history"] == [
        {"date": "2024-01-15", "share_price": 40.1},
        {"date": "2024-01-17", "share_price": 41.2},
    ]


def test_only_the_caller_knows_the_day():
    data = b"Date,2Y,5Y\n2024-01-15,2,3"
    assert cp.read_file(data, "par_curve").report.rows == 1
    with pytest.raises(cp.CocoError, match="in the future"):
        cp.read_file(data, "par_curve", today=datetime.date(2024, 1, 12))


@pytest.mark.parametrize(
    ("source", "file_type", "options", "words"),
    [
        (b"", "curve", {}, "/file_type: Use one of"),
        ([], "cir", {}, "/source"),
        (b"", "cir", {"colour": 1}, "/colour"),
        (b"a,b\n" * 200_001, "cir", {}, "200,000 rows"),
        (pd.DataFrame(), "cir", {}, "empty"),
    ],
    ids=range(5),
)
def test_every_refusal_is_a_coco_error(source, file_type, options, words):
    with pytest.raises(cp.CocoError, match=words):
        cp.read_file(source, file_type, **options)


def test_a_frame_is_the_positions_of_a_portfolio():
    result = cp.portfolio(SHARED | {"positions": pd.DataFrame(BOOK)})
    assert result.positions[0].market_value == pytest.approx(1_079_978.79)
    assert [(row.name, row.isin) for row in result.positions] == [
        ("A 7%", "XS0000000009"),
        ("B 6%", None),
    ]
    assert "file_inferred" in [note.code for note in result.warnings]
    built = cp.PortfolioRequest(positions=pd.DataFrame(BOOK), **SHARED)
    assert cp.portfolio(built).positions == result.positions
    with pytest.raises(cp.CocoError, match="/positions: No column is the nominal"):
        cp.portfolio(SHARED | {"positions": pd.DataFrame(BOOK).drop(columns="Nominal")})


@pytest.mark.parametrize("framed", [pd.DataFrame, pd.json_normalize])
def test_a_frame_of_whole_positions_gives_their_answer(framed):
    position = {"nominal": 1e6, "term_sheet": PRICE["term_sheet"]}
    listed, as_frame = (
        cp.portfolio(SHARED | {"positions": p}) for p in ([position], framed([position]))
    )
    assert as_frame.positions == listed.positions


def test_a_frame_is_the_positions_of_a_pnl():
    request = cp.example("jobs/pnl-explain")["request"]
    as_frame = cp.pnl_explain(request | {"positions": pd.DataFrame(request["positions"])})
    assert as_frame.positions == cp.pnl_explain(request).positions


def test_years_of_two_digits_run_to_2049_unless_the_day_is_known():
    data = b"Date,Close\n15-Mar-49,1\n15-Mar-50,1"
    for today, years in ((None, ["2049", "1950"]), (datetime.date(2024, 1, 1), ["1949", "1950"])):
        history = cp.read_file(data, "volatility", today=today).request["history"]
        assert [day["date"][:4] for day in history] == years


def test_options_may_be_dicts():
    path = EXAMPLES_FOLDER / "files/instruments.csv"
    found = cp.read_file(path, "instruments", defaults={"term_sheet.schedule.ex_coupon_days": 7})
    assert found.request["instruments"][0]["term_sheet"]["schedule"]["ex_coupon_days"] == 7
