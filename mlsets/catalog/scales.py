"""Convert an objective's scores from 0 to 1 into a natural unit, such as wrong pairs."""

from collections.abc import Callable
from typing import NamedTuple

# One end of a scale is either a fixed number, or a function of m and k that returns the number.
ScaleEndpoint = float | Callable[[int, int], float]


class Scale(NamedTuple):
    """A linear scale for an objective: `best` corresponds to a score of 1, and `worst` to 0."""

    best: ScaleEndpoint = 1
    worst: ScaleEndpoint = 0
    unit: str = ""

    def best_and_worst_values(self, m: int, k: int) -> tuple[float, float]:
        """Return the best and the worst value on this scale for a pick of k of m alternatives."""
        best, worst = (end(m, k) if callable(end) else end for end in (self.best, self.worst))
        return best, worst
