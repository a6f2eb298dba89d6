"""Li's (2015) bank: deposits, a senior bond, a CoCo and equity, with coupons that drain assets."""

from cocopricing.models.bank.li.model import MODEL

__all__ = ["MODEL"]
