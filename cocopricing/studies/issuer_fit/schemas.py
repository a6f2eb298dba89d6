"""The request and the answer."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Answer, Contract, Items, Tabular
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.rates import Rates
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.models.at1_credit.settings import At1Credit
from cocopricing.models.share.at1.settings import At1

PRICE_NOISE = 0.01
"""No quote is better than this, per 100, which is the least error that a fit assumes."""


class QuotedBond(Contract):
    """One of the issuer's bonds."""

    id: Annotated[str, Field(max_length=200)] | None = None
    """A label for your own use."""
    term_sheet: TermSheet
    """Its terms. Under `at1`, with a trigger that is not on the share."""
    clean_price: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """Its market price, per 100."""
    quote: Quote | None = None
    """In place of `clean_price`: any price, yield or spread."""
    market: Market | None = None
    """Laid over the request's, as for its currency's curve. The date and the share must agree."""
    rates: Rates | None = None
    """In place of the market's, for a bond in another currency. It then resets on these."""
    reset_rates: Rates | None = None
    """The curve of its reset index, in place of the market's."""


class IssuerFitRequest(Contract):
    """An issuer's bonds and their prices."""

    bonds: Annotated[Items[QuotedBond], Field(min_length=2, max_length=50)]
    """Rich and cheap mean something once there are more bonds than fitted inputs."""
    market: Market
    """Market data."""
    model: Annotated[At1 | At1Credit, Field(discriminator="type")]
    """Its intensity, and under `at1` its trigger share price, are replaced by the fit."""
    also_fit: Annotated[Items[Literal["long_run_intensity", "goodwill"]], Field(max_length=2)] = ()
    """Under `at1_credit`. One that the prices neither identify nor need is held, with a warning.
    """
    new_issue_years: (
        Annotated[Items[Annotated[float, Field(ge=1, le=30)]], Field(max_length=10)] | None
    ) = None
    """The years to the first call of each new issue to price. 5 under `at1_credit`, if left out."""


class IssuerFit(Answer):
    """One local best fit."""

    non_viability_intensity: float
    """A year, as a decimal. Under `at1_credit`, its `intensity`."""
    trigger_share_price: float
    """In the unit of `market.share_price`. 0 under `at1_credit`, which has no barrier."""
    rmse: float
    """The root mean square of market less model, per 100."""


class FittedBond(Answer):
    """One bond against the fit."""

    id: str | None = None
    """As given."""
    clean_price: float
    """As given or as the quote implies."""
    model_clean_price: float
    """At the fit, per 100."""
    price_gap: float
    """Market less model, per 100."""
    spread_gap: float | None = None
    """The market's z-spread to the next call less the model's, as a decimal."""
    verdict: str
    """`rich`, `cheap`, or `fair` within a cent per 100."""


class NewIssue(Answer):
    """A perpetual like the first bond, issued today at par, with its conventions and calls."""

    years_to_call: float
    """Until its first call and reset. A window may open up to six months before."""
    fair_coupon: float
    """As a decimal, at the first bond's frequency."""
    reset_margin: float
    """That coupon less the swap rate to the first call, on the index's basis, as is the custom."""


class IssuerFitErrors(Answer):
    """Standard errors."""

    non_viability_intensity: float
    """Of the intensity, a year."""
    trigger_share_price: float
    """Of the trigger share price."""


class IssuerFitResult(IssuerFit, Tabular):
    """The best fit by least squares in price, unless only a trigger at the share gives it."""

    tables = ("bonds",)

    fitted: dict[str, float] | None = None
    """Each input that was fitted or tied to the fit, by its name in a scenario."""
    fitted_errors: dict[str, float] | None = None
    """The standard errors of those that were fitted, in their own units."""
    standard_errors: IssuerFitErrors | None = None
    """From the gaps that are left. Left out if the parameters cannot be told apart."""
    bonds: list[FittedBond]
    """In the order asked."""
    new_issues: list[NewIssue] | None = None
    """In the order asked."""
    other_fits: list[IssuerFit]
    """Other local best fits, best first."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice."""
    engine_version: str
    """The version of the library."""
