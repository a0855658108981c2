import numpy as np
from numpy.typing import ArrayLike, NDArray

def multipletests(
    pvals: ArrayLike, alpha: float = 0.05, method: str = "hs"
) -> tuple[NDArray[np.bool_], NDArray[np.float64], float, float]: ...
