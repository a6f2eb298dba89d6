"""A bond and a market as the share-based models see them."""

import math
from dataclasses import dataclass

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.conversion import (
    ConversionPayoff,
    Prices,
    conversion_payoff,
    ended_fraction,
)
from cocopricing.cashflows.currencies import is_in_hundredths
from cocopricing.contracts.loss_absorption import MarketConversion
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.trigger import DiscreteMonitoring
from cocopricing.errors import UnsupportedTermsError
from cocopricing.models.share.settings import (
    FORMULA_TERMS,
    NO_BARRIER,
    REMOTE_FLOOR_DAYS,
    REMOTE_FLOOR_MULTIPLE,
    TriggerSettings,
    trigger_share_price,
)
from cocopricing.models.terms import Term
from cocopricing.models.valuation import TriggeredBreakdown, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

_NO_DIVIDENDS = Note(code="no_dividends", detail="No dividend yield was given, so it is zero.")
_NO_HISTORY = Note(
    code="past_closes_at_todays_price",
    detail="Closes before today that enter the average conversion price are taken to equal"
    " today's share price.",
)
_GAIN_ON_CONVERSION = Note(
    code="gain_on_conversion",
    detail="The shares received at the trigger are worth more than par, so the holder gains by it."
    " Check that the conversion price and the trigger share price are in one unit, and any fixed"
    " exchange rate. The spread models leave the gain out.",
)
_NO_LOSS = Note(
    code="no_loss_on_conversion",
    detail="The trigger share price is not below the floor, so a trigger repays par in shares and"
    " acts like a call. A bank that breaches its capital trigger seldom has such a share price, and"
    " the hedges that follow are unreliable. Lower /model/trigger_share_price.",
)
_UNITS = Note(
    code="unusual_input",
    detail="The conversion price is over 50 times the share price. If one is in pence and the other"
    " in pounds, set /term_sheet/share_currency and /term_sheet/loss_absorption/currency.",
)
_TRIGGER_UNITS = Note(
    code="unusual_input",
    detail="The trigger share price is under 1% of the share price. Both are read in the hundredths"
    " that /term_sheet/share_currency names, such as pence.",
)
_UNTESTED_TRIGGER = Note(
    code="trigger_taken_as_observed",
    detail="The share is through the trigger, and the bond is priced as triggered although the"
    " trigger is only tested at intervals.",
)


@dataclass(slots=True)
class ShareInputs:
    """Everything a share-based model reads. Share prices are all in one unit."""

    bond: ResolvedBond
    share_price: float
    trigger_price: float
    payoff: ConversionPayoff
    fraction: float
    """The part of the principal that a trigger ends."""
    dividend_yield: float
    rate: float
    """The zero rate to redemption."""
    market: Market
    settings: TriggerSettings
    trigger_recovery: float
    """The shares' worth per unit of principal absorbed, on converting steadily at the trigger."""
    distance: float
    """How far the log share price is above the trigger. Finite for a worthless share."""
    triggered: bool

    @property
    def discounts(self) -> Floats:
        """The discount factors at the bond's payment times."""
        return self.bond.curve.discounts(self.bond.payment_times)

    @property
    def riskless_value(self) -> float:
        return float(self.bond.payments @ self.discounts)

    @property
    def volatility(self) -> float:
        assert self.market.volatility is not None
        return self.market.volatility

    def drift(self, volatility: float) -> float:
        """The drift of the risk-neutral log share price, if it has no jumps."""
        return self.rate - self.dividend_yield - volatility**2 / 2

    def process(self, total_volatility: float) -> JumpDiffusion:
        """The risk-neutral log share price."""
        jumps = self.settings.effective_jumps
        if jumps is None:
            return JumpDiffusion(self.drift(total_volatility), total_volatility)
        volatility = math.sqrt(total_volatility**2 - jumps.variance)
        noise = JumpDiffusion(0.0, volatility, jumps.intensity, jumps.mean, jumps.std)
        return noise.with_growth(self.rate - self.dividend_yield)

    def fixed_recovery(self) -> float:
        """`trigger_recovery`, for a formula that needs a known number of shares."""
        absorption = self.bond.terms.loss_absorption
        if absorption.type == "market_conversion":
            floor = self.payoff.price / self.trigger_price
            days = absorption.averaging_days
            if days > REMOTE_FLOOR_DAYS or (days > 1 and floor < REMOTE_FLOOR_MULTIPLE):
                raise self._simulation_only_error(Term.AVERAGED_CONVERSION_PRICE)
            if self.settings.effective_jumps and floor < 1:
                raise self._simulation_only_error(Term.MARKET_CONVERSION)
        if self.payoff.cash and self.settings.effective_jumps:
            raise self._simulation_only_error(Term.REPAID_REMAINDER)
        return self.trigger_recovery

    def triggered_parts(self, share_price: Prices) -> tuple[Prices, float]:
        """The shares' worth, and that of what lives on or is repaid."""
        living = (1 - self.fraction) * self.riskless_value if self.fraction < 1 else 0.0
        return self.shares_at(share_price), living + PAR * self.payoff.cash

    def shares_at(self, share_price: Prices) -> Prices:
        """The shares' worth per 100, on converting at a steady price."""
        recovery = self.payoff.recovery(share_price, share_price)
        return PAR * self.fraction * (recovery - self.payoff.cash)

    def _simulation_only_error(self, term: Term) -> UnsupportedTermsError:
        condition = str(FORMULA_TERMS[term].condition)
        return UnsupportedTermsError.at(
            term.pointer,
            f"{self.settings.type} prices {term.phrase} {condition[0].lower()}{condition[1:]}"
            " Models that can price it: monte_carlo.",
        )


def share_inputs(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> ShareInputs:
    """The inputs of a request that has passed its model's checks."""
    share_price, trigger = market.share_price, trigger_share_price(bond, market, settings)
    payoff = conversion_payoff(bond.terms, market)
    if bond.life.amounts and not settings.recovers_a_part_of_value:
        kept = bond.life.part_kept
        payoff = payoff._replace(principal=payoff.principal * kept, cash=payoff.cash * kept)
    assert share_price is not None
    return ShareInputs(
        bond,
        share_price,
        trigger,
        payoff,
        ended_fraction(bond.terms),
        market.dividend_yield or 0.0,
        bond.curve.zero_rate(bond.maturity),
        market,
        settings,
        float(payoff.recovery(trigger, trigger)),
        math.log(max(share_price / trigger, 1e-300)),
        share_price <= trigger,
    )


def has_averaged_price(bond: ResolvedBond) -> bool:
    absorption = bond.terms.loss_absorption
    return isinstance(absorption, MarketConversion) and absorption.averaging_days > 1


def unknown_closes(bond: ResolvedBond) -> tuple[Note, ...]:
    return (_NO_HISTORY,) if has_averaged_price(bond) else ()


def with_share_notes(inputs: ShareInputs, valuation: Valuation) -> Valuation:
    """The valuation of a live bond, with what every share-based model says of it."""
    terms = inputs.bond.terms
    if inputs.market.dividend_yield is None:
        valuation = valuation.with_assumptions(_NO_DIVIDENDS)
    unstated = inputs.settings.trigger_share_price and terms.trigger.type != "share_price"
    if inputs.trigger_recovery > 1:
        valuation = valuation.with_warnings(_GAIN_ON_CONVERSION)
    elif inputs.trigger_recovery == 1 and inputs.payoff.price and unstated:
        valuation = valuation.with_warnings(_NO_LOSS)
    elif inputs.payoff.price > 50 * inputs.share_price:
        valuation = valuation.with_warnings(_UNITS)
    if inputs.share_price / 100 > inputs.trigger_price > NO_BARRIER and is_in_hundredths(terms):
        valuation = valuation.with_warnings(_TRIGGER_UNITS)
    return valuation


def triggered_valuation(inputs: ShareInputs) -> Valuation:
    shares, remaining = inputs.triggered_parts(inputs.share_price)
    parts = TriggeredBreakdown(type="triggered", shares=float(shares), remaining_bond=remaining)
    discrete = isinstance(inputs.bond.terms.trigger.monitoring, DiscreteMonitoring)
    return Valuation(
        dirty_price=parts.shares + parts.remaining_bond,
        accrued=(1 - inputs.fraction) * inputs.bond.accrued,
        trigger_probability=1.0,
        breakdown=parts,
        annuity=None,
        triggered=True,
        coupon_paid=1 - inputs.fraction,
        assumptions=unknown_closes(inputs.bond) + ((_UNTESTED_TRIGGER,) if discrete else ()),
    )
