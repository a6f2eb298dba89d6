"""An issuer's bonds on stored curves, and a back-test's hedges from a file to CSV."""

import csv
import io

import pytest

from tests.cocopricing.files.reading import read
from tests.fields.formulas.hedged_history import request_for, score, weekdays
from tests.manual.hand import flat
from tests.manual.test_quotes_issuer_curve import two_bonds


def test_each_bond_of_an_issuer_fit_may_name_its_currencys_stored_curve(service):
    for name, rate in (("issuer-fit-usd", 0.03), ("issuer-fit-eur", 0.01)):
        service.client.put(f"/v1/markets/{name}", json={"rates": flat(rate)}).raise_for_status()
    # The bonds are priced by hand at an intensity of 0.06, each on its own rate.
    request = two_bonds({"currency": "USD"}, {"currency": "EUR"}, rate=0.01) | {"market": {}}
    request["bonds"][0]["market_name"] = "issuer-fit-usd"
    request["bonds"][1]["market_names"] = ["issuer-fit-eur"]
    result = service.result_of({"type": "issuer_fit", "request": request})
    assert (result["fitted"]["intensity"], result["warnings"]) == (pytest.approx(0.06), [])


@pytest.mark.thorough
def test_a_files_cds_spreads_are_hedged_and_the_scores_are_a_table(service):
    days = weekdays(11)
    lines = ["date,clean_price,rate (%),CDS 5Y (bp)"] + [
        f"{row['date']},{row['clean_price']},{100 * row['rate']},{1e4 * row['cds_spread']}"
        for row, _, _ in days
    ]
    parsed = service.client.post("/v1/files/backtest", content="\n".join(lines)).json()["request"]
    job = {"type": "backtest", "request": request_for(parsed["history"])}
    sent = service.client.post("/v1/jobs", json=job).json()
    service.finished(sent)
    text = service.client.get(f"/v1/jobs/{sent['id']}/result.csv?table=hedges").text
    rows = csv.DictReader(io.StringIO(text))
    assert {row["hedge"]: float(row["variance_ratio"]) for row in rows} == pytest.approx(
        {hedge: score(days, hedge, 1)[1] for hedge in ("dv01", "cds01")}, rel=1e-4
    )


@pytest.mark.parametrize("header", ["CDS", "CDS 5Y", "5Y CDS (bp)", "cds_5y_bp", "cds_bp"])
def test_a_cds_column_is_read_under_its_usual_names(header):
    (day,) = read(f"date,clean_price,{header}\n2024-01-02,98.5,120", "backtest").fields["history"]
    assert day["cds_spread"] == pytest.approx(0.012)
