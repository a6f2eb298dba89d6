"""Exchange rates."""

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import Amount, Currency


class ExchangeRate(Contract):
    """One unit of `base` is worth `rate` units of `quote`."""

    base: Currency
    """The currency that is priced: GBP in GBP/USD."""
    quote: Currency
    """The currency that it is priced in: USD in GBP/USD."""
    rate: Amount
    """Units of `quote` for one of `base`."""
