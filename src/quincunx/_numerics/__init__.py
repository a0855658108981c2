"""Numerical methods that know no distribution: quadrature, root finding, summation, log space.

Each function takes float64 arrays or NumPy scalars, and expects floating-point warnings to be off.
"""
