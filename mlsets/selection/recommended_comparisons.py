"""The `Batch` class, which lists the comparisons that `ask` recommends, and its text report."""

from dataclasses import dataclass
from typing import Any

from mlsets.catalog.objectives import objective_ignoring_pick_order, objective_named
from mlsets.errors import count_with_noun, escape_control_characters, join_first_few_names
from mlsets.selection.shortlist_report import describe_objective, format_probability


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The result of `ask`: the comparisons to collect next, and a forecast of their benefit.

    `str(batch)` is the summary that `mlsets ask` prints on stderr.

    Attributes
    ----------
    pairs : list of (str, str)
        The comparisons to collect, as (left, right), most useful first.
    selected : list of str
        The pick based on the votes so far.
    probability : float
        The probability that `selected` meets the objective.
    expected : float
        The expected probability that the pick meets the objective once `pairs` are answered.
    expected_4n : float
        The same forecast after four times as many comparisons.
    too_close : list of str
        Two alternatives that even four times as many comparisons would not separate, or an empty
        list.
    probability_one_more : float or None
        The current probability that a pick of k + 1 meets the objective, ignoring order. None if k
        is already the number of alternatives.
    objective : int
        The objective's number, from 1 to 3.
    seed : int
        The seed that was used.
    alternatives, votes : int
        The number of alternatives, and the number of votes so far.
    notes : list of str
        Remarks on how the votes were read, and on what was skipped.
    warnings : list of str
        Possible problems with the input.
    flags : str
        The command-line flags that would read the votes in the same way again.
    unranked : str
        `"ignore"` if alternatives left off a ballot were not compared, or `"last"` if they counted
        as tied last.

    Examples
    --------
    >>> import mlsets
    >>> batch = mlsets.ask([("Ant", "Cat"), ("Bee", "Cat")] * 20, k=1, n=5)
    >>> len(batch.pairs), batch.alternatives, batch.votes
    (5, 3, 40)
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
        pick = (
            f"the pick is {join_first_few_names(self.selected)}"
            if self.votes
            else "any pick is a guess"
        )
        lines = [f"Read with: {self.flags}"] if self.flags else []
        if self.unranked == "last":
            lines.append(
                "Alternatives left off a ballot count as last. To undo that: --unranked ignore"
            )
        lines += [
            f"With {count_with_noun(self.votes, 'vote')} on {self.alternatives} alternatives, "
            f"{pick}.",
            f"Probability that {describe_objective(objective, k)}:",
            f"  {format_probability(self.probability, 2)} now",
            f"  {format_probability(self.expected, 2)} expected after "
            f"{count_with_noun(n, 'more comparison')}",
            f"  {format_probability(self.expected_4n, 2)} expected after {4 * n} more",
        ]
        if self.too_close:
            lines.append(f"{' and '.join(self.too_close)} are too close to separate at that cost.")
        if self.too_close and self.probability_one_more is not None:
            goal = describe_objective(objective_ignoring_pick_order(objective), k + 1)
            lines.append(
                f"With -k {k + 1}, the probability that {goal} "
                f"is {format_probability(self.probability_one_more, 2)} now."
            )
        return "\n".join(
            map(escape_control_characters, lines + [f"Warning: {each}" for each in self.warnings])
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Display the text report in IPython and Jupyter."""
        printer.text(str(self))
