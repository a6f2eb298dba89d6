"""A callable bond on a one-factor finite-difference grid.

The engine knows coupons, call dates, call windows and the perpetual tail. A model gives it a
`Mesh`, which holds the process that drives the bond and what the bond loses along it.
"""
