"""Events that are added to a stored bond, from docs/events.md."""

from concurrent.futures import ThreadPoolExecutor

from tests.manual.test_events import bond, event

SHEET = bond("2025-03-04")["term_sheet"]
CALL = event("call", "2026-04-15", "2026-03-01")


def test_an_event_is_stored_once_and_reaches_the_days_that_know_of_it(client):
    client.put("/v1/instruments/eventful", json=SHEET)
    for _ in range(2):
        answer = client.post("/v1/instruments/eventful/events", json=CALL)
        assert answer.json()["term_sheet"] == SHEET | {"events": [CALL]}

    def last_payment(today):
        request = {"instrument_id": "eventful", "market": {"valuation_date": today}}
        return client.post("/v1/cash-flows", json=request).json()["cash_flows"][-1]["date"]

    assert [*map(last_payment, ("2026-02-28", "2026-03-01"))] == ["2027-06-15", "2026-04-15"]


def test_an_event_that_contradicts_another_names_it_and_stores_nothing(client):
    sheet = SHEET | {"events": [CALL]}
    client.put("/v1/instruments/called", json=sheet)
    answer = client.post("/v1/instruments/called/events", json=event("call_skipped", "2026-04-01"))
    assert (answer.status_code, "/term_sheet/events/0" in answer.json()["detail"]) == (422, True)
    assert client.get("/v1/instruments/called").json()["term_sheet"] == sheet


def test_an_unknown_bond_gets_no_event(client):
    answer = client.post("/v1/instruments/never-stored/events", json=CALL)
    assert (answer.status_code, answer.json()["code"]) == (404, "instrument_not_found")


def test_events_that_are_sent_at_once_are_all_kept(client):
    client.put("/v1/instruments/busy", json=SHEET)
    splits = [event("share_split", f"2025-01-{day}", ratio=2) for day in range(10, 30)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda each: client.post("/v1/instruments/busy/events", json=each), splits))
    stored = client.get("/v1/instruments/busy").json()["term_sheet"]["events"]
    assert sorted(stored, key=lambda each: each["date"]) == splits
