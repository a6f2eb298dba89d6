"""Positions and term sheets, as desks, Bloomberg and funds list them."""

import datetime
import json

import pytest

from cocopricing.files.refusals import FileTooLargeError
from tests.cocopricing.files.reading import read, refusal, said, workbook

BLOOMBERG = {
    "ID_ISIN": "XS0000000009",
    "ISSUER": "Bank A",
    "CRNCY": "USD",
    "Position": "1000000",
    "CPN": "6.375",
    "CPN_TYP": "VARIABLE",
    "CPN_FREQ": "2",
    "DAY_CNT_DES": "ISMA-30/360",
    "ISSUE_DT": "3/30/2020",
    "MATURITY": "#N/A Field Not Applicable",
    "MTY_TYP": "PERP/CALL",
    "NXT_CALL_DT": "3/30/2030",
    "RESET_IDX": "H15T5Y",
    "FLT_SPREAD": "436.8",
    "CAPITAL_TYPE_COCO_TRIGGER_LEVEL": "7",
    "CAPITAL_TYPE_COCO_ACTION": "Temporary Write Down",
    "PX_LAST": "98.5",
    "YLD_YTC_MID": "7.1",
}
TERMS = {
    "isin": "XS0000000009",
    "issuer": "Bank A",
    "currency": "USD",
    "schedule": {
        "type": "dated",
        "issue_date": "2020-03-30",
        "perpetual": True,
        "frequency": 2,
        "day_count": "30E/360",
    },
    "coupon": {
        "type": "fixed_to_reset",
        "rate": 0.06375,
        "margin": 0.04368,
        "first_reset_date": "2030-03-30",
        "reset_interval_years": 5,
    },
    "calls": [{"type": "date", "date": "2030-03-30", "repeat_months": 60}],
    "trigger": {"type": "cet1", "level": 0.07},
    "loss_absorption": {"type": "write_down", "temporary": True},
}


def table(*changes):
    rows = [BLOOMBERG | each for each in changes or [{}]]
    return "\n".join(",".join(cells) for cells in (rows[0], *(row.values() for row in rows)))


def positions(data, **options):
    return read(data, "portfolio", **options).fields["positions"]


def test_bloombergs_fields_make_a_position_and_an_instrument():
    quote = {"type": "clean_price", "value": 98.5}
    assert positions(table()) == [{"nominal": 1e6, "term_sheet": TERMS, "quote": quote}]
    assert read(table(), "instruments").fields == {
        "instruments": [{"id": "XS0000000009", "term_sheet": TERMS}]
    }


@pytest.mark.parametrize(
    ("changes", "part", "expected"),
    [
        (
            {"Reset date": "9/30/30"},
            "calls",
            [
                {"type": "window", "start_date": "2030-03-30", "end_date": "2030-09-30"},
                {"type": "date", "date": "2030-09-30", "repeat_months": 60},
            ],
        ),
        (
            {"Call frequency": "Quarterly", "NXT_CALL_PX": "101"},
            "calls",
            [{"type": "date", "date": "2030-03-30", "repeat_months": 3, "price": 101}],
        ),
        ({"Reset period": "5Y", "RESET_IDX": ""}, "coupon", TERMS["coupon"]),
        ({"First call date": "3/30/2025"}, "calls", TERMS["calls"]),
        (
            {"RESET_IDX": "US0003M"},
            "coupon",
            {
                "type": "fixed_to_floating",
                "rate": 0.06375,
                "margin": 0.04368,
                "first_reset_date": "2030-03-30",
            },
        ),
        (
            {"CPN_TYP": "FLOATING"},
            "coupon",
            {"type": "floating", "margin": 0.04368, "current_fixing": 0.02007},
        ),
        (
            {"CPN_TYP": "", "FLT_SPREAD": "0", "RESET_IDX": ""},
            "coupon",
            {"type": "fixed", "rate": 0.06375},
        ),
        ({"MATURITY": "12/31/9999", "MTY_TYP": ""}, "schedule", TERMS["schedule"]),
        (
            {
                "MATURITY": "11/24/85",
                "MTY_TYP": "CALLABLE",
                "CPN_FREQ": "S/A",
                "DAY_CNT_DES": "ACT/ACT NON-EOM",
            },
            "schedule",
            {
                "type": "dated",
                "issue_date": "2020-03-30",
                "maturity_date": "2085-11-24",
                "frequency": 2,
                "day_count": "ACT/ACT ICMA",
                "end_of_month": False,
            },
        ),
        (
            {"CAPITAL_TYPE_COCO_ACTION": "Equity Conversion", "Floor price": "2.5"},
            "loss_absorption",
            {"type": "market_conversion", "floor_price": 2.5},
        ),
        ({"CAPITAL_TYPE_COCO_TRIGGER_LEVEL": "PONV"}, "trigger", {"type": "non_viability"}),
    ],
)
def test_a_rows_columns_imply_its_terms(changes, part, expected):
    (instrument,) = read(table(changes), "instruments").fields["instruments"]
    assert instrument["term_sheet"][part] == expected


def test_each_row_takes_its_best_quote():
    assert [each["quote"] for each in positions(table({}, {"PX_LAST": "#N/A N/A"}))] == [
        {"type": "clean_price", "value": 98.5},
        {"type": "yield_to_next_call", "value": 0.071},
    ]
    assert "quote" not in positions(table(), column_map=["Q:R=ignore"])[0]


@pytest.mark.parametrize(
    ("changes", "words", "cure"),
    [
        ({"Step-up": "100"}, "column S (Step-up), which may hold a term", "S=ignore"),
        (
            {"Call schedule": "5y"},
            "column S (Call schedule), which may hold a term",
            "S=call_frequency",
        ),
        ({"Spread after reset": "300"}, "which may hold a term", "S=reset_spread"),
        ({"Nominal (M)": "5"}, "thousands or millions", "S=nominal (millions)"),
        ({"Nominal (lakh)": "5"}, "scale is not understood", "S=nominal (units)"),
        (
            {"Nominal (EUR)": "5"},
            "is in EUR, and the bond is in USD",
            "S=nominal (units)",
        ),
        ({"Share price (GBp)": "500", "Floor price (GBP)": "2"}, "different units", "T=ignore"),
        ({"Bond": "x", "Bond (long)": "y"}, "S (Bond), T (Bond (long)) could each be", "T=ignore"),
    ],
)
def test_a_column_that_could_change_the_value_is_refused_with_a_way_out(changes, words, cure):
    assert words in refusal(table(changes), "portfolio")
    assert positions(table(changes), column_map=[cure])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Nominal USD m", "2.5"),
        ("Par ('000)", "2500"),
        ("Notional (000,000)", "2.5"),
        ("Face amount", "2.5MM"),
        ("Nominal (bn)", "0.0025"),
    ],
)
def test_a_nominal_takes_its_scale(header, cell):
    assert positions(f"ID;{header};Coupon\nA;{cell};7")[0]["nominal"] == 2_500_000


def test_doubts_of_scale_unit_and_date_are_refused():
    assert "The file says 'in millions'" in refusal(
        "Book in millions\nID,Nominal\nA,2", "portfolio"
    )
    assert "'in USD thousands'" in refusal("ID,Nominal\nA,2\nAll in USD thousands", "portfolio")
    assert "amounts are tiny" in said(read("ID,Nominal\nA,2.5", "portfolio"))
    assert "too small to be in percent" in refusal("Nominal,Coupon (%)\n1,0.07", "portfolio")
    assert "ratio or a share price" in refusal("Nominal,Trigger\n1,7", "portfolio")
    half = workbook(
        ["Nominal", "Issue date", "Maturity"], [1, datetime.date(2020, 3, 4), "15/04/2030"]
    )
    assert "Row 2, column B (Issue date): '2020-03-04' may be 2020-04-03" in refusal(
        half, "portfolio"
    )


FUND = (
    'A Bond Fund\nFund Holdings as of,"Dec 06, 2024"\nShares Outstanding,"1,000.00"\n\u00a0\n'
    "Name,Asset Class,Notional Value,Par Value,ISIN,Price,Currency,"
    "Maturity,Coupon (%),Market Currency\n"
    'BANK A,Fixed Income,"990.00","1,000.00",XS0000000009,98.25,USD,"Dec 31, 2079",6.38,EUR\n'
    "USD CASH,Cash,5.00,5.00,-,100.00,USD,-,0.00,USD\n"
    'Total,,"995.00","1,005.00"\n\u00a0\n'
    '"Holdings may change, at any time.\nNo advice, as of 2024, is given."\n'
    "Past performance is no guide, and nor is anything else"
)


def test_a_funds_holdings_are_its_bonds_at_par_in_their_own_currency():
    found = read(FUND, "portfolio")
    (bond,) = found.fields["positions"]
    assert (bond["nominal"], bond["term_sheet"]["currency"]) == (1000, "EUR")
    assert [each.row for each in found.report.skipped] == [1, 2, 3, 7, 8, 10, 11]
    assert "often stands for Perpetual" in said(found)


def test_a_position_can_name_a_stored_instrument():
    named = {"id": "XS0000000009", "instrument_id": "XS0000000009", "nominal": 1000}
    assert positions("ISIN,Nominal\nXS0000000009,1000") == [named]
    assert positions("Instrument,Nominal\nXS0000000009,1000") == [named]
    assert positions("ID,Instrument,Nominal\nA,,1000") == [{"id": "A", "nominal": 1000}]
    quote = {"type": "clean_price", "value": 98.25}
    assert positions(FUND, column_map=["ISIN=instrument_id"]) == [named | {"quote": quote}]
    assert positions(table({"Instrument": "Bank A perp"}))[0]["term_sheet"] == TERMS


def test_a_total_is_known_by_its_gaps_or_its_sum_and_a_bond_is_never_dropped_for_its_name():
    text = (
        "ID,Nominal,Coupon,Years\nTotal SE,100,7,5\nSource 1,200,6,5\nBanks total,300,,\n"
        "Mean,50,6,5\nNo size,,6,5\n,350,,\nTotal,350,6.3,5"
    )
    assert [each["id"] for each in positions(text)] == ["Total SE", "Source 1", "Mean", "No size"]


def test_a_header_may_take_two_rows_or_be_named_by_the_caller():
    (split,) = positions("ID,Par,Share\n,Value,Price\nA,100,40")
    assert (split["nominal"], split["market"]) == (100, {"share_price": 40})
    text = "Titel;Betrag;Zins\nA;100;7"
    assert "Set header_row" in refusal(text, "portfolio")
    (named,) = positions(text, header_row=1, column_map=["Betrag=nominal", "C=coupon"])
    assert (named["nominal"], named["term_sheet"]["coupon"]["rate"]) == (100, 0.07)
    assert "which is no field" in refusal(text, "portfolio", header_row=1, column_map=["B=size"])


def test_an_instruments_faults_are_told_once_by_row_and_column():
    message = refusal(table({"CPN": "six"}, {"CPN": "six"}, {"ID_ISIN": ""}), "instruments")
    assert message.count("column E (CPN)") == 1
    for words in (
        "Row 2, column E",
        "So too in row 3.",
        "also the id of row 2",
        "Row 4, id: Needs",
    ):
        assert words in message
    assert "Row 2, column S (ID): An id has" in refusal(table({"ID": "Bank A"}), "instruments")


def test_the_quote_is_the_first_kind_that_a_row_has():
    kinds = ["clean_price", "dirty_price", "yield_to_next_call", "yield_to_worst"]
    kinds += ["yield_to_maturity", "z_spread_to_next_call"]
    rows = [",".join(["1", *["7%"] * (6 - n), *[""] * n]) for n in range(6)]
    found = positions("\n".join([",".join(["Nominal", *reversed(kinds)]), *rows]))
    assert [each["quote"]["type"] for each in found] == kinds


@pytest.mark.parametrize(("cell", "floor"), [("0.5", 0.5), ("0.5%", 0.005), ("50bp", 0.005)])
def test_a_column_named_by_its_path_is_in_decimals_unless_a_cell_says_otherwise(cell, floor):
    (position,) = positions(table({"term_sheet.coupon.index_floor": cell}))
    assert position["term_sheet"]["coupon"]["index_floor"] == floor


def test_a_path_reaches_into_a_list():
    (position,) = positions(table({"term_sheet.calls.0.notice_days": "30"}))
    assert position["term_sheet"]["calls"] == [TERMS["calls"][0] | {"notice_days": 30}]


def test_a_coupon_resets_and_is_callable_by_its_indexs_term():
    sheet = positions(table({"RESET_IDX": "H15T10Y"}))[0]["term_sheet"]
    assert (sheet["coupon"]["reset_interval_years"], sheet["calls"][0]["repeat_months"]) == (
        10,
        120,
    )


@pytest.mark.parametrize(("reset", "kind"), [("3/30/2031", "window"), ("4/15/2031", "date")])
def test_a_call_opens_a_window_only_up_to_a_year_before_the_reset(reset, kind):
    assert positions(table({"Reset date": reset}))[0]["term_sheet"]["calls"][0]["type"] == kind


def test_the_report_says_which_rows_implied_a_term():
    found = read(table({}, {"CPN_TYP": "FLOATING"}, {}), "portfolio")
    assert "the coupon was taken to reset on the call date (rows 2, 4)." in said(found)


@pytest.mark.parametrize("kind", ["Futures", "FX Forward", "Swap"])
def test_a_row_whose_asset_class_is_a_derivative_is_skipped(kind):
    found = positions(f"ID,Nominal,Asset Class\nA,1000,Fixed Income\nB,1000,{kind}")
    assert [each["id"] for each in found] == ["A"]


@pytest.mark.parametrize("file_type", ["portfolio", "instruments"])
def test_a_file_may_not_have_over_20_000_bonds(file_type):
    with pytest.raises(FileTooLargeError, match="20,000"):
        read(json.dumps([{"id": "A", "nominal": 1}] * 20_001), file_type)
