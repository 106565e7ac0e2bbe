"""Convert an objective's score (0 to 1) to a natural unit, such as wrongly ordered pairs."""

from collections.abc import Callable
from typing import NamedTuple

# The best or the worst value of an objective in its own unit, such as wrongly ordered pairs. It is
# either a fixed number, or a function of m and k that returns the number.
ScaleEndpoint = float | Callable[[int, int], float]


class ObjectiveUnitConversion(NamedTuple):
    """A linear map from an objective's score to a natural unit, such as wrongly ordered pairs.

    A score of 1 maps to the value `best`, and a score of 0 to the value `worst`.
    """

    best: ScaleEndpoint = 1
    worst: ScaleEndpoint = 0
    unit: str = ""

    def best_and_worst_values(self, m: int, k: int) -> tuple[float, float]:
        """Return the best and the worst value on this scale for a pick of k of m alternatives."""
        best, worst = (end(m, k) if callable(end) else end for end in (self.best, self.worst))
        return best, worst
