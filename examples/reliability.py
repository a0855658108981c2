"""Estimate the reliability of two pumps in parallel, in series with three valves in parallel."""

import numpy as np

import quincunx as qx
from quincunx.estimators import QuasiMonteCarlo, rare_event

# Years to failure: the pumps wear out, and the valves fail at random.
SHAPES, SCALES = np.array([2, 2, 1, 1, 1]), np.array([10, 10, 20, 20, 20])
parts = qx.Weibull(SHAPES, scale=SCALES)


def lifetime(lives):
    return np.minimum(lives[:, :2].max(axis=1), lives[:, 2:].max(axis=1))


early = rare_event(lambda lives: -lifetime(lives), parts, -0.25, "cross-entropy")
system = QuasiMonteCarlo(lifetime, parts)
results = {
    "mean life": system.estimate(rel_tol=1e-3, random_state=1),
    "failure within 5 years": system.cdf(5, rel_tol=0.01, random_state=1),
    "failure within 3 months": early.estimate(rel_tol=0.04, random_state=1),
}
for name, result in results.items():
    print(f"{name:23} {result:.4g} +- {result.standard_error:.1g} from {result.n:,} draws")
