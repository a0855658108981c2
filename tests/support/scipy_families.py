"""What the tests of quincunx.stats share."""

from scipy.stats._distr_params import distcont, distdiscrete

from quincunx.stats._registry import NAMES

# scipy's own example shapes for each family.
EXAMPLES = {name: shapes for name, shapes in (distcont + distdiscrete)[::-1] if name in NAMES}


def stream_of(family, seed):
    """Return the stream that a family draws from for a seed, as a source for a typed class."""
    return family._quincunx.stream(family, seed)
