"""Wrap a vine copula fitted by pyvinecopulib, and integrate over it by quasi-Monte Carlo.

The data are statsmodels' ``macrodata``, as in ``fit_copula.py``. The estimate is the expected
shortfall below zero of the summed quarterly growth of output, consumption and investment.
"""

from dataclasses import dataclass

import numpy as np
import pyvinecopulib as pv
from statsmodels.datasets import macrodata

import quincunx as qx
from quincunx import copulas, estimators


@dataclass(frozen=True)
class Vine(qx.Copula):
    vine: pv.Vinecop

    @property
    def dimension(self):
        return self.vine.dim

    def _ppf(self, q):
        return self.vine.inverse_rosenblatt(q)

    def _pdf(self, u):
        return self.vine.pdf(u)


def main(size=2**14):
    levels = macrodata.load_pandas().data[["realgdp", "realcons", "realinv"]]
    growth = 100 * np.log(levels).diff().dropna().to_numpy()
    controls = pv.FitControlsVinecop(family_set=pv.families.one_par)
    vine = pv.Vinecop.from_data(copulas.pseudo_observations(growth), controls=controls)
    model = copulas.Joint(Vine(vine), [qx.Normal(x.mean(), x.std()) for x in growth.T])

    def shortfall(x):
        return np.maximum(-x.sum(axis=1), 0)

    for estimator in estimators.Crude, estimators.QuasiMonteCarlo:
        result = estimator(shortfall, model).estimate(size, random_state=1)
        print(f"{estimator.__name__:16} {result.value:.4f} +- {result.standard_error:.4f}")


if __name__ == "__main__":
    main()
