"""A fixed tanh-sinh rule on (0, 1) (Takahasi and Mori, 1974), for singularities at the ends.

The nodes are given as logits, so that those near 1 are as accurate as those near 0. They reach to
within 2e-12 of each end.
"""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray

_STEP = 1 / 24
_GRID = _STEP * np.arange(-68, 69)
LOGIT_NODES: FloatArray = np.pi * np.sinh(_GRID)
WEIGHTS: FloatArray = _STEP * np.pi * np.cosh(_GRID) / (2 + 2 * np.cosh(LOGIT_NODES))
