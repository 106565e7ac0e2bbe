"""Two models that use prefsampling, which is installed with the extra `mlsets[pref_voting]`.

Each sampler gets the trial's generator as its seed. With an integer seed, `euclidean` would draw
the voters and the alternatives from the same stream, and so put voter i on alternative i.
"""

from prefsampling import EuclideanSpace, ordinal

import mlsets


@mlsets.model
def urn(m, n, rng):
    """Draw rankings from an urn, putting each one back together with m! / 10 copies of it."""
    return ordinal.urn(n, m, alpha=0.1, seed=rng)


@mlsets.model
def euclidean(m, n, rng):
    """Place voters and alternatives in a square. Each voter prefers nearer alternatives."""
    square = EuclideanSpace.UNIFORM_CUBE
    return ordinal.euclidean(n, m, 2, square, square, seed=rng)
