"""A model in which the best fifth of the alternatives are stronger than the rest by `gap`."""

import mlsets


@mlsets.model(returns="wins")
def two_levels(m, n, rng, gap, observed):
    strengths = [gap] * (m // 5) + [0] * (m - m // 5)
    return mlsets.sample("bradley_terry", m=m, n=n, strengths=strengths, observed=observed)
