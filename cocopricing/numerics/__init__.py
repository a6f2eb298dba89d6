"""Numerical methods: arrays in, arrays out, and no knowledge of any contract."""
