"""The model's entry points."""

from typing import Literal

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.errors import NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.factors import bank_factors
from cocopricing.models.bank.li import issue
from cocopricing.models.bank.li.economy import DEPOSITS, JUNIOR, SENIOR
from cocopricing.models.bank.li.settings import REQUIRED_MARKET, Li, check
from cocopricing.models.bond_factors import BANK_SPREAD_SHIFT, BOND_FACTORS, PART
from cocopricing.models.model import Conventions, Model
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.solution_kinds import solver
from cocopricing.models.terms import HONOURED, Term, Treatment
from cocopricing.models.valuation import Breakdown, FairCoupon, TriggeredBreakdown, Valuation
from cocopricing.progress import Progress, each_part


class LiBreakdown(Breakdown):
    """The CoCo's parts, which sum to its clean price, and the other tranches."""

    type: Literal["li"]
    coupons: float
    """Coupons from now until conversion, liquidation or redemption, per 100."""
    principal: float
    """Principal repaid, or recovered in a liquidation before conversion, per 100."""
    shares: float
    """Shares received, per 100."""
    deposit_price: float
    """Per 100."""
    deposit_coupon: float
    """As given, or the par rate."""
    senior_price: float | None = None
    """Per 100."""
    senior_coupon: float | None = None
    """As given, or the par rate."""
    equity: float
    """The value of the old shares, on the bank's scale."""
    bankruptcy_cost: float
    """Its present value on the bank's scale, whether or not it is deducted from equity."""


def price(bond: ResolvedBond, market: Market, settings: Li, progress: Progress) -> Valuation:
    """Value the CoCo and the other tranches: Li (2015), chapters 2 and 4."""
    bank = balance_sheet.bank_of(market)
    solved = issue.solve(bond, market, settings, balance_sheet.continuous_coupon(bond), progress)
    economy, _, coupons, claims, error = solved
    assumptions = issue.assumptions_of(bond, market, settings)
    if issue.is_triggered(economy):
        promised = (economy.weights - economy.debt_left) @ claims.received
        covered = 1 + min(claims.old_equity_at_conversion, 0) / promised if promised > 0 else 0
        valuation = balance_sheet.converted_valuation(max(covered, 0) * claims.received[JUNIOR])
        warnings = balance_sheet.share_price_warnings(bond, market, live=False)
        return valuation.with_assumptions(*assumptions).with_warnings(*warnings)
    interest = coupons[JUNIOR] * claims.annuities[JUNIOR]
    parts = LiBreakdown(
        type="li",
        coupons=PAR * interest,
        principal=PAR * (claims.prices[JUNIOR] - interest - claims.received[JUNIOR]),
        shares=PAR * claims.received[JUNIOR],
        deposit_price=PAR * claims.prices[DEPOSITS],
        deposit_coupon=coupons[DEPOSITS],
        senior_price=PAR * claims.prices[SENIOR] if bank.senior_debt else None,
        senior_coupon=coupons[SENIOR] if bank.senior_debt else None,
        equity=bank.debt * claims.equity,
        bankruptcy_cost=bank.debt * claims.bankruptcy_cost,
    )
    return Valuation(
        dirty_price=PAR * max(float(claims.prices[JUNIOR]), 0.0) + bond.accrued,
        accrued=bond.accrued,
        trigger_probability=economy.conversion_probability(coupons),
        breakdown=parts,
        annuity=None,
        error_estimate=error,
        assumptions=assumptions,
        warnings=balance_sheet.share_price_warnings(bond, market, live=True),
    )


def fair_coupons(
    bond: ResolvedBond, markets: list[Market], settings: Li, progress: Progress
) -> list[FairCoupon]:
    def fair_coupon(market: Market, part: Progress) -> FairCoupon:
        valuation = price(bond, market, settings, part)
        try:
            solved = issue.solve(bond, market, settings, None, part)
        except NoSolutionError:
            return FairCoupon(valuation, None)
        if valuation.triggered:
            return FairCoupon(valuation, None)
        error = solved.error and solved.error / PAR / solved.claims.annuities[JUNIOR]
        return FairCoupon(valuation, solved.coupons[JUNIOR], error)

    return [fair_coupon(market, part) for market, part in each_part(markets, progress)]


MODEL = Model(
    settings=Li,
    breakdowns=(LiBreakdown, TriggeredBreakdown),
    source="Li (2015), chapters 2 and 4",
    required_market=REQUIRED_MARKET,
    optional_market=(
        "bank/senior_recovery",
        "bank/junior_recovery",
        "bank/deposit_coupon",
        "bank/senior_coupon",
        "bank/asset_payout_yield",
        "bank/shares_outstanding",
        "bank/cet1_capital",
    ),
    terms=balance_sheet.COUPON_BANK_TERMS
    | {
        Term.PERPETUAL: HONOURED,
        Term.DISCRETIONARY_TRIGGER: Treatment(condition="Only on a perpetual with no call."),
        Term.MARKET_CONVERSION: Treatment(
            condition="With a floor, only on a perpetual with a fixed trigger."
        ),
    },
    check=check,
    solve=solver(price),
    cost=lambda terms, settings: 2500 if terms.trigger.type == "discretionary" else 100,
    usual_fit=lambda terms, settings: "asset_volatility",
    risk_factors=(
        *bank_factors(balance_sheet.trigger_assets),
        *BOND_FACTORS,
        BANK_SPREAD_SHIFT,
        RiskFactor("senior_fraction", ("/model/senior_bail_in/fraction",), bump=PART),
        RiskFactor("peak_cet1", ("/term_sheet/trigger/peak_cet1",)),
        RiskFactor("trigger_width", ("/term_sheet/trigger/width",)),
    ),
    fair_coupons=fair_coupons,
    conventions=Conventions(continuous_coupons=True),
)
