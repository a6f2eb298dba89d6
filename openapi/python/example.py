"""Prices a bond, runs a job, reads a problem, and marks and stresses a book: python example.py
[URL]
"""

import os
import sys

from coco_pricer_client import AuthenticatedClient, models
from coco_pricer_client.api.calculations import price_bond
from coco_pricer_client.api.instruments import put_instrument
from coco_pricer_client.api.jobs import get_job, submit_job
from coco_pricer_client.api.markets import put_market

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
    body = models.PortfolioJobSubmission(type_="portfolio", request=request)
    job = submit_job.sync(client=client, body=body)
    while isinstance(job, models.PortfolioJob) and job.status in ("queued", "running"):
        job = get_job.sync(job.id, client=client, wait=20)
    if not isinstance(job, models.PortfolioJob) or job.result is None:
        sys.exit(f"There is no result: {job}")
    (total,) = job.result.totals
    print("book", total.market_value, total.stress_pnl["wider"])


if __name__ == "__main__":
    url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    # A service without keys ignores the token.
    with AuthenticatedClient(url, token=os.environ.get("COCO_API_KEY", "none")) as client:
        show_price(client, volatility=0.3)
        show_simulation(client)
        show_price(client, volatility=30)
        show_book(client)
