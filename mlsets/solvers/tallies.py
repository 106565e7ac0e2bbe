"""Count real ballots into wins and places."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers.compiling.jit import kernel


@kernel
def add_ballots(
    starts: Ints,
    members: Ints,
    ahead: Ints,
    chosen: Ints,
    counts: np.ndarray,
    wins: np.ndarray,
    places: np.ndarray,
) -> None:
    """Add ballot chosen[i], counts[i] times over. The arrays are those of `Ballots`."""
    for i, ballot in enumerate(chosen):
        start = starts[ballot]
        for entry in range(start, starts[ballot + 1]):
            places[members[entry], ahead[entry]] += counts[i]
            for better in range(start, start + ahead[entry]):
                wins[members[better], members[entry]] += counts[i]
