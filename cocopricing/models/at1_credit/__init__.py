"""The AT1 credit model: a lognormal intensity of loss, and an issuer who values goodwill."""

from cocopricing.models.at1_credit.model import MODEL

__all__ = ["MODEL"]
