"""Which fields a check really checks, found by making each one wrong."""

import pkgutil
from importlib import import_module

import cocopricing
from tests.fields import checks
from tests.fields.product import Product

ROUGH = {
    "Greeks.cs01",
    "Greeks.delta",
    "Greeks.dv01",
    "Greeks.dv01_fixed_forward",
    "Greeks.gamma",
    "Greeks.loss_on_trigger",
    "Greeks.theta",
    "Greeks.vega",
    "GreeksResult.sensitivity_errors",
    "IssuerFitErrors.non_viability_intensity",
    "IssuerFitErrors.trigger_share_price",
    "ParSpreads.spread_error",
    "ShortSellingOpening.error_estimate",
    "ShortSellingOpening.standard_error",
    "VolatilityEstimate.standard_error",
    "VolatilityResult.standard_error",
}
"""Estimates of error, which are made wrong tenfold and not by 1%. `Greeks` is standard errors."""

NEVER_GIVEN = {"Greeks.cds01", "Greeks.spread01"}
"""No simulated model reads a CDS or has a spread to shift, so none has these standard errors."""


def all_checks():
    names = (module.name for module in pkgutil.iter_modules(checks.__path__))
    return {
        f"{module}.{name}": function
        for module in names
        for name, function in vars(import_module(f"{checks.__name__}.{module}")).items()
        if name.startswith("check_")
    }


def distortions(field):
    factor = 10 if field in ROUGH else 1.01
    return (lambda x: -x, lambda x: x * factor, lambda x: x / factor)


def fails(check, product):
    """A wrong number that is fed to a formula or back to the product may raise before an assert."""
    try:
        check(product)
    except (AssertionError, ArithmeticError, ValueError, RuntimeWarning, cocopricing.CocoError):
        return True
    return False


def unchecked(fields, candidates, get_client):
    """The fields that can be wrong without any one check noticing each time."""
    left = set(fields)
    for check in candidates:
        honest = Product(get_client)
        if not fails(check, honest):
            left -= {
                field
                for field in left & honest.read
                if all(fails(check, Product(get_client, field, d)) for d in distortions(field))
            }
    return left
