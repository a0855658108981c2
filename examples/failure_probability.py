"""Estimate the probability, about one in a million, that a steel column yields or buckles."""

import numpy as np

import quincunx as qx
from quincunx.estimators import rare_event

# In newtons and millimetres. Each scale is a median.
AREA, SECOND_MOMENT = 3000, 4e6
inputs = qx.multivariate.Independent(
    {
        "load": qx.LogNormal(0.2, scale=350e3),
        "yield stress": qx.LogNormal(0.08, scale=340),
        "modulus": qx.LogNormal(0.04, scale=210e3),
        "effective length": qx.LogNormal(0.1, scale=2400),
    }
)


def utilisation(x):
    """Return the load over the resistance to yielding or to Euler buckling, whichever is less."""
    load, stress, modulus, length = x.T
    return load / np.minimum(AREA * stress, np.pi**2 * modulus * SECOND_MOMENT / length**2)


results = {
    technique: rare_event(utilisation, inputs, 1, technique).estimate(rel_tol=0.1, random_state=1)
    for technique in ("subset", "cross-entropy")
}
for name, result in results.items():
    low, high = result.confidence_interval()
    print(f"{name:14} {result:.2e}, between {low:.2e} and {high:.2e}, from {result.n:,} draws")
