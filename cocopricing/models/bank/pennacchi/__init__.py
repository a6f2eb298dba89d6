"""Pennacchi's jump-diffusion bank, as Erismann (2011, 2015) uses it."""

from cocopricing.models.bank.pennacchi.model import MODEL

__all__ = ["MODEL"]
