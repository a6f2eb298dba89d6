"""Hilscher and Raviv's bank: zero-coupon deposits, a zero-coupon CoCo and equity."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.base import TAG, Answer
from cocopricing.contracts.fields import Fraction
from cocopricing.contracts.market import Market
from cocopricing.errors import Fault, NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.factors import bank_factors
from cocopricing.models.bond_factors import BANK_SPREAD_SHIFT, PART, RATE, RATE_SHIFT, YEARS
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.model import Model
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.solution_kinds import solver
from cocopricing.models.terms import Term, approximated
from cocopricing.models.valuation import Breakdown, Valuation
from cocopricing.numerics.analytic.barrier_options import Lognormal
from cocopricing.numerics.analytic.continuity_correction import continuity_correction
from cocopricing.progress import Progress

_NOT_TAKEN = (
    Term.CALL,
    Term.CALL_NOTICE,
    Term.ANNOUNCED_CALL,
    Term.SCHEDULED_CONVERSION,
    Term.EX_COUPON,
    Term.INDEX_FLOOR,
    Term.FLOATING_OPTION,
)


class HilscherRaviv(ModelSettings):
    """All claims on the bank as barrier options on its assets. All debt matures with the CoCo."""

    type: Literal["hilscher_raviv"] = TAG
    seizure_shortfall: Fraction = 0.0
    """The bank is seized when assets are this far below deposits, as a decimal. 1 is never."""


class OtherBank(Answer):
    """The same assets and deposits, without the CoCo. Amounts are on the bank's scale."""

    subordinated_debt: float | None = None
    """The value of a plain junior bond of the CoCo's face."""
    equity: float
    """The value of the shares."""
    default_probability: float
    """Of seizure, or of debt unpaid at maturity."""


class HilscherRavivBreakdown(Breakdown):
    """The claims on the bank, on its scale. Deposits, CoCo and equity sum to the assets."""

    type: Literal["hilscher_raviv"]
    deposits: float
    """The value of deposits and senior debt, which is the same in all three banks."""
    coco: float
    """The value of the whole issue."""
    equity: float
    """The value of the old shares."""
    default_probability: float
    """Of seizure, or of deposits unpaid at maturity."""
    with_subordinated_debt: OtherBank
    """With a plain junior bond in place of the CoCo."""
    with_equity_only: OtherBank
    """With equity in place of the CoCo."""


class Structure(NamedTuple):
    """The bank, and the asset values at which things happen."""

    assets: Lognormal
    deposits: float
    junior: float
    seizure: float
    trigger: float
    holders_share: float
    audits_a_year: int

    @property
    def conversion(self) -> float:
        """The continuous barrier that stands for the audited trigger."""
        if self.assets.price <= self.trigger:
            return self.trigger
        shift = continuity_correction(self.assets.volatility, self.audits_a_year)
        return max(self.trigger * math.exp(-shift), self.seizure)

    def coco_and_equity(self) -> tuple[float, float]:
        """The values of the CoCo and of equity: Hilscher and Raviv (2012), eqs. 9 and 10."""
        assets, barrier, debt = self.assets, self.conversion, self.deposits + self.junior
        converted = assets.call(self.seizure, self.deposits) - assets.call(barrier, self.deposits)
        repaid = self.junior * assets.no_touch(barrier)
        # What is left once the CoCo is repaid, which is a call struck at all the debt.
        unconverted = assets.call(barrier, self.deposits) - repaid
        if barrier >= debt:
            unconverted = assets.call(barrier, debt)
        share = self.holders_share
        return repaid + share * converted, unconverted + (1 - share) * converted

    def equity_under_subordinated_debt(self) -> float:
        return self.assets.call(self.seizure, self.deposits + self.junior)


def structure_of(bond: ResolvedBond, market: Market, settings: HilscherRaviv) -> Structure:
    bank, monitoring = balance_sheet.bank_of(market), bond.terms.trigger.monitoring
    assert bank.asset_volatility is not None
    seizure = (1 - settings.seizure_shortfall) * bank.prior_debt
    if bank.assets <= seizure:
        raise NoSolutionError.at(
            "/market/bank/assets",
            f"The bank has already been seized: assets are at or below {seizure:g}, the level that"
            " /model/seizure_shortfall sets. The CoCo and the shares are worthless.",
        )
    rate, _ = balance_sheet.flat_rate(bond)
    return Structure(
        assets=Lognormal(bank.assets, rate, bank.asset_volatility, bond.maturity),
        deposits=bank.prior_debt,
        junior=bank.coco,
        seizure=seizure,
        trigger=balance_sheet.trigger_asset_ratio(bond, market) * bank.debt,
        holders_share=balance_sheet.holders_share(bond, market),
        audits_a_year=getattr(monitoring, "frequency", 0),
    )


def price(
    bond: ResolvedBond, market: Market, settings: HilscherRaviv, progress: Progress
) -> Valuation:
    bank = structure_of(bond, market, settings)
    assets, seizure, deposits = bank.assets, bank.seizure, bank.deposits
    coco, equity = bank.coco_and_equity()
    junior_claims = assets.call(seizure, deposits)
    levered_equity = bank.equity_under_subordinated_debt()
    default_probability = assets.failure_probability(seizure, deposits)
    claims = HilscherRavivBreakdown(
        type="hilscher_raviv",
        deposits=seizure * assets.one_touch(seizure) + assets.call(seizure, 0) - junior_claims,
        coco=coco,
        equity=equity,
        default_probability=default_probability,
        with_subordinated_debt=OtherBank(
            subordinated_debt=junior_claims - levered_equity,
            equity=levered_equity,
            default_probability=assets.failure_probability(seizure, deposits + bank.junior),
        ),
        with_equity_only=OtherBank(equity=junior_claims, default_probability=default_probability),
    )
    return Valuation(
        dirty_price=max(PAR * coco / bank.junior, 0.0),
        accrued=0.0,
        trigger_probability=assets.failure_probability(bank.conversion, 0),
        breakdown=claims,
        annuity=None,
        triggered=assets.price <= bank.trigger,
        assumptions=balance_sheet.flat_rate(bond)[1]
        + balance_sheet.senior_assumptions(balance_sheet.bank_of(market)),
        warnings=balance_sheet.share_price_warnings(bond, market, assets.price > bank.trigger),
    )


def _check(bond: ResolvedBond, market: Market, settings: HilscherRaviv) -> Iterator[Fault]:
    yield from balance_sheet.check_balance_sheet(bond, market)
    if market.bank and market.bank.asset_payout_yield:
        detail = "hilscher_raviv has no payout. Leave it out, or use pennacchi or li."
        yield Fault("/market/bank/asset_payout_yield", detail)


MODEL = Model(
    settings=HilscherRaviv,
    breakdowns=(HilscherRavivBreakdown,),
    source="Hilscher and Raviv (2012)",
    required_market=("rates", "bank", "bank/asset_volatility"),
    optional_market=("bank/shares_outstanding", "bank/risk_weighted_assets", "bank/cet1_capital"),
    terms={term: how for term, how in balance_sheet.BANK_TERMS.items() if term not in _NOT_TAKEN}
    | {
        Term.DISCRETE_MONITORING: approximated(
            "tests_as_shifted_barrier",
            "Audits are priced as a continuous trigger at a lower level, which is rough if they are"
            " few or the bank is close to the trigger.",
        )
    },
    check=_check,
    solve=solver(price),
    cost=lambda terms, settings: 2,
    usual_fit=lambda terms, settings: "asset_volatility",
    risk_factors=(
        *bank_factors(balance_sheet.trigger_assets),
        YEARS,
        RATE,
        RATE_SHIFT,
        BANK_SPREAD_SHIFT,
        RiskFactor("seizure_shortfall", ("/model/seizure_shortfall",), bump=PART),
    ),
)
