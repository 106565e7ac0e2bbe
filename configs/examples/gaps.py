import mlsets


@mlsets.model
def with_gaps(m, n, p, rng, missing=0.3):
    """Mallows rankings, from which each alternative is missing with this probability."""
    rankings = mlsets.sample("mallows", m=m, n=n, p=p, seed=rng).rankings
    return [ranking[rng.random(m) >= missing] for ranking in rankings]
