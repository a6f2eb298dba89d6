"""What Li's (2015) studies have in common: a CoCo that is issued at par."""

from dataclasses import replace

from cocopricing.analytics.pricing.notes import request_assumptions
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError, NoSolutionError
from cocopricing.models.bank.balance_sheet import flat_rate
from cocopricing.models.bank.li import issue
from cocopricing.models.bank.li.economy import JUNIOR
from cocopricing.models.bank.li.settings import Li, check
from cocopricing.models.case import supported_bond
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, model_of

_MAX_ROUNDS = 20
_RATE_TOLERANCE = 1e-9

_PAR_COUPON = Note(
    code="coupon_solved_at_par", detail="The term sheet's coupon is replaced by the par coupon."
)


class NewIssueRequest(Contract):
    """A CoCo that a bank is about to issue."""

    term_sheet: TermSheet
    """Its coupon is replaced by the par coupon."""
    market: Market
    """Market data, with the bank. `share_price` can stand in for `bank.shares_outstanding`."""
    model: Li
    """The model's settings."""


class StudyResult(Answer):
    """What every study says about itself."""

    assumptions: list[Note]
    """Terms and inputs that were approximated, and the treatment of bankruptcy cost."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    engine_version: str
    """The version of the library."""


def as_price_request(request: NewIssueRequest) -> PriceRequest:
    if request.term_sheet.events:
        detail = "This study is of a new issue, which has had none. Leave them out."
        raise InvalidRequestError.at("/term_sheet/events", detail)
    return PriceRequest(term_sheet=request.term_sheet, market=request.market, model=request.model)


def checked_issue(request: PriceRequest, *, perpetual: bool = False) -> ResolvedBond:
    assert isinstance(request.model, Li)
    bond, faults = supported_bond(model_of(request), request)
    if faults := [*faults, *check(bond, request.market, request.model, new_issue=True)]:
        raise InvalidRequestError(*faults)
    if perpetual and bond.redemption != "perpetual":
        detail = "This study needs a perpetual with no call."
        raise InvalidRequestError.at("/term_sheet/schedule/perpetual", detail)
    return bond


def solve_at_issue(
    bond: ResolvedBond, request: NewIssueRequest, progress: Progress
) -> issue.Solved:
    if issue.is_triggered(issue.economy_of(bond, request.market, request.model)):
        detail = "The bank is already at or below /term_sheet/trigger/level, so it cannot issue."
        raise NoSolutionError.at("/market/bank/assets", detail)
    solved = issue.solve(bond, request.market, request.model, None, progress)
    # The flat rate that stands in for a curve depends on the coupon, so both are iterated.
    for _ in range(_MAX_ROUNDS):
        bond = replace(bond, coupons=PAR * max(solved.coupons[JUNIOR], 0) * bond.accruals)
        if abs(flat_rate(bond)[0] - solved.economy.rate) < _RATE_TOLERANCE:
            return solved
        solved = issue.solve(bond, request.market, request.model, None, progress)
    detail = "No par coupon agrees with this curve. Use a flat one."
    raise NoSolutionError.at("/market/rates", detail)


def issue_assumptions(bond: ResolvedBond, request: NewIssueRequest) -> list[Note]:
    own = issue.assumptions_of(bond, request.market, request.model)
    model = model_of(as_price_request(request))
    return [*own, _PAR_COUPON, *request_assumptions(model, bond, request.market)]
