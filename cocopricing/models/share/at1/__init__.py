"""The AT1 model: perpetual, callable and resetting, with non-viability and cancelled coupons."""

from cocopricing.models.share.at1.model import MODEL

__all__ = ["MODEL"]
