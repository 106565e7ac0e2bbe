import numpy as np

import mlsets


@mlsets.objective
def closeness(pick, truth, votes, power=1.0, only_clear=False):
    if only_clear and (votes.net == votes.net.max()).sum() > 1:
        return None
    places = np.argsort(truth)[pick]
    return float(1 - (places / len(truth)).mean()) ** power


@mlsets.rule
def positional(votes, points="linear"):
    places = np.arange(1, len(votes.net) + 1)
    return votes.places @ (1 / places if points == "harmonic" else -places)
