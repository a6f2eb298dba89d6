"""Prices a bond, runs a job, reads a problem, stresses a book, and reads a past day.

python example.py [URL]
"""

import datetime
import os
import sys

from coco_pricer_client import AuthenticatedClient, models
from coco_pricer_client.api.books import put_book_day
from coco_pricer_client.api.calculations import price_bond
from coco_pricer_client.api.instruments import put_instrument
from coco_pricer_client.api.jobs import get_job, submit_job
from coco_pricer_client.api.markets import get_market, put_market
from coco_pricer_client.types import UNSET

TERM_SHEET = models.TermSheet(
    schedule=models.TenorSchedule(type_="tenor", years=5, frequency=1),
    coupon=models.FixedCoupon(type_="fixed", rate=0.07),
    trigger=models.SharePriceTrigger(type_="share_price", level=20),
    loss_absorption=models.Conversion(type_="conversion", conversion_price=25),
)


def market(volatility: float) -> models.Market:
    rates = models.FlatRates(type_="flat", rate=0.03)
    return models.Market(share_price=40, volatility=volatility, rates=rates)


def show_price(client: AuthenticatedClient, volatility: float) -> None:
    model = models.EquityDerivative(type_="equity_derivative")
    body = models.PriceRequest(term_sheet=TERM_SHEET, market=market(volatility), model=model)
    match price_bond.sync(client=client, body=body):
        case models.PriceResult() as price:
            print("price", price.dirty_price)
        case models.Problem() as problem:
            print("problem", problem.code, *(error.pointer for error in problem.errors))


def show_simulation(client: AuthenticatedClient) -> None:
    model = models.MonteCarlo(type_="monte_carlo", paths=100_000)
    request = models.PriceJobRequest(term_sheet=TERM_SHEET, market=market(0.3), model=model)
    body = models.PriceJobSubmission(type_="price", request=request)
    job = submit_job.sync(client=client, body=body)
    while isinstance(job, models.PriceJob) and job.status in ("queued", "running"):
        job = get_job.sync(job.id, client=client, wait=20)
    if not isinstance(job, models.PriceJob) or job.result is None:
        sys.exit(f"There is no result: {job}")
    print("simulated", job.result.dirty_price, job.result.standard_error)


def show_book(client: AuthenticatedClient) -> None:
    put_instrument.sync("example-bond", client=client, body=TERM_SHEET)
    close = market(0.3)
    close.quotes = [
        models.InstrumentQuote(instrument_id="example-bond", type_="clean_price", value=101)
    ]
    put_market.sync("example-close", client=client, body=close)
    request = models.PortfolioJobRequest(
        positions=[models.JobPosition(instrument_id="example-bond", nominal=1e6)],
        market_name="example-close",
        model=models.At1Credit(type_="at1_credit"),
        stresses=[models.Stress(name="wider", parallel_spread_shift=0.01)],
    )
    (total,) = portfolio(client, request).totals
    print("book", total.market_value, total.stress_pnl["wider"])


def show_past_day(client: AuthenticatedClient) -> None:
    for day, mark in ((3, 99), (4, 100)):
        close = market(0.3)
        close.valuation_date = datetime.date(2025, 3, day)
        close.quotes = [
            models.InstrumentQuote(instrument_id="example-bond", type_="clean_price", value=mark)
        ]
        put_market.sync("example-days", client=client, body=close)
    book = models.PortfolioJobRequest(
        positions=[models.JobPosition(instrument_id="example-bond", nominal=1e6)],
        market_name="example-days",
        model=models.At1Credit(type_="at1_credit"),
    )
    put_book_day.sync("example-book", "2025-03-03", client=client, body=book)
    past = get_market.sync("example-days", client=client, as_of="previous")
    if not isinstance(past, models.StoredMarket):
        sys.exit(f"There is no such day: {past}")
    # A default that was sent would replace the book's own setting.
    as_stored = {"greeks": UNSET, "key_rate_dv01": UNSET, "calendar_days": UNSET}
    request = models.PortfolioJobRequest(book_name="example-book", as_of="previous", **as_stored)
    print("past", past.valuation_date, portfolio(client, request).totals[0].market_value)


def portfolio(
    client: AuthenticatedClient, request: models.PortfolioJobRequest
) -> models.PortfolioResult:
    body = models.PortfolioJobSubmission(type_="portfolio", request=request)
    job = submit_job.sync(client=client, body=body)
    while isinstance(job, models.PortfolioJob) and job.status in ("queued", "running"):
        job = get_job.sync(job.id, client=client, wait=20)
    if not isinstance(job, models.PortfolioJob) or job.result is None:
        sys.exit(f"There is no result: {job}")
    return job.result


if __name__ == "__main__":
    url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    # A service without keys ignores the token.
    with AuthenticatedClient(url, token=os.environ.get("COCO_API_KEY", "none")) as client:
        show_price(client, volatility=0.3)
        show_simulation(client)
        show_price(client, volatility=30)
        show_book(client)
        show_past_day(client)
