"""Estimate small probabilities to within 1%: a normal's tail, and the tails of sums."""

import quincunx as qx
from quincunx.estimators import Crude, tail_of_sum

estimators = {
    "P(Z > 4)": Crude(lambda z: z > 4, qx.Normal(), proposal=qx.Normal(4)),
    "10 exponentials > 40": tail_of_sum(qx.Exponential(), 10, 40, "tilting"),
    "10 Cauchy terms > 1e6": tail_of_sum(qx.Cauchy(), 10, 1e6, "conditioning"),
}
results = {name: each.estimate(rel_tol=0.01, random_state=1) for name, each in estimators.items()}
for name, result in results.items():
    gain = f"{result.variance_reduction:.1e} times fewer than crude"
    print(f"{name:22} {result.value:.3e} from {result.n:,} draws, {gain}")
