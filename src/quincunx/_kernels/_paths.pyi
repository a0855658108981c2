from .._util._typing import FloatArray, IntArray

# Builds paths by a random walk or the Brownian bridge: paths/paths.h describes the links.
def link(
    normals: FloatArray,
    columns: IntArray,
    weights: FloatArray,
    out: FloatArray,
    offsets: FloatArray,
    factors: FloatArray | None,
    /,
) -> None: ...

# Replaces each value x by x + offset, or by factor * exp(x + offset).
def place(paths: FloatArray, offsets: FloatArray, factors: FloatArray | None, /) -> None: ...

# Simulates a Markov chain by inverting rows of cumulative transition probabilities.
def follow(uniforms: FloatArray, tables: FloatArray, which: IntArray, out: IntArray, /) -> None: ...
def normal_quantiles(uniforms: FloatArray, out: FloatArray, /) -> None: ...
