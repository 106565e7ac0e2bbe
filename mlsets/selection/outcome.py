"""What `select` returns, and how it reads."""

import textwrap
from dataclasses import dataclass

from mlsets.errors import printable

SHOWN = 30
METHODS = {
    "optimal": "the exact optimum",
    "optimal_mh": "the optimum as estimated by Metropolis-Hastings",
    "extended_scoring": "extended scoring, the paper's method: most net wins",
    "scored_tuples": "scored tuples, the paper's method for an ordered top k",
}


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """An alternative's wins less its losses, and its probability of being the best.

    `error` is the 95% Monte Carlo error of that probability, and 0 if it is exact.
    """

    name: str
    net_wins: int
    prob_best: float
    error: float


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The outcome of `select`. As a string, it is the command's report.

    Attributes:
        selected: The names picked, best first.
        probability: The probability that they meet the objective.
        error: Its 95% Monte Carlo error; 0 if `exact`.
        p_source: `given`, `estimated`, or `assumed` if the votes say nothing of p.
        exact: Whether the probabilities are exact under the model, or MCMC estimates.
        mixed: False if the chains disagree, so that the estimates are unreliable.
        tied: Names that an equally good answer would treat differently.
        notes: How the input was read, and what was skipped.
        alternatives: All of them, by falling probability of being the best.
    """

    selected: list[str]
    probability: float
    error: float
    objective: int
    rule: str
    p: float
    p_source: str
    exact: bool
    mixed: bool
    seed: int
    tied: list[str]
    source: str
    layout: str
    unranked: str
    votes: int
    notes: list[str]
    warnings: list[str]
    alternatives: list[Alternative]

    def __str__(self) -> str:
        m, k = len(self.alternatives), len(self.selected)
        kind = "exact" if self.exact else "MCMC estimates, with 95% errors"
        lines = [
            f"Read {self.source} as {self.layout}: {m} alternative{'s' * (m > 1)}, {self.votes} "
            f"vote{'s' * (self.votes > 1)}.",
            *(f"  {note}" for note in self.notes),
            f"Rule: {self.rule}" + (f" ({METHODS[self.rule]})." if self.rule in METHODS else "."),
            f"Probabilities: {kind} given p = {self.p:.6g} ({self.p_source}).",
            "",
            *self._table(),
            "",
            f"Pick: {', '.join(self.selected)}",
            f"Probability that {goal(self.objective, k)}: "
            f"{self._chance(self.probability, self.error)}",
        ]
        if self.tied:
            lines.append(
                f"A tie involving {listing(self.tied)} was broken by the seed ({self.seed})."
            )
        for warning in self.warnings:
            lines += textwrap.wrap(printable(f"Warning: {warning}"), 100, subsequent_indent="  ")
        return "\n".join(map(printable, lines))

    def _chance(self, value: float, error: float) -> str:
        """Three decimals, without passing off a near certainty as a certainty."""
        text = f"{value:.3f}"
        if not self.exact:
            return f"{text} +/- {max(error, 0.001):.3f}"
        return {"0.000": "<0.001", "1.000": ">0.999"}.get(text, text)

    def _table(self) -> list[str]:
        place = {name: str(i) for i, name in enumerate(self.selected, 1)}
        shown = [a for i, a in enumerate(self.alternatives) if i < SHOWN or a.name in place]
        chances = [self._chance(a.prob_best, a.error) for a in shown]
        width = max(map(len, ["P(best)", *chances]))
        lines = [f"pick  {'P(best)':>{width}}  net wins  alternative"] + [
            f"{place.get(a.name, ''):>4}  {chance:>{width}}  {a.net_wins:>8}  {a.name}"
            for a, chance in zip(shown, chances, strict=True)
        ]
        if rest := len(self.alternatives) - len(shown):
            lines.append(f"      and {rest} more, which --json lists")
        return lines


def goal(objective: int, k: int | None = None) -> str:
    top = f"it is the top {k or 'k'}"
    return ("it includes the best", top, f"{top}, in order")[objective - 1]


def listing(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
