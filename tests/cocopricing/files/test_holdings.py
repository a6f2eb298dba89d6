"""Sides, kinds of price and stated currencies, which change what a row is worth."""

import pytest

from cocopricing.files.options import FileOptions
from cocopricing.files.reader import read_fields
from cocopricing.files.refusals import UnreadableFileError
from tests.cocopricing.files.reading import read, refusal
from tests.cocopricing.files.test_bonds import positions, table

A, B = "XS0000000009", "XS0000000017"


@pytest.mark.parametrize(
    "text",
    [
        f"ISIN,Nominal,Side\n{A},100,Long\n{B},200,Short",
        f"ISIN,Nominal,B/S\n{A},100,B\n{B},200,S",
        f"ISIN,Nominal,Richtung\n{A},100,BUY\n{B},200,sell",
        f"ISIN,Nominal,Long/Short\n{A},100,L\n{B},-200,S",
        f"ISIN,Nominal\nLong positions,\n{A},100\nShort positions,\n{B},200",
    ],
)
def test_a_short_is_negative_however_it_is_marked(text):
    assert [each["nominal"] for each in positions(text)] == [100, -200]


def test_a_price_is_of_the_kind_that_its_row_says():
    found = positions(f"ISIN,Nominal,Price,Price Type\n{A},100,97,Dirty\n{B},100,98,Clean")
    assert [each["quote"]["type"] for each in found] == ["dirty_price", "clean_price"]


@pytest.mark.parametrize(
    ("text", "cause", "way_out"),
    [
        (f"ISIN,Nominal,Side\n{A},-100,Long", "contradicts", "C=ignore"),
        (f"ISIN,Nominal,Side\n{A},100,Pay", "neither long nor short", "C=ignore"),
        (f"ISIN,Nominal,Price,Price Type\n{A},100,7.1,Yield", "neither a clean", "D=ignore"),
        (f"Date,ISIN,Nominal\n2025-02-28,{A},1\n2025-03-03,{A},1", "several dates", "A=ignore"),
        (f"ISIN,Quantity,Market Value\n{A},5000,4775000", "count bonds", "B=nominal (thousands)"),
        (table({"Position": "\u20ac5000000"}), "is in EUR", "D=nominal (units)"),
    ],
)
def test_what_is_in_doubt_is_refused_with_a_way_out(text, cause, way_out):
    message = refusal(text, "portfolio")
    assert cause in message
    assert way_out in message
    assert positions(text, column_map=[way_out])


CONVERTS = {"CAPITAL_TYPE_COCO_ACTION": "Conversion"}


@pytest.mark.parametrize(
    ("cells", "share", "conversion"),
    [
        ({"Conversion price (USD)": "2.05", "Share currency": "GBP"}, "GBP", "USD"),
        ({"Conversion price": "$2.05", "Share price": "\u00a33.10"}, "GBP", "USD"),
        ({"Conversion price (GBp)": "165", "Share currency": "GBP"}, "GBP", "GBX"),
        ({"Conversion price": "165", "Share price (p)": "310"}, "GBX", None),
        ({"Conversion price": "$2.05", "Share price (USD)": "3.10"}, None, None),
    ],
)
def test_a_price_is_in_the_currency_that_it_states(cells, share, conversion):
    sheet = positions(table(CONVERTS | cells))[0]["term_sheet"]
    assert (sheet.get("share_currency"), sheet["loss_absorption"].get("currency")) == (
        share,
        conversion,
    )


def test_a_stated_currency_must_agree_with_the_terms_even_stored_ones():
    assert "is in GBX" in refusal(
        table({"Share price (GBp)": "310", "Share currency": "GBP"}), "portfolio"
    )
    text = f"ISIN,Nominal (EUR)\n{A},750000"
    assert any("without a check" in note for note in read(text, "portfolio").report.notes)
    with pytest.raises(UnreadableFileError, match="the bond is in USD"):
        read_fields(text.encode(), "portfolio", FileOptions(), {}, lambda name: {"currency": "USD"})


@pytest.mark.parametrize("index", ["5Y mid-swap vs 6M Euribor", "5-year EURIBOR mid-swap rate"])
def test_a_swap_that_names_its_floating_leg_is_still_a_swap(index):
    coupon = positions(table({"RESET_IDX": index}))[0]["term_sheet"]["coupon"]
    assert (coupon["type"], coupon["reset_interval_years"]) == ("fixed_to_reset", 5)
