"""A corrected reading is stored once, and used for the next day's file."""

from cocopricing.examples import example

HEADER = "Position,Curncy,Cpn,Maturity,Nxt Call Dt,Basic Spread (Percent)"
ROW = "1000000,EUR,6,Perpetual,02/01/2028,6.21"


def test_a_stored_reading_reads_a_file_whose_columns_have_moved(service):
    def convert(text, **query):
        return client.post("/v1/files/portfolio", content=text, params=query)

    client, text = service.client, f"Desk,{HEADER}\nA,{ROW}"
    assert convert(text).status_code == 422
    assert convert(text, reading="screen").json()["errors"][0]["parameter"] == "reading"
    stored = client.put("/v1/readings/screen", json=example("readings/vendor")).json()
    assert client.get("/v1/readings/screen").json() == stored
    assert stored["reading"] == example("readings/vendor")
    assert "screen" in [each["name"] for each in client.get("/v1/readings").json()["items"]]

    answer = convert(text, reading="screen").json()
    sheet = answer["request"]["positions"][0]["term_sheet"]
    assert (sheet["currency"], sheet["coupon"]["margin"]) == ("EUR", 0.0621)
    assert (sheet["calls"][0]["date"], sheet["trigger"]["level"]) == ("2028-01-02", 0.05125)
    assert answer["report"]["defaults"]["settlement_days"] == "2"

    answer = convert(text, reading="screen", date_order="month_first", defaults="cet1_trigger=7")
    sheet = answer.json()["request"]["positions"][0]["term_sheet"]
    assert (sheet["calls"][0]["date"], sheet["trigger"]["level"]) == ("2028-02-01", 0.07)
    assert sheet["loss_absorption"] == {"type": "write_down"}

    assert len(client.get("/v1/readings/screen/versions").json()["items"]) == 1
    assert client.get("/v1/changes?kind=reading").json()["items"][0]["name"] == "screen"
    assert client.delete("/v1/readings/screen").status_code == 204
    assert client.get("/v1/readings/screen").json()["code"] == "reading_not_found"


def test_a_reading_cannot_pin_a_day(service):
    response = service.client.put("/v1/readings/old", json={"date": "2024-01-15"})
    assert [each["pointer"] for each in response.json()["errors"]] == ["/date"]


def test_the_service_knows_today(client):
    response = client.post("/v1/files/par_curve", content="Date,2Y,5Y\n2094-01-15,2,3")
    assert "in the future" in response.json()["errors"][0]["detail"]
