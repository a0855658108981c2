from quincunx.strategies import Sampler, Strategy


def strategy_from(function, *, each=None, mean=None, ordered=False):
    """Make a strategy from ``function(dist, generator, n)``."""

    class Prepared(Sampler):
        def __init__(self, dist):
            self.dist = dist

        def sample(self, generator, n):
            return function(self.dist, generator, n)

    class Custom(Strategy):
        uniforms, monotone = each, ordered

        def prepare(self, law):
            return Prepared(law)

        def mean_uniforms(self, law):
            return mean or each

    return Custom()
