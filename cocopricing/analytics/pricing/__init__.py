"""Prices, yields and cash flows, with what an answer says about them."""
