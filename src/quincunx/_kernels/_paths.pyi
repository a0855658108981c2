from .._util._typing import FloatArray, IntArray

def link(
    normals: FloatArray,
    columns: IntArray,
    weights: FloatArray,
    out: FloatArray,
    offsets: FloatArray,
    factors: FloatArray | None,
    /,
) -> None: ...
def place(paths: FloatArray, offsets: FloatArray, factors: FloatArray | None, /) -> None: ...
def follow(uniforms: FloatArray, tables: FloatArray, which: IntArray, out: IntArray, /) -> None: ...
def normal_quantiles(uniforms: FloatArray, out: FloatArray, /) -> None: ...
