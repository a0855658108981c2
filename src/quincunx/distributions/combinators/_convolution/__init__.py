"""The distribution of a sum of independent terms, each the total of a number of claims.

- ``_counts``: the probability generating function of a number of claims.
- ``_measure``: the distribution of one claim, as atoms and a quadrature rule for its density.
- ``_bands``: the sum split by the size of its largest claim, with Chernoff bounds on each band.
- ``_grid``: the tails of one band under one exponential tilt, by FFT.
- ``_ripple``: finds a periodic pattern that a coarse grid would miss.
- ``_tails``: adds grids until the tails of the whole sum are accurate.
- ``_atoms``: the atoms of the sum.
- ``_table``: interpolates the tails, which gives the density and the quantiles.
- ``_solution``: chooses among these.
- ``_parts``: holds and evaluates the result.
"""
