"""The desk of the manual's week, under names that each test has to itself."""

import uuid

from tests.bonds import example

MON, TUE, WED, THU, FRI = (f"2025-03-0{day}" for day in range(3, 8))
NEXT_MON = "2025-03-10"
MODEL = {"type": "at1_credit"}
SHEET = example("week/bonds")["instruments"][0]["term_sheet"]
"""A million of it accrues 200 a day."""


class Desk:
    def __init__(self, service):
        self.service, self.client, self._tag = service, service.client, uuid.uuid4().hex[:8]
        self.a, self.b, self.eod, self.gbp, self.book = map(
            self.name, ("a", "b", "eod", "gbp", "book")
        )
        for bond in (self.a, self.b):
            self.put(f"instruments/{bond}", SHEET)

    def name(self, word):
        return f"{word}-{self._tag}"

    def put(self, path, body, **headers):
        answer = self.client.put(f"/v1/{path}", json=body, headers=headers)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def get(self, path, **query):
        return self.client.get(f"/v1/{path}", params=query).json()

    def market(self, day, a=None, b=None):
        marks = {self.a: a, self.b: b}
        quotes = [
            {"instrument_id": n, "type": "clean_price", "value": x} for n, x in marks.items() if x
        ]
        return {"valuation_date": day, "rates": {"type": "flat", "rate": 0.03}, "quotes": quotes}

    def close(self, day, a=None, b=None, name=None):
        return self.put(f"markets/{name or self.eod}", self.market(day, a, b))

    def hold(self, day, *positions, **fields):
        """Each position is a bond and its millions, and perhaps more fields."""
        held = [{"instrument_id": n, "nominal": x * 1e6} | dict(*more) for n, x, *more in positions]
        book = {"market_name": self.eod, "model": MODEL, "positions": held} | fields
        return self.put(f"books/{self.book}" + (f"/days/{day}" if day else ""), book)

    def job(self, kind, **request):
        body = {"type": kind, "request": {"book_name": self.book} | request}
        return self.service.finished(self.service.submit(body))

    def pnl(self, start=None, end=None):
        days = {"start": {"as_of": start}, "end": {"as_of": end}} if start else {}
        return self.job("pnl_explain", **days)["result"]

    def price(self, **fields):
        request = {"instrument_id": self.a, "market_name": self.eod, "model": MODEL} | fields
        return self.client.post("/v1/prices", json=request).json()


def codes(result):
    """The warnings about stored data."""
    own = ("day_", "market_", "book_", "trade", "terms_")
    return [note["code"] for note in result["warnings"] if note["code"].startswith(own)]


def total(result, field="pnl"):
    (row,) = result["totals"]
    assert row["complete"], result
    return round(row[field], 4)
