from typing import Literal

from numpy.typing import ArrayLike

def lilliefors(
    x: ArrayLike,
    dist: Literal["norm", "exp"] = "norm",
    pvalmethod: Literal["approx", "table"] = "table",
) -> tuple[float, float]: ...
def normal_ad(x: ArrayLike) -> tuple[float, float]: ...
