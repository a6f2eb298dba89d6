"""Li (2015), chapter 2, for perpetual debt and a fixed loss. Amounts are per unit of all debt."""

from types import SimpleNamespace

import numpy as np
from scipy.special import gammainc, hyp1f1


class Bank:
    """Tranches are in the order deposits, senior, junior."""

    def __init__(self, request):
        bank = request["market"]["bank"]
        faces = np.array([bank["deposits"], bank["senior_debt"], bank["coco"]])
        self.debt, self.weights = faces.sum(), faces / faces.sum()
        self.assets = bank["assets"] / self.debt
        self.recoveries = np.array([bank[f"{n}_recovery"] for n in ("deposit", "senior", "junior")])
        self.rate, self.variance = request["market"]["rates"]["rate"], bank["asset_volatility"] ** 2
        self.payout = bank["asset_payout_yield"]
        self._density = bank["risk_weighted_assets"] / bank["assets"]
        self.trigger = self.at_cet1(request["term_sheet"]["trigger"]["level"])
        self.liquidation = self.at_cet1(bank["liquidation_cet1"])

    def at_cet1(self, ratio):
        return 1 / (1 - self._density * ratio)

    def paid_at(self, start, barrier, bill):
        """The value of 1 paid when assets fall to the barrier: eq. B.15."""
        k = 1 - 2 * (self.rate - self.payout) / self.variance
        power = (np.sqrt(k**2 + 8 * self.rate / self.variance) - k) / 2
        here, there = (
            x**-power * hyp1f1(power, 2 * power + 1 + k, -2 * bill / self.variance / x)
            for x in (start, barrier)
        )
        return here / there

    def scale(self, assets, bill, asset_return):
        """The diffusion's scale function, which is zero at infinite assets."""
        shape = 2 * (asset_return - self.payout) / self.variance - 1
        return gammainc(shape, 2 * bill / self.variance / assets)

    def without_coco(self, coupons):
        """The tranches' prices."""
        hit = self.paid_at(self.assets, self.liquidation, self.weights @ coupons)
        return coupons / self.rate * (1 - hit) + self.recoveries * hit

    def with_coco(self, coupons, loss, senior_fraction=0.0, senior_loss=0.0, assets=None):
        converts = np.array([0, senior_fraction, 1])
        left = self.weights * (1 - converts)
        converted = self.paid_at(assets or self.assets, self.trigger, self.weights @ coupons)
        failed = converted * self.paid_at(
            self.trigger, self.liquidation * left.sum(), left @ coupons
        )
        straight = coupons / self.rate * (1 - failed) + self.recoveries * failed
        interest = coupons / self.rate * (1 - converted)
        shares = (1 - np.array([0, senior_loss, loss])) * converted
        prices = (1 - converts) * straight + converts * (interest + shares)
        return SimpleNamespace(
            prices=prices,
            interest=interest[2],
            shares=shares[2],
            bankruptcy_cost=left @ (1 - self.recoveries) * failed,
            equity_before_cost=(assets or self.assets) - self.weights @ prices,
        )
