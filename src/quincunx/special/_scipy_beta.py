"""scipy's incomplete beta functions, by their scalar entry points where those serve.

On plain numbers a ufunc of three arguments spends most of its time starting up.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._util._typing import FloatArray, Values


def _either_way(name: str) -> Callable[[Values, Values, Values], FloatArray]:
    scalar: Any = None

    def call(a: Values, b: Values, x: Values) -> Any:
        nonlocal scalar
        if type(a) is np.ndarray or type(b) is np.ndarray or type(x) is np.ndarray:
            return getattr(scipy.special, name)(a, b, x)
        if scalar is None:
            scalar = getattr(importlib.import_module("scipy.special.cython_special"), name)
        return np.float64(scalar(a, b, x))

    return call


betainc = _either_way("betainc")
betaincc = _either_way("betaincc")
betaincinv = _either_way("betaincinv")
betainccinv = _either_way("betainccinv")
