"""Prices contingent convertible bonds (CoCos, AT1s).

Each calculation is a function from a request to a result. A request is a dict, or is built from the
classes exported here. Rates and volatilities are decimals, and prices are per 100.

    >>> import cocopricing as cp
    >>> round(cp.price(cp.example("prices/equity-derivative")).dirty_price, 4)
    107.9979

The public API is the names in `__init__.pyi`. Each is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
