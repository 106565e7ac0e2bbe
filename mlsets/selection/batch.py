"""What `ask` returns, and how it reads."""

from dataclasses import dataclass
from typing import Any

from mlsets.catalog.objectives import in_any_order, objective_named
from mlsets.errors import listing, plural, printable
from mlsets.selection.outcome import as_probability, goal


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The outcome of `ask`. As a string, it is what the command says on stderr.

    Attributes:
        pairs: The comparisons to collect, as (left, right), the most useful first.
        selected, probability: The pick on the votes so far, and its chance of success.
        expected, expected_4n: That probability as it is expected to be once these pairs are
            answered, and after four times as many.
        too_close: Two names that four times as many would not separate, or none.
        probability_one_more: The probability now for a pick of one more, in any order; None
            if there are no more.
        alternatives, votes: How many there are so far.
        flags: The flags that repeat the reading of the votes.
        unranked: Whether an alternative left off a ballot was ignored, or counted as `last`.
    """

    pairs: list[tuple[str, str]]
    selected: list[str]
    probability: float
    expected: float
    expected_4n: float
    too_close: list[str]
    probability_one_more: float | None
    objective: int
    seed: int
    alternatives: int
    votes: int
    notes: list[str]
    warnings: list[str]
    flags: str = ""
    unranked: str = "ignore"

    def __str__(self) -> str:
        k, n = len(self.selected), len(self.pairs)
        objective = objective_named(self.objective)
        pick = f"the pick is {listing(self.selected)}" if self.votes else "any pick is a guess"
        lines = [f"Read with: {self.flags}"] if self.flags else []
        if self.unranked == "last":
            lines.append("Those left off a ballot count as last. To undo that: --unranked ignore")
        lines += [
            f"With {plural(self.votes, 'vote')} on {self.alternatives} alternatives, {pick}.",
            f"Probability that {goal(objective, k)}:",
            f"  {as_probability(self.probability, 2)} now",
            f"  {as_probability(self.expected, 2)} expected after {plural(n, 'more comparison')}",
            f"  {as_probability(self.expected_4n, 2)} expected after {4 * n} more",
        ]
        if self.too_close:
            lines.append(f"{' and '.join(self.too_close)} are too close to separate at that cost.")
        if self.too_close and self.probability_one_more is not None:
            lines.append(
                f"With -k {k + 1}, the probability that {goal(in_any_order(objective), k + 1)} "
                f"is {as_probability(self.probability_one_more, 2)} now."
            )
        return "\n".join(map(printable, lines + [f"Warning: {each}" for each in self.warnings]))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What a notebook shows."""
        printer.text(str(self))
