"""Yields in the layouts of central banks and vendors."""

import re

import pytest

from cocopricing.contracts.rates import ParCurve
from tests.cocopricing.files.reading import read, refusal, said

BUNDESBANK = "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R{}XX.R.A.A._Z._Z.A"
ECB = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM"
# Each has yields of 3.1% at 5 years and 3.6% at 10 on one day, among series that are not wanted.
FORMS = {
    "FRED": "observation_date,DGS5,DGS10,T10Y2Y,DFII10,T10YIE,T5YIFR\n"
    "2024-01-01,.,.,.,.,.,.\n2024-01-02,3.1,3.6,-0.4,1.7,2.2,2.2",
    "H.15": 'Series Description,"At 5-year maturity, on investment basis",At 10-year maturity,'
    '"At 10-year maturity, inflation-indexed"\nMultiplier:,1,1,1\n'
    "Time Period,RIFLGFCY05_N.B,RIFLGFCY10_N.B,RIFLGFCY10_XII_N.B\n2024-01-02,3.1,3.6,1.7",
    "Fed's fitted curve": "Date,BETA0,SVENF05,SVENPY05,SVENY05,SVENY10\n2024-01-02,4,4,4,3.1,3.6",
    "ECB": f"DATE,TIME PERIOD,5-year spot rate ({ECB}.SR_5Y),({ECB}.SR_10Y),({ECB}.IF_10Y)\n"
    "2024-01-02,02 Jan 2024,3.1,3.6,4",
    "ECB, a value a row": f"KEY,FREQ,TIME_PERIOD,OBS_VALUE\n{ECB}.SR_5Y,B,2024-01-02,3.1\n"
    f"{ECB}.SR_10Y,B,2024-01-02,3.6\n{ECB}.PY_10Y,B,2024-01-02,3.5",
    "Bundesbank": f";{BUNDESBANK.format('05')};{BUNDESBANK.format('05')}_FLAGS;"
    f"{BUNDESBANK.format(10)}\nDezimalstellen;2;;2\nFormat der Zeitangabe;P1M;;P1M\nKommentar\n"
    "Stand vom;2024-01-05 12:29:02;;2024-01-05 12:29:02\n2024-01-01;.;Kein Wert vorhanden;.\n"
    "2024-01-02;3,100;;3,600\n;Bemerkung",
    "Bank of England": "DATE,IUDSNPY,IUDMNPY\n02 Jan 2024,3.1,3.6",
    "Bank of England, in months": ",Spot curve\n\nMaturity\nmonths:,60,120\n\n02 Jan 24,3.1,3.6",
    "a title in months": "Maturity (months)\nDate,60,120\n2024-01-02,3.1,3.6",
    "SNB": "CubeId;rendoblid\nPublishingDate;2024-02-01 14:29\n\nDate;D0;Value\n2024-01-01;5J;\n"
    "2024-01-02;5J;3.100\n2024-01-02;10J0;3.600\n2024-01-02;10J1;2.100\n2024-01-02;AAA;4.100",
    "Bank of Canada": "SERIES\nid,label\nV1,5 year\nV2,10 year\nV3,1 to 3 year\nV4,Over 10 years\n"
    "\nOBSERVATIONS\ndate,V1,V2,V3,V4\n2024-01-02,3.1,3.6,3,4",
    "RBA": "F2 YIELDS\nTitle,Government 5 year bond,Government 10 year bond,Indexed 10 year bond\n"
    "Units,Per cent,Per cent,Per cent\n\nPublication date,05-Jan-2024,05-Jan-2024,05-Jan-2024\n"
    "Series ID,FCMYGBAG5D,FCMYGBAG10D,FCMYGBAGID\n02-Jan-2024,3.1,3.6,1",
    "Bloomberg": ",USGG5YR Index,GDBR10 Index,USYC2Y10 Index\nDates,PX_LAST,PX_LAST,PX_LAST\n"
    "2024-01-02,3.1,3.6,-38",
    "a desk's": "Date,5Y (bp),10Y,10Y-2Y,5Y5Y,3-5Y,7Y spread,20Y+,BAA10Y\n"
    "2024-01-02,310,3.6,1,2,3,4,5,2",
}


@pytest.mark.parametrize("form", FORMS)
def test_only_yields_of_one_maturity_are_read(form):
    assert read(FORMS[form], "cir").fields == {
        "maturities": [5, 10],
        "history": [{"date": "2024-01-02", "yields": [0.031, 0.036]}],
    }


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        ("2024-01-02,3.1,3.6", "such as B=5Y", {"column_map": ["B=5Y", "C=10Y"]}),
        (
            "n/a,3.023,3.113\n2024-01-02,3.1,3.6",
            "looks like a yield",
            {"column_map": ["B=5Y", "C=10Y"]},
        ),
        (
            "Date,X025YR,X050YR\n2024-01-02,3.1,3.6",
            "no clear maturity: B",
            {"column_map": ["B=5Y", "C=10Y"]},
        ),
        (
            "Date,60,120\n2024-01-02,3.1,3.6",
            "no clear maturity: C",
            {"column_map": ["B=60M", "C=120M"]},
        ),
        ("Date,12,24\n2024-01-02,3.1,3.6", "months or years", {"column_map": ["B=5Y", "C=10Y"]}),
        (
            "Date,US 5Y,US 10Y,DE 10Y\n2024-01-02,3.1,3.6,2",
            "C (US 10Y) and D (DE 10Y)",
            {"columns": ["US"]},
        ),
        (
            "Date,Tenor,Rate\n2024-01-02,5Y,3.1\n2024-01-02,10Y,3.6\n2024-01-02,20Y,x",
            "Row 4 (20Y)",
            {"columns": ["5Y", "10Y"]},
        ),
    ],
)
def test_a_doubtful_maturity_is_refused_with_a_way_out(text, words, options):
    assert words in refusal(text, "cir")
    fields = read(text, "cir", **options).fields
    assert (fields["maturities"], fields["history"][0]["yields"]) == ([5, 10], [0.031, 0.036])


def test_two_hundred_maturities_are_the_most():
    text = f"Date,{','.join(f'{n}M' for n in range(1, 202))}\n2024-01-02{',3.5' * 201}"
    assert "201 maturities, and the most is 200. Choose some with columns, such as B:GS" in refusal(
        text, "cir"
    )
    assert len(read(text, "cir", columns=["B:GS"]).fields["maturities"]) == 200


def panel(*rows):
    return "\n".join(["Date,1M,5Y", *(f"2024-01-{n:02},{row}" for n, row in enumerate(rows, 1))])


@pytest.mark.parametrize(
    ("rows", "short"),
    [
        (("0.02,1.5", "0,1.5", "0.01,1.5"), [0.0002, 0, 0.0001]),
        (("3,3.5", "0,3.5", "3,3.5"), [0.03, None, 0.03]),
        (("3,3.5", "0,0", "3,3.5"), [0.03, 0.03]),
        (("3,3.5", "-999.99,3.5"), [0.03, None]),
    ],
)
def test_a_zero_is_a_gap_only_far_from_the_yields_around_it(rows, short):
    assert [row["yields"][0] for row in read(panel(*rows), "cir").fields["history"]] == short


@pytest.mark.parametrize(
    "rows", [("3,3.5", "0.03,0.035"), ("3,0.035", "3,0.036"), ("3,3.5", "3,0.035")]
)
def test_a_change_of_unit_among_yields_is_refused(rows):
    assert "Row 3, column" in (message := refusal(panel(*rows), "cir"))
    assert "change of unit" in message


TREASURY = "Date,1 Mo,1.5 Month,6 Mo,10 Yr\n01/14/2025,4.4,,4.3,4.7\n01/13/2025,4.41,4.35,4.3,4.8"


def test_a_par_curve_is_the_latest_day_or_the_one_asked_for():
    def points(**options):
        curve = ParCurve.parse(read(TREASURY, "par_curve", **options).fields["rates"])
        return curve.frequency, {each.tenor: each.rate for each in curve.points}

    assert points() == (2, {"1M": 0.044, "6M": 0.043, "10Y": 0.047})
    earlier = {"1M": 0.0441, "6W": 0.0435, "6M": 0.043, "10Y": 0.048}
    assert points(date="2025-01-13", frequency=1) == (1, earlier)
    assert "no yield for C (1.5 Month)" in said(read(TREASURY, "par_curve"))
    assert "The last before it is 2025-01-14" in refusal(TREASURY, "par_curve", date="2025-01-15")
    assert "only for a par_curve" in refusal(TREASURY, "cir", date="2025-01-13")


def test_zero_rates_and_par_yields_are_not_taken_for_each_other():
    assert "holds zero rates" in refusal(FORMS["ECB"], "par_curve")
    assert "these are par yields" in said(read(FORMS["FRED"], "cir"))
    assert "par yields" not in said(read(FORMS["FRED"], "cir", {"yield_type": "par"}))


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Rate\n1M,4.38\n6M,4.31\n5Y,3.97",
        "Treasuries\n\nMaturity;Par yield (%)\n1 Mo;4,38\n6 Mo;4,31\n5 Yr;3,97\nSource: generated",
    ],
)
def test_a_list_of_tenors_and_rates_is_a_par_curve(text):
    found = read(text, "par_curve")
    points = {each["tenor"]: each["rate"] for each in found.fields["rates"]["points"]}
    assert points == {"1M": 0.0438, "6M": 0.0431, "5Y": 0.0397}
    assert not re.search("2000|[Dd]ate", found.report.model_dump_json())


@pytest.mark.parametrize("name", ["BC_10YEAR", "10-year constant maturity", "10 Jahre", "10"])
def test_a_maturity_may_be_written_in_these_ways(name):
    assert read(f"Date,3M,{name}\n2024-01-02,3.1,3.6", "cir").fields["maturities"] == [0.25, 10]


def test_spreads_forwards_and_real_yields_are_left_out_with_a_note():
    text = "Date,5Y,10Y,7Y spread,10Y real,2Y forward\n2024-01-02,3.1,3.6,1,2,3"
    notes = said(read(text, "cir"))
    for words in ("a spread: D", "a real yield or inflation: E", "a forward rate: F"):
        assert words in notes


def test_of_both_kinds_cir_takes_zero_rates_unless_told_and_a_par_curve_par_yields():
    text = "Date,SVENPY05,SVENPY10,SVENY05,SVENY10\n2024-01-02,3,4,3.1,4.1"
    for request, yields in (({}, [0.031, 0.041]), ({"yield_type": "par"}, [0.03, 0.04])):
        assert read(text, "cir", request).fields["history"][0]["yields"] == yields
    points = read(text, "par_curve").fields["rates"]["points"]
    assert [each["rate"] for each in points] == [0.03, 0.04]


@pytest.mark.parametrize(
    ("rows", "middle"),
    [
        (("0.26,3", "0,3", "0.26,3"), None),
        (("0.24,3", "0,3", "0.26,3"), 0),
        (("0.26,3", "0,3", "0.24,3"), 0),
        (("0.26,0.5", "0,0.24", "0.26,0.5"), 0),
    ],
)
def test_a_zero_is_a_gap_from_a_quarter_of_a_percent_before_after_and_beside_it(rows, middle):
    assert read(panel(*rows), "cir").fields["history"][1]["yields"][0] == middle


def test_par_yields_have_the_day_count_of_treasuries_unless_told():
    for options, expected in (({}, "ACT/ACT ICMA"), ({"day_count": "ACT/360"}, "ACT/360")):
        assert read(TREASURY, "par_curve", **options).fields["rates"]["day_count"] == expected
