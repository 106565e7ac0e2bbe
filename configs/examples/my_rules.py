import numpy as np

import mlsets


@mlsets.rule
def harmonic(votes):
    """1 point for a first place, 1/2 for a second, 1/3 for a third, and so on."""
    return votes.places @ (1 / np.arange(1, len(votes.places) + 1))


@mlsets.rule
def instant_runoff(votes, rng):
    """Drop whoever leads the fewest ballots, and repeat. The later one goes, the better."""
    m = len(votes.net)
    left = rng.permutation(m).tolist()  # This order breaks ties.
    ballots, scores = votes.rankings.tolist(), np.zeros(m)
    for turn in range(m):
        ballots = [[a for a in ballot if a in left] for ballot in ballots]
        firsts = [ballot[0] for ballot in ballots if ballot]
        loser = min(left, key=firsts.count)
        left.remove(loser)
        scores[loser] = turn
    return scores


@mlsets.model
def shared_bias(m, n, p, rng, bias=0.0):
    """Plackett-Luce voters who all misjudge each alternative by the same amount."""
    strength = -np.arange(m) * np.log(p / (1 - p)) + rng.normal(scale=bias, size=m)
    return np.argsort(-(strength + rng.gumbel(size=(n, m))))
