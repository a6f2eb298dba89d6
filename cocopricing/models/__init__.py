"""Pricing models: (bond, market, settings) -> valuation."""
