"""The class `Plan`, which `plan` returns, and its text report."""

from dataclasses import dataclass
from typing import Any

from mlsets.catalog import objective_named
from mlsets.errors import escape_control_characters
from mlsets.inference.strength_spread import SpreadEstimate
from mlsets.selection.shortlist_report import describe_objective

FORECAST_DISCLAIMER = (
    "The forecast is an average over new sets of alternatives, judged by a similar crowd.\n"
    "It cannot allow for a mistake that all voters share."
)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The result of `plan`: how many ballots a study needs to reach a goal.

    `str(plan)` is the report that `mlsets plan` prints.

    Attributes
    ----------
    n : int or None
        The number of ballots that reaches the goal. It is None if there is no forecast.
    n_low, n_high : int or None
        The numbers of ballots that are needed at `spread_high` and at `spread_low`. `n_high` is
        None if the goal is out of reach at `spread_low`.
    reason : str
        Why there is no forecast. It is empty if there is one.
    spread, spread_low, spread_high : float or None
        The standard deviation of the strengths, and its 80% interval. All three are equal if the
        spread was given, and are None if the pilot's votes agree no more than by chance.
    m, k : int
        The number of alternatives in the study, and the number to pick.
    length : int
        The number of alternatives that each voter sees.
    top : int or None
        The number of favourites that each voter lists, if voters do not rank all that they see.
    objective : int or str
        The objective that scores the pick.
    reach : float
        The goal for the pick's mean score.
    rule : str
        The rule that makes the pick.
    notes, warnings : list of str
        Remarks on how the pilot's votes were read, and reasons to be careful with the forecast.

    Examples
    --------
    >>> import mlsets
    >>> plan = mlsets.plan([("Ant", "Bee"), ("Bee", "Ant")], 1, reach=0.9)
    >>> plan.n is None, plan.reason.startswith("The pilot's votes agree no more than")
    (True, True)
    """

    n: int | None = None
    n_low: int | None = None
    n_high: int | None = None
    reason: str = ""
    spread: float | None
    spread_low: float | None
    spread_high: float | None
    m: int
    k: int
    length: int
    top: int | None
    objective: int | str
    reach: float
    rule: str
    notes: list[str]
    warnings: list[str]

    def __str__(self) -> str:
        lines = [*self.notes[:1], *(f"  {note}" for note in self.notes[1:])]
        if self.spread is not None:
            lines += [
                f"Spread (standard deviation) of the strengths: {self._describe_spread()}.",
                f"Study: pick {self.k:,} of {self.m:,} alternatives with the rule {self.rule}.",
                *self._describe_assignment(),
                f"Goal: {self._describe_goal()}.",
            ]
        lines += [""] if lines else []
        if self.n is None:
            lines.append(f"No forecast. {self.reason}")
        else:
            lines.append(f"You need {self._describe_ballots()}.")
            if self.spread_low != self.spread_high:
                lines.append("The range is for the two ends of the spread's interval.")
            lines += FORECAST_DISCLAIMER.splitlines()
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(map(escape_control_characters, lines))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Display the text report in IPython and Jupyter."""
        printer.text(str(self))

    def _describe_spread(self) -> str:
        if self.spread and self.spread_low and self.spread_high and self.notes:
            return str(SpreadEstimate(self.spread, self.spread_low, self.spread_high))
        return f"{self.spread:g} (given)"

    def _describe_assignment(self) -> list[str]:
        if self.length == self.m:
            return []
        return [
            "  Voters get random alternatives, and each alternative is seen about equally often."
        ]

    def _describe_goal(self) -> str:
        objective, share = objective_named(self.objective), f"{100 * self.reach:.10g}%"
        if objective.name == "recall":
            return f"on average, the pick contains {share} of the true top {self.k:,}"
        if objective.gives_partial_credit:
            return f"the pick has a mean {objective.name} score of {self.reach}"
        return f"a pick with a {share} chance that {describe_objective(objective, self.k)}"

    def _describe_ballots(self) -> str:
        text = f"about {self.n:,} {'ballot' if self.n == 1 else 'ballots'} of {self.length:,}"
        if self.top:
            text += f", on which voters list their top {self.top:,}"
        if self.spread_low == self.spread_high:
            return text
        upper = "or more" if self.n_high is None else f"to {self.n_high:,}"
        return f"{text} ({self.n_low:,} {upper})"
