from .._util._typing import FloatArray, IntArray

CAN_MULTIPLY: bool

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

# Multiplies normals, or the normal quantiles of uniforms, by a matrix, and then does as place.
# It needs CAN_MULTIPLY.
def multiply(
    values: FloatArray,
    are_uniforms: bool,
    rows: FloatArray,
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
def transpose(matrix: FloatArray, out: FloatArray, /) -> None: ...

# Adds Merton's jumps to log returns, from a normal for each positive count, and then does as place.
def add_jumps(
    counts: IntArray,
    normals: FloatArray,
    mean: float,
    std: float,
    paths: FloatArray,
    offsets: FloatArray,
    factors: FloatArray | None,
    /,
) -> None: ...

# Simulates Heston's model: paths/paths.h describes the row of constants for each step.
def heston(
    normals: FloatArray,
    by_path: bool,
    steps: FloatArray,
    start: float,
    start_variance: float,
    from_zero: bool,
    with_variance: bool,
    out: FloatArray,
    /,
) -> None: ...

# Takes an Euler-Maruyama step, element by element, and tells whether every result is finite.
def euler(
    x: FloatArray,
    drift: FloatArray,
    diffusion: FloatArray,
    normals: FloatArray,
    dt: float,
    out: FloatArray,
    /,
) -> bool: ...
