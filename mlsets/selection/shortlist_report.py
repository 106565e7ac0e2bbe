"""The `Selection` and `Alternative` classes that `select` returns, and their text report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mlsets.catalog import Objective, objective_named
from mlsets.catalog.rules import canonical_rule_name, rule_named
from mlsets.errors import count_with_noun, escape_control_characters, join_first_few_names
from mlsets.inference.strength_spread import SpreadEstimate

TOP_ALTERNATIVES_IN_REPORT = 30
RULE_DESCRIPTIONS = {
    "optimal": "the exact optimum",
    "optimal_mh": "the optimum as estimated by Metropolis-Hastings",
    "extended_scoring": "extended scoring, the paper's method: most net wins",
    "scored_tuples": "scored tuples, the paper's method for an ordered top k",
    "bradley_terry": "the pick most likely to be right, with close calls decided by strength",
}
MODEL_DESCRIPTIONS = {
    "mallows": "the paper's: one noise level, p, for all alternatives",
    "bradley_terry": "each alternative has a strength",
}
PROBABILITY_DISCLAIMER = (
    "They describe these voters' consensus, which can be wrong if the voters share a bias."
)


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """The statistics of one alternative in a `Selection`.

    Attributes
    ----------
    name : str
        The alternative's name.
    net_wins : int
        Its pairwise wins minus its pairwise losses.
    prob_best : float
        The probability that it is the best alternative.
    error : float
        The 95% Monte Carlo error of `prob_best`, or 0 if that probability is exact.
    votes : int
        The number of votes in which it appears.
    prob_top_k : float
        The probability that it is among the best k.
    rank_low, rank_high : int
        A 95% credible interval for its true rank, where 1 is the best.
    strength : float or None
        Its estimated Bradley-Terry strength in log odds, or None under the Mallows model.

    Examples
    --------
    >>> import mlsets
    >>> votes = [("Ant", "Bee")] * 8 + [("Bee", "Cat")] * 8
    >>> best = mlsets.select(votes, 1).alternatives[0]
    >>> best.name, best.net_wins, best.votes
    ('Ant', 8, 8)
    """

    name: str
    net_wins: int
    prob_best: float
    error: float
    votes: int = 0
    prob_top_k: float = 0.0
    rank_low: int = 0
    rank_high: int = 0
    strength: float | None = None


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The result of `select`: the pick, the probability that it is right, and the details.

    `str(selection)` is the report that `mlsets select` prints.

    Attributes
    ----------
    selected : list of str
        The names of the picked alternatives, best first.
    probability : float
        The probability that the pick meets the objective. Under `"recall"`, it is the expected
        fraction of the true top k that the pick contains.
    error : float
        The 95% Monte Carlo error of `probability`, or 0 if `exact` is true.
    objective : int or str
        The objective's number, from 1 to 3, or `"recall"`.
    rule : str
        The rule that made the pick.
    p : float
        Under the Mallows model, the parameter p: the probability that a ranking correctly orders
        two neighbours in the true order, or that a single comparison is correct. Under
        Bradley-Terry, the fraction of all comparisons that the stronger alternative is expected to
        win. That fraction includes the easy pairs, so do not use it as a config's `p`. Use
        `spread` instead.
    p_source : str
        `"given"`, `"estimated"`, or `"assumed"` if the votes carry no information about p.
    exact : bool
        True if the probabilities are exact under the model, and False if they are estimated from
        random draws.
    mixed : bool
        False if the MCMC chains disagree, which makes the probabilities unreliable.
    seed : int
        The seed that was used.
    tied : list of str
        The alternatives whose place in or out of the pick was decided by tie-breaking.
    source : str
        The name of the input, such as its file name.
    layout : str
        The layout in which the votes were read.
    unranked : str
        `"ignore"` if alternatives left off a ballot were not compared, or `"last"` if they counted
        as tied last.
    votes : int
        The number of votes.
    notes : list of str
        Remarks on how the votes were read, and on what was skipped.
    warnings : list of str
        Reasons to be careful with the pick or its probabilities.
    alternatives : list of Alternative
        All alternatives, in decreasing order of their probability of being the best.
    model : str
        `"mallows"` or `"bradley_terry"`.
    model_reason : str
        Why that model was used.
    expected_in_top_k : float
        The expected number of the true top k alternatives that the pick contains.
    proved : bool
        False if the rule's search was cut short, so that the pick is only the best found.
    flags : str
        The command-line flags that would read the votes in the same way again.
    passed_over : list of str
        Alternatives with few votes that were left out, because they would have been picked only for
        the uncertainty about their strengths.
    spread, spread_low, spread_high : float or None
        The estimated standard deviation of the Bradley-Terry strengths, and its 80% interval. To
        simulate such voters, give it as `spread` in a config with the model `plackett_luce` or
        `bradley_terry`. It is None under the Mallows model, and if all votes are ties.

    Examples
    --------
    >>> import mlsets
    >>> votes = [("Ant", "Bee")] * 8 + [("Bee", "Cat")] * 8
    >>> selection = mlsets.select(votes, 1)
    >>> selection.selected, selection.model, selection.probability > 0.9
    (['Ant'], 'bradley_terry', True)
    """

    selected: list[str]
    probability: float
    error: float
    objective: int | str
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
    model: str = "mallows"
    model_reason: str = ""
    expected_in_top_k: float = 0.0
    proved: bool = True
    flags: str = ""
    passed_over: list[str] = field(default_factory=list)
    spread: float | None = None
    spread_low: float | None = None
    spread_high: float | None = None

    def __str__(self) -> str:
        k = len(self.selected)
        objective = objective_named(self.objective)
        measure = f"Probability that {describe_objective(objective, k)}"
        if objective.gives_partial_credit:
            measure = "Expected recall"
        summary, *details = describe_reading(
            self.source, self.layout, len(self.alternatives), self.votes, self.notes, self.flags
        )
        lines = [
            summary,
            *(f"  {detail}" for detail in details),
            f"Model: {self.model} ({MODEL_DESCRIPTIONS[self.model]}), because {self.model_reason}.",
            *self._describe_spread(),
            f"Rule: {self._describe_rule()}.",
            f"Probabilities: {self._describe_probability_method()}.",
            f"  {PROBABILITY_DISCLAIMER}",
            "",
            *self._format_alternatives_table(),
            "",
            f"Pick: {', '.join(self.selected)}",
            f"{measure}: {self._format_success_probability()}",
        ]
        if k > 1:
            lines.append(f"Expected to contain {self.expected_in_top_k:.2f} of the true top {k}.")
        if self.tied:
            lines.append(
                f"A tie involving {join_first_few_names(self.tied)} was broken by the seed "
                f"({self.seed})."
            )
        lines += self._explain_unpicked_higher_prob_best()
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(map(escape_control_characters, lines))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Display the text report in IPython and Jupyter."""
        printer.text(str(self))

    def _format_success_probability(self) -> str:
        """Format the pick's success probability, with its Monte Carlo error if it has one.

        A probability that would round to 0 or 1 is shown as a bound, such as `>0.999`.
        """
        if self.exact:
            return format_probability(self.probability)
        error, rounded = max(self.error, 0.001), f"{self.probability:.3f}"
        bounds = {"0.000": f"<{error:.3f}", "1.000": f">{1 - error:.3f}"}
        return bounds.get(rounded, f"{rounded} +/- {error:.3f}")

    def _explain_unpicked_higher_prob_best(self) -> list[str]:
        """Explain why the pick omits an alternative with a higher P(best) than one it includes.

        Return a list of one sentence for the printed report, or an empty list if the report's table
        shows no such alternative.
        """
        shown = alternatives_to_show(self, TOP_ALTERNATIVES_IN_REPORT)
        inside = [a for a in shown if a.name in self.selected]
        if not inside:
            return []
        least = min(inside, key=lambda a: a.prob_best)
        likelier = [
            a
            for a in shown
            if a not in inside
            # `passed_over` lists the alternatives that were not picked because too few votes
            # involve them. Another warning says why they were left out, so this note omits them.
            and a.name not in self.passed_over
            and round(a.prob_best, 3) > round(least.prob_best, 3)
        ]
        if not likelier:
            return []
        names, reason = (
            join_first_few_names([a.name for a in likelier]),
            self._why_picked_over_higher_prob_best(least, likelier),
        )
        return [f"P(best) is higher for {names} than for {least.name}, but {reason}."]

    def _why_picked_over_higher_prob_best(
        self, picked: Alternative, likelier: list[Alternative]
    ) -> str:
        """Return why the rule chose `picked` over alternatives that are likelier to be the best."""
        k = len(self.selected)
        if canonical_rule_name(self.rule) == "extended_scoring":
            rival = max(likelier, key=lambda a: a.net_wins)
            counts = f"{picked.name} has {picked.net_wins} and {rival.name} has {rival.net_wins}"
            tie = ", so the seed decided" if picked.net_wins == rival.net_wins else ""
            return f"the rule {self.rule} ranks by net wins, where {counts}{tie}"
        is_estimate = rule_named(self.rule).name == "optimal_mh"
        # Only the optimal rules and (under its own model) `bradley_terry` pick by the posterior
        # probabilities shown in the report. Any other rule's pick can disagree with them.
        if not (
            is_estimate or self.rule == "optimal" or self.rule == self.model == "bradley_terry"
        ):
            return f"the rule {self.rule} does not use these probabilities"
        if objective_named(self.objective).gives_partial_credit and k > 1:
            return f"recall depends on P(top {k})"
        if objective_named(self.objective).number_of_top_places_scored(k) > 1:
            return f"the objective is the whole top {k}, not the best alone"
        if is_estimate:
            return "the rule uses its own MCMC estimate"
        return "the difference is too small to outweigh the estimated strengths"

    def _describe_probability_method(self) -> str:
        error = f"P(best) to within {max(0.001, *(a.error for a in self.alternatives)):.3f}"
        if self.model == "bradley_terry":
            share = f"; the stronger side wins about {self.p:.0%} of all comparisons"
            return f"from random draws, {error}{'' if self.p_source == 'assumed' else share}"
        kind = "exact" if self.exact else f"MCMC estimates, {error},"
        return f"{kind} given p = {self.p:.6g} ({self.p_source})"

    def _describe_spread(self) -> list[str]:
        if self.spread is None or self.spread_low is None or self.spread_high is None:
            return []
        estimate = SpreadEstimate(self.spread, self.spread_low, self.spread_high)
        return [f"  Spread (standard deviation) of the strengths: {estimate}."]

    def _describe_rule(self) -> str:
        return (
            f"{self.rule} ({RULE_DESCRIPTIONS[self.rule]})"
            if self.rule in RULE_DESCRIPTIONS
            else self.rule
        )

    def _format_alternatives_table(self) -> list[str]:
        place = {name: str(i) for i, name in enumerate(self.selected, 1)}
        shown, k = alternatives_to_show(self, TOP_ALTERNATIVES_IN_REPORT), len(place)
        columns = {
            "pick": [place.get(a.name, "") for a in shown],
            "P(best)": [format_probability(a.prob_best) for a in shown],
            f"P(top {k})": [format_probability(a.prob_top_k) for a in shown],
            "95% rank": [_format_rank_range(a.rank_low, a.rank_high) for a in shown],
            "strength": [f"{a.strength:z.2f}" for a in shown if a.strength is not None],
            "net wins": [str(a.net_wins) for a in shown],
            "votes": [str(a.votes) for a in shown],
        }
        # At k = 1, the column P(top 1) would duplicate the column P(best).
        if k == 1:
            del columns["P(top 1)"]
        padded = [_right_align_cells([title, *cells]) for title, cells in columns.items() if cells]
        names = ["alternative", *(a.name for a in shown)]
        lines = ["  ".join(row) for row in zip(*padded, names, strict=True)]
        if rest := len(self.alternatives) - len(shown):
            lines.append(f"      and {rest} more, which --json lists")
        return lines


def describe_reading(
    source: str, layout: str, m: int, votes: int, notes: Sequence[str], flags: str
) -> list[str]:
    """Return a report's first lines: a summary of the votes that were read, and then details."""
    counts = f"{count_with_noun(m, 'alternative')}, {count_with_noun(votes, 'vote')}"
    repeat = [f"To repeat this reading: {flags}"] if flags else []
    return [f"Read {source} as {layout}: {counts}.", *notes, *repeat]


def alternatives_to_show(selection: Selection, count: int) -> list[Alternative]:
    """Return the first `count` alternatives, plus any picked alternatives beyond them.

    They are sorted by strength under Bradley-Terry, and otherwise by P(best).
    """
    ranked = sorted(selection.alternatives, key=lambda a: -round(a.strength or 0, 9))
    return [a for i, a in enumerate(ranked) if i < count or a.name in selection.selected]


def _format_rank_range(low: int, high: int) -> str:
    return f"{low}-{high}" if high > low else str(low)


def _right_align_cells(cells: list[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def format_probability(value: float, decimals: int = 3) -> str:
    """Format a probability, using `<0.001` or `>0.999` where it would round to 0 or 1."""
    text, step = f"{value:.{decimals}f}", 10**-decimals
    if float(text) == 0:
        return f"<{step}"
    if float(text) == 1:
        return f">{1 - step}"
    return text


def describe_objective(objective: Objective, k: int | None = None) -> str:
    """Return the objective as a clause to follow "Probability that", such as "it is the top 3"."""
    if objective.depends_only_on_best:
        return "it includes the best"
    return f"it is the top {k or 'k'}{', in order' if objective.ordered else ''}"
