"""Numerical helpers for the places where ``scipy.special`` underflows or loses digits.

Every function takes float64 arrays or NumPy scalars, and expects floating-point warnings to be
off. ``scipy.special`` is reached as an attribute of ``scipy``, which loads it on first use.
"""

__all__: list[str] = []
