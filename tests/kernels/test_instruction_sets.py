"""Every instruction set gives the same bits."""

import pytest
from support import run_python

COMMON_FAMILIES = """
    import hashlib
    import numpy as np
    import quincunx as qx
    from quincunx import _kernels

    digest = hashlib.sha256()
    for size in (1, 2, 3, 7, 8, 9, 63, 65, 1023, 1024, 1025, 40_003):
        u = qx.generators.Default(size).rvs(size)
        wide = 1e-3 / (u * u * u)
        for dist in [
            qx.Uniform(u, 3),
            *(qx.Normal(1, wide, strategy=name) for name in ("ziggurat", "box-muller", "bsm")),
            qx.Exponential(),
            *(f(a) for f in (qx.Gamma, qx.StudentT, qx.LogNormal, qx.Weibull) for a in (2.5, wide)),
            qx.LogNormal(500),
            qx.Beta(2, 5),
            qx.Beta(wide, wide[::-1]),
            qx.Poisson(50),
            qx.Poisson(wide, loc=-7),
            qx.Binomial(np.floor(wide * 100), u[::-1]),
            qx.Categorical(u, values=wide),
        ]:
            digest.update(dist.rvs(size, size).astype("<f8").tobytes())
            script = qx.generators.Scripted(qx.generators.Default(1).rvs(10 * size + 50))
            digest.update(dist.rvs(size, script).astype("<f8").tobytes())
    print(_kernels.INSTRUCTION_SET, digest.hexdigest()[:16])
"""
DISCRETE_FAMILIES = """
    import hashlib
    import numpy as np
    import quincunx as qx
    from quincunx import _kernels

    digest = hashlib.sha256()
    for size in (1, 3, 9, 65, 1024, 1025, 17_003):
        u = qx.generators.Default(size).rvs(size)
        cube = u * u * u
        many = np.floor(1 / cube)
        for dist in [
            qx.Bernoulli(u),
            qx.DiscreteUniform(-3, many),
            qx.DiscreteUniform(-(2**62), 2**62 + 1),
            qx.DiscreteUniform(-3, many, strategy="closed-form"),
            qx.Geometric(cube),
            qx.Geometric(0.2),
            qx.Geometric(u, strategy="closed-form"),
            qx.NegativeBinomial(3 * u, u[::-1]),
            qx.Hypergeometric(many + 99, np.floor(99 * u[::-1]), np.floor(many * u[::-1]) + 50),
            qx.Zipf(2 + u),
            qx.LogSeries(1 - cube),
            *(qx.Poisson(900 * cube, strategy=name) for name in ("sequential", "from-mode")),
            *(qx.Binomial(50, u, strategy=name) for name in ("sequential", "from-mode")),
            *(
                qx.Categorical(u[:99], strategy=name)
                for name in qx.Categorical.strategies
                if name != "rejection"
            ),
        ]:
            digest.update(dist.rvs(size, size).astype("<i8").tobytes())
            if size < 100:
                script = qx.generators.Scripted(qx.generators.Default(1).rvs(30 * size + 50))
                digest.update(dist.rvs(size, script).astype("<i8").tobytes())
    print(_kernels.INSTRUCTION_SET, digest.hexdigest()[:16])
"""


@pytest.mark.parametrize("limit", ["baseline", "avx2", "avx512"])
@pytest.mark.parametrize(
    ("code", "pinned"),
    [(COMMON_FAMILIES, "b07e64fa4abff735"), (DISCRETE_FAMILIES, "503d320588e11799")],
    ids=["common", "discrete"],
)
def test_the_pinned_bits(limit, code, pinned):
    used, digest = run_python(code, QUINCUNX_SIMD=limit).split()
    assert digest == pinned
    if used != limit:
        assert limit != "baseline"
        pytest.skip(f"this processor has no {limit}")


# Every batch mixes all the regimes, and the last draws fill only part of a vector.
SEVERAL_REGIMES = """
    import hashlib
    import numpy as np
    import quincunx as qx

    u, v = qx.generators.Default(1).rvs((2, 5003))
    shapes, others = 10 ** (8 * u - 4), 10 ** (8 * v - 4)
    dists = [
        *(f(shapes) for f in (qx.ChiSquared, qx.InverseGamma, qx.InverseGaussian, qx.VonMises)),
        *(f(shapes, others) for f in (qx.F, qx.NoncentralChiSquared)),
        *(qx.TruncatedNormal(a, a + 4 * v) for a in (8 * u - 5, 0.5)),
        qx.TruncatedNormal(-1, 1),
    ]
    print(hashlib.sha256(np.array([dist.rvs(u.size, 1) for dist in dists])).hexdigest())
"""


def digests(code):
    return {run_python(code, QUINCUNX_SIMD=limit) for limit in ("baseline", "avx2", "avx512")}


def test_kernels_with_several_regimes():
    assert len(digests(SEVERAL_REGIMES)) == 1


def test_the_recurrences():
    code = """
        import hashlib
        from quincunx import generators as g
        kinds = g.MRG32k3a(1), g.CMRG96(1), g.LaggedFibonacci(seed=1)
        uniforms = [kind.rvs(size) for kind in kinds for size in (3, 515, 70_001)]
        print(hashlib.sha256(b"".join(uniforms)).hexdigest())
    """
    assert len(digests(code)) == 1


def test_an_unknown_instruction_set_is_named():
    with pytest.raises(RuntimeError, match=r"QUINCUNX_SIMD must be .* not 'sse9'"):
        run_python("import quincunx", QUINCUNX_SIMD="sse9")
