import mlsets


@mlsets.model
def with_gaps(m, n, p, rng, missing=0.3):
    """Draw Mallows rankings, and omit each alternative with probability `missing`."""
    rankings = mlsets.sample("mallows", m=m, n=n, p=p, seed=rng).rankings
    return [ranking[rng.random(m) >= missing] for ranking in rankings]
